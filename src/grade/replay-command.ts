import { shellQuote } from '../support/text.js';
import type { GradeReport } from './result.js';

/**
 * The command line that repeats one probe of a grade exactly. `words` name what was graded: `--repo` and the patch
 * files, or nothing for the workspace.
 */
export function replayCommand(
  report: Pick<GradeReport, 'seed' | 'course' | 'settings'>,
  probe: string,
  words: string[] = [],
  command: 'run' | 'debug' = 'run',
): string {
  const options = ['--course', report.course.name, '--seed', String(report.seed)];
  if (report.settings.defaultTickets !== 10) options.push('--default-tickets', String(report.settings.defaultTickets));
  return ['hw4', command, '--probe', probe, ...options, ...words].map(shellQuote).join(' ');
}
