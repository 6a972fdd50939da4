// For hostile-growth.test.ts: boots a disk, and prints the most that was in use in each of three equal stretches.
import { readFileSync } from 'node:fs';
import { EBP } from '../../src/emulator/cpu/instruction.js';
import { Machine } from '../../src/emulator/machine.js';
import { Session } from '../../src/emulator/session.js';

const [disk, rounds] = process.argv.slice(2);
const machine = new Machine({ disks: [readFileSync(disk)], seed: 1, jitThreshold: 1 });
const session = new Session(machine);
const out = [];
for (let s = 1; s <= 24; s++) {
  while (machine.cpu.registers[EBP] < (s * Number(rounds)) / 4) {
    const { kind } = session.resume({ limitSeconds: Number(rounds) / 600e6 / 8 });
    if (kind !== 'hang' && kind !== 'flood') throw new Error(`the guest ended: ${kind}`);
  }
  globalThis.gc();
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  out.push(((heapUsed + arrayBuffers) >> 20) + '/' + (rss >> 20));
}
console.log(out.join(' '), process.cpuUsage());
