import { beforeAll, describe, expect, test } from 'vitest';
import { GuestConsole } from '../../src/emulator/console/console.js';
import { Session, type SessionCheckpoint } from '../../src/emulator/session.js';
import { INSTRUCTIONS_PER_SECOND as SECOND } from '../../src/emulator/time.js';
import { Pc } from '../../src/emulator/x86/pc.js';
import { KERNEL_EDITS, practiceImages, tallyOf } from '../helpers/practice-images.js';

const limit = { limitSeconds: 30 };
const texts = (session) => session.lines.map((line) => line.text);
const PASTE = Array.from({ length: 40 }, (_, line) => `${'é\t'.repeat(line % 3)}${'x'.repeat(line * 7)}\n`).join('');

/** Gives each test the same machine, put back to its first prompt. */
function booted(edits) {
  let session: Session;
  let checkpoint: SessionCheckpoint;
  beforeAll(() => {
    session = new Session(new Pc({ disks: practiceImages(edits).disks, seed: 1 }));
    expect(session.boot()).toEqual({ kind: 'prompt' });
    checkpoint = session.checkpoint();
  });
  return () => {
    session.rollback(checkpoint);
    return session;
  };
}

describe('on the practice kernel', () => {
  const fresh = booted();

  test('a command runs to the next prompt, and each line has its time and address space', () => {
    const session = fresh();
    const start = session.machine.now;
    expect(session.command('nap', limit).kind).toBe('prompt');
    const [typed, answer] = session.lines.slice(-2);
    expect([typed.text, answer.text, session.unfinishedLine]).toEqual(['$ nap', 'rested', '$ ']);
    expect((answer.time - start) / SECOND).toBeCloseTo(1, 1);
    expect(answer.space).not.toBe(typed.space);
  });

  test.each([
    ['prints "$ " and sleeps', 'dollar', '$ awake'],
    ['is typed with "$ " in it', 'nap $ ', 'rested'],
  ])('a program that %s is not at an end', (_, line, last) => {
    const session = fresh();
    expect([session.command(line, limit).kind, texts(session).at(-1)]).toEqual(['prompt', last]);
  });

  test.each(['spin', 'chatter'])('the prompt is found while %s runs in the background', (job) => {
    const session = fresh();
    expect([session.command(`${job} &`, limit).kind, session.command('nap', limit).kind]).toEqual(['prompt', 'prompt']);
    expect(texts(session).join('').replaceAll('.', '')).toContain('rested');
  });

  test("a second shell's prompt counts too, and from then on at once", () => {
    const session = fresh();
    expect(session.command('sh', limit).kind).toBe('prompt');
    expect(session.command('echo inner', { limitSeconds: 0.2 }).kind).toBe('prompt');
  });

  test('Ctrl-P lists the processes and leaves the shell at its prompt', () => {
    const session = fresh();
    session.type('\x10');
    expect([session.resume(limit).kind, texts(session).at(-1)]).toEqual(['prompt', expect.stringMatching(/^2 .* sh/)]);
  });

  test('the caller can stop a run and resume it', () => {
    const session = fresh();
    const until = () => texts(session).at(-1) === '$ nap';
    expect(session.command('nap', { ...limit, until }).kind).toBe('stopped-by-caller');
    expect([session.resume(limit).kind, texts(session).at(-1)]).toEqual(['prompt', 'rested']);
  });

  test.each([
    ['spin', 'programs were still running', 'in a user program'],
    ['cat', 'no program had run for the last 1 s', 'unlock_and_halt'],
  ])('%s ends as a hang, exactly at the limit', (line, state, place) => {
    const session = fresh();
    const start = session.machine.now;
    const ending = session.command(line, { limitSeconds: 1.5 });
    expect([ending.kind, session.machine.now - start]).toEqual(['hang', 1.5 * SECOND]);
    expect(ending.report).toContain(`No prompt came within 1.5 s of virtual time; ${state}.`);
    expect(ending.report).toContain(place);
  });

  test('endless output ends as a flood', () => {
    const session = fresh();
    expect(session.command('flood', { ...limit, limitBytes: 16_000 }).kind).toBe('flood');
    expect(texts(session).filter((text) => text === 'flood')).toHaveLength(1000);
  });

  test('a rollback repeats a run to the instruction', () => {
    const [first, second] = [1, 2].map(() => {
      const session = fresh();
      session.command('echo one | cat', limit);
      return [session.machine.now, [...session.lines]];
    });
    expect(second).toEqual(first);
  });

  test('how a run is cut into calls does not change it', () => {
    const whole = fresh();
    whole.command('echo one | cat', limit);
    const console = new GuestConsole(new Pc({ disks: practiceImages().disks, seed: 1 }));
    for (const line of ['', 'echo one | cat\n']) {
      if (line) console.type(Buffer.from(line));
      while (!console.atPrompt) console.advance(console.machine.now + 9973);
    }
    expect([console.machine.now, console.transcript.lines]).toEqual([whole.machine.now, whole.lines]);
  });

  test('a long paste arrives whole where the kernel leaves input in the port', () => {
    const session = fresh();
    session.type(`tally\n${PASTE}\x04`);
    expect([session.resume(limit).kind, texts(session).at(-1)]).toEqual(['prompt', tallyOf(PASTE)]);
  });
});

describe('on a kernel that drops input when its buffer is full', () => {
  const fresh = booted(KERNEL_EDITS.dropsInput);

  test('typing straight at the port does lose bytes', () => {
    const session = fresh();
    session.machine.type(Buffer.from(`tally\n${PASTE}`));
    session.machine.run(session.machine.now + SECOND);
    session.type('\x04');
    session.resume(limit);
    expect(Number(/tally (\d+)/.exec(texts(session).at(-1))[1])).toBeLessThan(PASTE.length);
  });

  test.each([
    ['a long paste', '', PASTE],
    ['a paste that exactly fills the buffer before its Ctrl-D', '', `${'y'.repeat(127)}\n`],
    ['a paste during other output', 'chatter &', `${'.'.repeat(600)}\n`],
  ])('%s arrives whole', (_, job, text) => {
    const session = fresh();
    session.command(job, limit);
    session.type(`tally\n${text}\x04`);
    expect(session.resume({ limitSeconds: 60 }).kind).toBe('prompt');
    expect(texts(session).at(-1).replaceAll('.', '')).toBe(tallyOf(text));
  });

  test('Ctrl-P overtakes a paste that nobody reads', () => {
    const session = fresh();
    session.type(`spin\n${PASTE}`);
    session.resume({ limitSeconds: 0.2 });
    session.type('\x10');
    session.resume({ limitSeconds: 0.1 });
    expect(texts(session).at(-1)).toMatch(/^3 .* spin/);
  });
});

test('a line is typed promptly into a kernel that never stops printing', () => {
  const session = new Session(new Pc({ disks: practiceImages(KERNEL_EDITS.neverStopsPrinting).disks, seed: 1 }));
  expect(session.boot().kind).toBe('prompt');
  const until = () => session.lines.at(-1).text === 'x'.repeat(40);
  expect(session.command(`echo ${'x'.repeat(40)}`, { limitSeconds: 0.3, until }).kind).toBe('stopped-by-caller');
});

describe.each(['neverHalts', 'printsWhenIdle'])('on a kernel that %s', (kind) => {
  const fresh = booted(KERNEL_EDITS[kind]);

  test('the prompt is found', () => {
    const session = fresh();
    expect(session.command('echo found', { limitSeconds: 2 }).kind).toBe('prompt');
    expect(texts(session)).toContain('found');
  });
});

test('a boot that prints past the limits of output and time is waited for, but not a scheduler that only prints', () => {
  const start = (edit) => new Session(new Pc({ disks: practiceImages([edit]).disks, seed: 1 }));
  const chatter = `for (int i = 0; i < 3000; i++) kprintf("${'x'.repeat(400)}\\n");`;
  expect(start(['cpu.c', 'memory_start();', `memory_start(); ${chatter}`]).boot(0.05).kind).toBe('prompt');
  const stuck = start(['cpu.c', 'create_init();', 'for (;;) kprintf("nobody\\n");']);
  expect(stuck.boot().kind).toBe('flood');
  expect(stuck.lines.length).toBeLessThan(100_000);
});
