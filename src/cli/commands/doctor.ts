import chalk from 'chalk';
import { Command } from 'commander';
import { examineMachine, type Finding } from '../../build/doctor.js';
import { jsonText } from '../../report/json.js';
import { ExitCode } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import { examples, type SharedOptions } from '../options.js';

const COLOURS = { ok: chalk.green, warning: chalk.yellow, fail: chalk.red, skip: chalk.dim };

export const command: Command = new Command('doctor')
  .description('check that this machine has what hw4 needs, and say how to install what is missing')
  .addHelpText('after', examples('hw4 doctor', 'TOOLPREFIX=i686-linux-gnu- hw4 doctor'))
  .action(doctor);

async function doctor(): Promise<void> {
  const checks = await examineMachine();
  const ready = checks.every(({ status }) => status !== 'fail');
  const { json } = command.optsWithGlobals<SharedOptions>();
  process.stdout.write(json ? jsonText({ schema: 1, ready, checks }) : `${describe(checks, ready)}\n`);
  if (!ready) process.exitCode = ExitCode.machine;
}

function describe(checks: Finding[], ready: boolean): string {
  const rows = checks.map(({ id, status, summary }) => {
    const label = status.padEnd(8);
    return `${process.env.NO_COLOR ? label : COLOURS[status](label)} ${id.padEnd(15)} ${printable(summary)}`;
  });
  const advice = new Set(checks.flatMap((check) => (check.advice ? printable(check.advice) : [])));
  return [rows.join('\n'), ...advice, ...(ready ? ['This machine is ready. Try `hw4 demo`.'] : [])].join('\n\n');
}
