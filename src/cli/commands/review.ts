import { once } from 'node:events';
import { userInfo } from 'node:os';
import { Command } from 'commander';
import { beforeUploadLines, handBackLines } from '../../report/class-summary/terminal.js';
import { jsonText } from '../../report/json.js';
import { UsageError } from '../../support/errors.js';
import { examples, type SharedOptions, wholeNumber } from '../options.js';
import { progress } from '../progress.js';

export const command: Command = new Command('review')
  .description('decide on points, comments and extensions for a graded class, in the browser')
  .argument('<dir>', 'the folder that `hw4 class` was given as --out')
  .option('--port <n>', 'the port on 127.0.0.1 (default: any that is free)', wholeNumber(0, 65_535))
  .option('--by <name>', 'your name, for the column "by" of decisions.csv (default: your login)')
  .addHelpText('after', examples('hw4 review graded', 'hw4 review graded --by "Assistant A" --port 8400'))
  .action(async (folder: string): Promise<void> => {
    const {
      port = 0,
      by = loginName(),
      json,
    } = command.optsWithGlobals<SharedOptions & { port?: number; by?: string }>();
    const [{ ReviewSession }, { serveReview }] = await Promise.all([
      import('../../class/review/session.js'),
      import('../../class/review/server.js'),
    ]);
    const session = new ReviewSession(folder, by);
    const server = await serveReview(session, port);
    const stopped = Promise.race(['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => once(process, signal)));
    process.stdout.write(json ? jsonText({ url: server.url }) : `Open ${server.url}\n`);
    progress('Each change is saved at once. Ctrl-C stops.');
    await stopped;
    await server.close();
    if (session.problem) throw session.problem;
    if (session.outputProblem)
      throw new UsageError(session.outputProblem, 'Decisions are saved. Run this again to write the outputs.');
    const summary = { ...session.settlement.summary, changes: session.changeLog.changesIn(session.settlement) };
    for (const line of [...beforeUploadLines(summary), '', ...handBackLines(summary, folder)]) progress(line);
  });

/** A container's user may have no name. */
function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    return '';
  }
}
