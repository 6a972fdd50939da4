import chalk from 'chalk';
import { Command } from 'commander';
import { examineMachine, type Finding } from '../../build/doctor.js';
import { describeCourse } from '../../course/describe.js';
import { cachedCommit } from '../../course/open.js';
import { withoutCredentials } from '../../course/origin/repo.js';
import { jsonText } from '../../report/json.js';
import { ExitCode, Hw4Error } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import type { Processor } from '../../support/tools.js';
import { loadSettings } from '../../workspace/load-settings.js';
import { examples, type SharedOptions } from '../options.js';

const COLOURS = { ok: chalk.green, warning: chalk.yellow, fail: chalk.red, skip: chalk.dim };

export const command: Command = new Command('doctor')
  .description('check that this machine has what hw4 needs, and say how to install what is missing')
  .addHelpText(
    'after',
    examples('hw4 doctor', 'hw4 doctor --course ostep-riscv', 'TOOLPREFIX=i686-linux-gnu- hw4 doctor'),
  )
  .action(doctor);

async function doctor(): Promise<void> {
  const options = command.optsWithGlobals<SharedOptions>();
  const checks = [...(await examineMachine(await machineOf(options))), await examineCourse(options)];
  const ready = checks.every(({ status }) => status !== 'fail');
  process.stdout.write(options.json ? jsonText({ schema: 1, ready, checks }) : `${describe(checks, ready)}\n`);
  if (!ready) process.exitCode = ExitCode.machine;
}

// What is wrong with the settings is the course's row to say.
async function machineOf(options: SharedOptions): Promise<Processor | undefined> {
  const course = await loadSettings(options, '.')
    .then((settings) => describeCourse(settings.course))
    .catch(() => undefined);
  return course?.family.machine;
}

// It never clones: the answer is for someone who is about to work offline.
async function examineCourse(options: SharedOptions): Promise<Finding> {
  const id = 'course';
  try {
    const settings = await loadSettings(options, '.');
    const { name, homes } = await describeCourse(settings.course);
    const commit = await cachedCommit(settings);
    if (commit) return { id, status: 'ok', summary: `${name} is cached, at ${commit.slice(0, 10)}` };
    const place = settings.repo ?? homes[0];
    if (!place) return { id, status: 'ok', summary: `${name} ships with hw4` };
    const summary = `${name} is not cached yet; the first command that needs it clones ${withoutCredentials(place)}`;
    return { id, status: 'warning', summary };
  } catch (error) {
    if (!(error instanceof Hw4Error)) throw error;
    return { id, status: 'warning', summary: error.message, advice: error.nextStep };
  }
}

function describe(checks: Finding[], ready: boolean): string {
  const rows = checks.map(({ id, status, summary }) => {
    const label = status.padEnd(8);
    return `${process.env.NO_COLOR ? label : COLOURS[status](label)} ${id.padEnd(15)} ${printable(summary)}`;
  });
  const advice = new Set(checks.flatMap((check) => (check.advice ? printable(check.advice) : [])));
  return [rows.join('\n'), ...advice, ...(ready ? ['This machine is ready. Try `hw4 demo`.'] : [])].join('\n\n');
}
