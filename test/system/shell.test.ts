import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { hw4OnTerminal } from '../helpers/conversation.js';
import { KERNEL_EDITS, practiceImages, tallyOf } from '../helpers/practice-images.js';

const PANICS = [['proc.c', 'void list_procs(void) {', 'void list_procs(void) { panic("on purpose");']];

async function atPrompt(flags = [], edits = []) {
  const shell = hw4OnTerminal(['shell', '--images', practiceImages(edits).folder, ...flags]);
  await shell.sees(/\$ /);
  return shell;
}

test('keys go to the guest one by one, and Ctrl-A X leaves with the terminal restored', async () => {
  const shell = await atPrompt();
  shell.type('echo hellp');
  await shell.sees(/hellp/);
  shell.type('\x7fo\r');
  await shell.sees(/\r\nhello\r\n\$ /);
  shell.type('\x03');
  await shell.sees(/Ctrl-A X leaves/);
  shell.type('\x01');
  shell.type('x');
  expect(await shell.ending()).toEqual({ status: 0, restored: true });
});

test('keys typed before the boot has finished are kept', async () => {
  const shell = hw4OnTerminal(['shell', '--images', practiceImages().folder]);
  shell.type('echo early\r');
  await shell.sees(/\$ echo early\r\n/);
  expect((await shell.sees(/.*\r\n/))[0]).toBe('early\r\n');
});

test('the guest never runs ahead of the wall clock, and Ctrl-P works during a program', async () => {
  const shell = await atPrompt();
  const start = performance.now();
  shell.type('nap\r');
  await shell.sees(/rested/);
  // A second, less the half that the guest may have been behind.
  expect(performance.now() - start).toBeGreaterThan(480);
  shell.type('spin\r');
  await shell.sees(/spin\r\n/);
  await setTimeout(100);
  shell.type('\x10');
  await shell.sees(/\d+ running \w+/);
});

test('a paste far longer than the input buffer loses nothing', async () => {
  const text = Array.from({ length: 200 }, (_, line) => `${line} ${'é'.repeat(line % 90)}\n`).join('');
  const shell = await atPrompt(['--fast'], KERNEL_EDITS.dropsInput);
  shell.type(`tally\r${text.replaceAll('\n', '\r')}\x04`);
  expect((await shell.sees(/(tally \d+ \d+)\r/))[1]).toBe(tallyOf(text));
});

test.each(['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT'])('%s restores the terminal', async (signal) => {
  const shell = await atPrompt(['--fast']);
  shell.type('spin\r');
  await shell.sees(/spin\r\n/);
  process.kill(shell.pid(), signal);
  expect(await shell.ending()).toEqual({ status: -constants.signals[signal], restored: true });
});

test('a panic is reported, and restores the terminal', async () => {
  const shell = await atPrompt([], PANICS);
  shell.type('\x10');
  expect(await shell.ending()).toEqual({ status: 1, restored: true });
  expect(shell.output()).toMatch(/The kernel panicked: on purpose\n.*panic.*\n.*list_procs/);
});

test.runIf(process.platform === 'linux').each([
  ['halts', []],
  ['spins', KERNEL_EDITS.neverHalts],
])('at the prompt of a kernel that %s, the host mostly sleeps, even with --fast', async (_, edits) => {
  const shell = await atPrompt(['--fast'], edits);
  // Sampling the state, unlike timing, gives "sleeping" on a loaded machine too; a busy loop never does.
  let asleep = 0;
  for (let sample = 0; sample < 600 && asleep < 5; sample++) {
    await setTimeout(37);
    asleep = /\) S /.test(readFileSync(`/proc/${shell.pid()}/stat`, 'latin1')) ? asleep + 1 : 0;
  }
  expect(asleep).toBe(5);
});
