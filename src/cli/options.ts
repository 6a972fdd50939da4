import { statSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { COURSE_CHOICES, isCourseChoice } from '../course/describe.js';
import { MAKE_NAME, MAKE_VALUE, type MakeVariables } from '../course/settings.js';
import { UsageError } from '../support/errors.js';

/** The options that every command takes, before or after its name. `-C` is already applied when a command runs. */
export interface SharedOptions {
  course?: string;
  repo?: string;
  seed?: number;
  defaultTickets?: number;
  make?: MakeVariables;
  json?: boolean;
}

export function programWithSharedOptions(): Command {
  return new Command('hw4')
    .addOption(
      new Option('--course <name|file>', `${COURSE_CHOICES} (default: xv6)`).argParser(courseChoice).env('HW4_COURSE'),
    )
    .addOption(new Option('--repo <url|path>', 'clone the course from this URL, folder or git bundle').env('HW4_REPO'))
    .option('--seed <n>', 'sets the guest clock, and so its random draws', wholeNumber(0, 2 ** 32 - 1))
    .option(
      '--default-tickets <n>',
      'the tickets that a new process must have (default: by the course)',
      wholeNumber(1, 10_000),
    )
    .option('--make <name=value>', 'a variable for make, such as SCHEDULER=LBS; may be repeated', makeVariable)
    .option('--json', 'print the result as JSON')
    .option('-C <dir>', 'run as if started in this folder');
}

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text: string): number => {
    const value = Number(text);
    if (/^\d+$/.test(text.trim()) && value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Expected a whole number from ${min} to ${max}.`);
  };
}

function makeVariable(text: string, earlier: MakeVariables = {}): MakeVariables {
  const [name, value] = [text.slice(0, Math.max(0, text.indexOf('='))), text.slice(text.indexOf('=') + 1)];
  if (MAKE_NAME.test(name) && MAKE_VALUE.test(value)) return { ...earlier, [name]: value };
  throw new InvalidArgumentError(
    'Expected NAME=VALUE, where the value has only letters, digits, blanks and . , + - = / : @ _',
  );
}

function courseChoice(text: string): string {
  if (isCourseChoice(text)) return text;
  throw new InvalidArgumentError(`Allowed choices are ${COURSE_CHOICES}.`);
}

export function enterFolder(folder: string): void {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageError(`-C ${folder}: there is no such folder.`, 'Check the path, or create the folder first.');
  }
  process.chdir(folder);
}

/** Help text that shows how a command is used. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}
