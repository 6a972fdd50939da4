import { existsSync, renameSync } from 'node:fs';
import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command } from 'commander';
import type { GradeReport } from '../../grade/result.js';
import type { NewCourse } from '../../new-course/new-course.js';
import { jsonText } from '../../report/json.js';
import { terminalReport } from '../../report/terminal.js';
import { ExitCode, UsageError } from '../../support/errors.js';
import { readIfPresent } from '../../support/files.js';
import { packagePath } from '../../support/package.js';
import { printable, shellQuote } from '../../support/text.js';
import { examples, type SharedOptions } from '../options.js';
import { outputFile } from '../output-file.js';
import { progress } from '../progress.js';
import { tuneForEmulation } from '../tune-process.js';

interface Options extends SharedOptions {
  start: string;
  solution: string;
  out: string;
}

const SCHEMA = 'course.schema.json';

export const command: Command = new Command('new-course')
  .description("write a course's description, by building your starting code and watching your solution run")
  .requiredOption('--start <path>', 'the code that students get: a folder, an archive, or a repository[#branch]')
  .requiredOption('--solution <path>', 'your solution: the same, or patches')
  .requiredOption('-o, --out <file>', 'the description to write, such as cs101.json')
  .addHelpText(
    'after',
    examples(
      'hw4 new-course --start xv6.tar.gz --solution solved/ -o cs101.json',
      'hw4 new-course --start lab.git#start --solution lab.git#solved --make SCHEDULER=LBS -o cs101.json',
    ),
  )
  .action(async (): Promise<void> => {
    const { start, solution, out, make, seed, json } = command.optsWithGlobals<Options>();
    if (!/\.json$/i.test(out))
      throw new UsageError(
        `-o ${out}: the name of a description must end in .json.`,
        `Use -o ${shellQuote(`${out}.json`)}.`,
      );
    const write = outputFile('-o', out, SCHEMA);
    const { newCourse } = await import('../../new-course/new-course.js');
    tuneForEmulation();
    const result = await newCourse({ start, solution, make, seed, file: out, progress });
    const text = `${JSON.stringify({ $schema: pathToFileURL(packagePath('schemas', SCHEMA)).href, ...result.description }, undefined, 2)}\n`;
    keepEarlier(out, text);
    write(text);
    const isSound = result.solution.verdict === 'pass' && result.starter.verdict === 'fail';
    process.stdout.write(
      json ? jsonText({ schema: 1, ok: isSound, file: out, ...result }) : summary(result, out, solution),
    );
    process.exitCode = isSound ? ExitCode.passed : ExitCode.failed;
  });

// Its owner may have edited it.
function keepEarlier(file: string, text: string): void {
  const earlier = readIfPresent(file);
  if (!earlier?.length || earlier.toString() === text) return;
  let number = 1;
  while (existsSync(`${file}.${number}.bak`)) number++;
  renameSync(file, `${file}.${number}.bak`);
  progress(`Kept the earlier ${file} as ${file}.${number}.bak`);
}

function summary(
  { found, guessed, unchecked, solution, starter }: NewCourse,
  file: string,
  solutionPath: string,
): string {
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`), ''] : [];
  const score = ({ score: points, maxScore, checks }: GradeReport): string => {
    const failed = checks.filter(({ status }) => status === 'fail').map(({ id }) => id);
    return `${points}/${maxScore}${failed.length > 0 ? `: it fails ${failed.join(', ')}` : ''}.`;
  };
  const course = `--course ${shellQuote(relative('.', file))}`;
  const checks = `The checks are ${solution.checks.map(({ id }) => id).join(', ')}.`;
  const lines = [
    ...section('Found by running the solution:', [...found, checks]),
    ...section('Guessed:', guessed),
    ...section('Not checked by hw4, so grade these yourself:', unchecked),
    `The solution gets ${score(solution)}`,
    `The starting code gets ${score(starter)}`,
    '',
    `Wrote ${file}. It holds nothing of the solution.`,
    nextStep(solution, starter, course),
  ];
  const report = solution.verdict === 'pass' ? '' : `${terminalReport(solution, [solutionPath])}\n`;
  return `${report}${printable(lines.join('\n'))}\n`;
}

function nextStep(solution: GradeReport, starter: GradeReport, course: string): string {
  if (solution.verdict === 'fail') {
    return 'The report above says why the solution fails. Correct the solution, or drop a check that your handout does not ask for: set it to null under "points".';
  }
  if (starter.verdict === 'pass') return 'Students would have nothing to do. Check that --start is the unsolved code.';
  return `Students start with \`hw4 init ${course}\`. Grade them with \`hw4 class ${course}\` or \`hw4 gradescope ${course}\`.`;
}
