// Serves the review page to this machine alone. Grades are private and decisions are final, so a request needs the
// token, a Host that no other site can have made the browser send, and no foreign Origin.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createAdaptorServer } from '@hono/node-server';
import { type Context, Hono, type MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import * as z from 'zod/mini';
import type { HandedFile } from '../../submission/submission.js';
import { Hw4Error, messageOf, UsageError } from '../../support/errors.js';
import { digest, errorCode } from '../../support/files.js';
import { DecisionError } from '../decisions/file.js';
import { studentPage } from '../publish/student-report.js';
import { Conflict } from './editor.js';
import { fileResponse, handInsOf } from './handed-files.js';
import type { Change } from './protocol.js';
import { previewOf } from './questions.js';
import type { ReviewSession } from './session.js';
import { shell, statusOf, viewOf } from './views/shell.js';

export interface ReviewServer {
  url: string;
  close(): Promise<void>;
}

const ADDRESS = '127.0.0.1';
const MOST_BYTES = 2 ** 20;
const MOST_OPENED = 20;
const OPENED = '/opened/';
const HEADERS = {
  'Cache-Control': 'no-store',
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
};

const [text, flag] = [z.optional(z.string()), z.optional(z.boolean())];
const said = { points: z.string(), comment: z.string() };
const changeSchema = z.object({
  subject: z.string(),
  version: z.string(),
  visit: z.string(),
  wholeGroup: flag,
  verdict: z.optional(
    z.object({
      lines: z.array(z.object({ check: z.string(), ...said, shared: flag })),
      ...{ due: text, submitted: text, attempt: text, partner: text, reviewed: text },
    }),
  ),
  lineComment: z.optional(
    z.object({ index: z.optional(z.int()), file: z.string(), line: z.int(), ...said, shared: flag, everywhere: flag }),
  ),
  reword: z.optional(z.object({ from: z.object({ check: z.string(), ...said }), ...said })),
  outdated: z.optional(z.enum(['keep', 'drop'])),
  confirm: z.optional(z.record(z.string(), z.number())),
});
const dateOrderSchema = z.object({ dateOrder: z.enum(['day-first', 'month-first']) });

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
    // A student's file has an address of its own that cannot be guessed, so that it never learns the token.
    if (context.req.path.startsWith(OPENED)) return next();
    const [given, right] = [context.req.query('token') ?? '', token].map((text) => Buffer.from(digest(text)));
    if (!timingSafeEqual(given, right)) return context.text('Open the whole address that `hw4 review` printed.', 403);
    return next();
  };
}

function routes(session: ReviewSession, guarded: MiddlewareHandler): Hono {
  const opened = new Map<string, HandedFile>();
  return new Hono()
    .use(guarded, (_context, next) => {
      session.refresh();
      return next();
    })
    .get('/', (context) => context.html(shell(session)))
    .get('/pulse', (context) => context.json(statusOf(session)))
    .get('/view', async (context) => context.json(await viewOf(session, context.req.query('at') ?? '')))
    .get('/report', (context) => {
      const standing = session.settlement.standings.get(context.req.query('of') ?? '');
      if (!standing) return context.notFound();
      return context.html(studentPage(session.folder, session.settlement.record, standing));
    })
    .get('/file', async (context) => {
      const { of = '', handIn, index } = context.req.query();
      const standing = session.settlement.standings.get(of);
      const files = standing && (await handInsOf(session.folder, standing))[Number(handIn)]?.files;
      const file = files?.[Number(index)];
      if (!file) return context.text('That file is no longer in the hand-in. Reload the review.', 404);
      const key = randomBytes(18).toString('base64url');
      opened.set(key, file);
      for (const old of [...opened.keys()].slice(0, -MOST_OPENED)) opened.delete(old);
      return context.redirect(OPENED + key);
    })
    .get(`${OPENED}:key`, (context) => {
      const file = opened.get(context.req.param('key') ?? '');
      if (!file) return context.text('Open the file from the review again.', 404);
      const { body, headers } = fileResponse(file);
      return context.body(new Uint8Array(body), 200, headers);
    })
    .post('/preview', async (context) => {
      const change: Change = await bodyOf(context, changeSchema);
      return context.json(previewOf(session.preview(change), change.subject));
    })
    .post('/save', async (context) => {
      const change: Change = await bodyOf(context, changeSchema);
      await session.save(change);
      return context.json(await viewOf(session, change.subject));
    })
    .post('/undo', async (context) => context.json(await viewOf(session, await session.undo())))
    .post('/dates', async (context) => {
      await session.settleDates((await bodyOf(context, dateOrderSchema)).dateOrder);
      return context.json(statusOf(session));
    })
    .onError((error, context) => {
      if (error instanceof HTTPException) return context.text(error.message, error.status);
      if (!(error instanceof Hw4Error)) return context.text(`Not saved: ${messageOf(error)}`, 500);
      // The row of a value that was never written would mean nothing to the person who typed it.
      if (error instanceof DecisionError && error !== session.problem)
        return context.text(`Not saved: ${error.problem}`, 422);
      return context.text(`${error.message} ${error.nextStep}`.trim(), error instanceof Conflict ? 409 : 422);
    });
}

/** A body over the limit is read to its end and dropped. A browser that is cut off while sending shows no reason. */
async function bodyOf<T>(context: Context, schema: z.ZodMiniType<T>): Promise<T> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (context.req.raw.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size <= MOST_BYTES) chunks.push(chunk);
  }
  if (size > MOST_BYTES) {
    throw new HTTPException(413, { message: 'Not saved: the change is over the limit of 1 MB. Shorten the comment.' });
  }
  try {
    return schema.parse(JSON.parse(Buffer.concat(chunks).toString()));
  } catch {
    throw new HTTPException(400, { message: 'This is not a change that the page sends.' });
  }
}
