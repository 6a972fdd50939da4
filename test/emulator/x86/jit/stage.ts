import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { buildGuest, LOAD_ADDRESS, TRAPS } from '../../../helpers/guest.js';
import { ENGINE_NAMES, machineFor, readPhysical } from '../../../helpers/run-guest.js';

const STAGE = readFileSync(new URL('stage.S', import.meta.url), 'utf8');
const USED_MEMORY = [
  [0x7f000, 0x1000],
  [LOAD_ADDRESS, 0x10000],
  [0x200000, 0x2000],
  [0x300000, 0x10000],
];

/** A guest that runs the assembly text at `program` on the stage. */
export function stagedGuest(program, { ring = 3, timerCount = 10_000_000, stackSkew = -0x100 } = {}) {
  const settings = `RING = ${ring}\nTIMER_COUNT = ${timerCount}\nSTACK_SKEW = ${stackSkew}`;
  return buildGuest({ assembly: [settings, TRAPS, STAGE, 'program:', program].join('\n') });
}

export function stateOf(machine) {
  const { cpu, now, userTime } = machine;
  const memory = USED_MEMORY.map(([start, length]) =>
    createHash('md5')
      .update(readPhysical(machine, start, length))
      .digest('hex'),
  );
  const { eip, eflags, cpl, cr2, shadow, death } = cpu;
  const lists = {
    registers: [...cpu.registers],
    segments: [...cpu.segments],
    fpu: Buffer.from(cpu.fpu.save()).toString('hex'),
  };
  return { now, userTime, eip, eflags, cpl, cr2, shadow, death, ...lists, memory };
}

/** Stops all the engines at the same times, and gives back the one that fast-forwards. */
export function expectEnginesAgree(disk, stops) {
  const machines = ENGINE_NAMES.map((engine) => machineFor(disk, engine));
  for (const stop of stops) {
    const [expected, ...others] = machines.map((machine) => {
      machine.run(stop);
      return stateOf(machine);
    });
    for (const [index, state] of others.entries())
      expect(state, `${ENGINE_NAMES[index + 1]} at ${stop}`).toEqual(expected);
  }
  return machines.at(-1);
}

export function randomStops(random, count, end) {
  return [...Array.from({ length: count }, () => random.below(end)), end].sort((a, b) => a - b);
}
