import { COURSES, courseArgument, isCourseName } from '../course/descriptions.js';
import { shellQuote } from '../support/text.js';
import type { GradeReport } from './result.js';

/**
 * The command line that repeats one probe of a grade exactly. `words` name what was graded: `--repo` and the patch
 * files, or nothing for the workspace.
 */
export function replayCommand(
  report: Pick<GradeReport, 'seed' | 'settledSeed' | 'course' | 'settings'>,
  probe: string,
  words: string[] = [],
  command: 'run' | 'debug' = 'run',
): string {
  const options = ['--course', courseArgument(report.course), '--seed', String(report.settledSeed ?? report.seed)];
  const { defaultTickets } = report.settings;
  const { name } = report.course;
  const usual = isCourseName(name) ? COURSES[name].rules.defaultTickets : undefined;
  // The scripts of these scenes hold the number, so a settings file must not get to choose another.
  if (defaultTickets !== usual || /^(new-process|after-exec|family|births)/.test(probe)) {
    options.push('--default-tickets', String(defaultTickets));
  }
  for (const variable of Object.entries(report.settings.make ?? {})) options.push('--make', variable.join('='));
  return ['hw4', command, '--probe', probe, ...options, ...words].map(shellQuote).join(' ');
}
