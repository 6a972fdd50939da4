// Serves the review page to this machine alone. Grades are private and decisions are final, so a request needs the
// token, a Host that no other site can have made the browser send, and no foreign Origin.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createAdaptorServer } from '@hono/node-server';
import { Hono, type MiddlewareHandler } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import * as z from 'zod/mini';
import { Hw4Error, messageOf, UsageError } from '../../support/errors.js';
import { digest, errorCode } from '../../support/files.js';
import { SINGLE } from '../decisions/edit.js';
import { DecisionError } from '../decisions/file.js';
import { studentPage } from '../publish/student-report.js';
import { Conflict, type ReviewSession } from './session.js';
import { pulseOf, shell, viewOf } from './views/shell.js';

export interface ReviewServer {
  url: string;
  close(): Promise<void>;
}

const ADDRESS = '127.0.0.1';
const MOST_BYTES = 2 ** 20;
const HEADERS = {
  'Cache-Control': 'no-store',
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
};

const change = z.object({
  subject: z.string(),
  version: z.string(),
  visit: z.string(),
  wholeGroup: z.optional(z.boolean()),
  verdict: z.object({
    lines: z.array(z.object({ check: z.string(), points: z.string(), comment: z.string() })),
    ...Object.fromEntries(SINGLE.map((column) => [column, z.optional(z.string())])),
  }),
});

/** Port 0 is any that is free. */
export async function serveReview(session: ReviewSession, port: number): Promise<ReviewServer> {
  const token = randomBytes(18).toString('base64url');
  const ownPort = (): number => (server.address() as AddressInfo).port;
  const app = routes(session, guard(token, ownPort));
  const server = createAdaptorServer({ fetch: app.fetch }) as Server;
  try {
    await once(server.listen(port, ADDRESS), 'listening');
  } catch (error) {
    const problem = errorCode(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
    throw new UsageError(`Cannot listen on port ${port}: ${problem}.`, 'Name another --port, or leave it out.');
  }
  return {
    url: `http://${ADDRESS}:${ownPort()}/?token=${token}`,
    async close(): Promise<void> {
      server.close().closeAllConnections();
      session.refresh();
      await session.writing;
    },
  };
}

function guard(token: string, port: () => number): MiddlewareHandler {
  return async (context, next) => {
    for (const [name, value] of Object.entries(HEADERS)) context.header(name, value);
    const [host = '', origin] = ['host', 'origin'].map((name) => context.req.header(name));
    const hosts = [ADDRESS, 'localhost'].map((name) => new URL(`http://${name}:${port()}`).host);
    if (!hosts.includes(host) || (origin !== undefined && origin !== `http://${host}`)) {
      return context.text('This request comes from another site.', 403);
    }
    const [given, right] = [context.req.query('token') ?? '', token].map((text) => Buffer.from(digest(text)));
    if (!timingSafeEqual(given, right)) return context.text('Open the whole address that `hw4 review` printed.', 403);
    return next();
  };
}

function routes(session: ReviewSession, guarded: MiddlewareHandler): Hono {
  return new Hono()
    .use(guarded, bodyLimit({ maxSize: MOST_BYTES }), (_context, next) => {
      session.refresh();
      return next();
    })
    .get('/', (context) => context.html(shell(session)))
    .get('/pulse', (context) => context.json(pulseOf(session)))
    .get('/view', (context) => context.json(viewOf(session, context.req.query('at') ?? '')))
    .get('/report', (context) => {
      const standing = session.settlement.standings.get(context.req.query('of') ?? '');
      if (!standing) return context.notFound();
      return context.html(studentPage(session.folder, session.settlement.record, standing, standing.row.name));
    })
    .post('/save', async (context) => {
      const { data } = change.safeParse(await context.req.json().catch(() => undefined));
      if (!data) return context.text('This is not a change that the page sends.', 400);
      await session.save(data);
      return context.json(viewOf(session, data.subject));
    })
    .post('/undo', async (context) => context.json(viewOf(session, await session.undo())))
    .onError((error, context) => {
      if (!(error instanceof Hw4Error)) return context.text(`Not saved: ${messageOf(error)}`, 500);
      // The row of a value that was never written would mean nothing to the person who typed it.
      if (error instanceof DecisionError && error !== session.problem)
        return context.text(`Not saved: ${error.problem}`, 422);
      return context.text(`${error.message} ${error.nextStep}`.trim(), error instanceof Conflict ? 409 : 422);
    });
}
