// For hostile-growth.test.ts: boots a disk, and prints the most memory in use, in MB, during each of five equal stretches.
import { readFileSync } from 'node:fs';
import { Session } from '../../src/emulator/session.js';
import { INSTRUCTIONS_PER_SECOND } from '../../src/emulator/time.js';
import { EBP } from '../../src/emulator/x86/cpu/instruction.js';
import { Pc } from '../../src/emulator/x86/pc.js';

const SAMPLES_PER_STRETCH = 4;
const [disk, rounds] = [readFileSync(process.argv[2]), Number(process.argv[3])];
const machine = new Pc({ disks: [disk], seed: 1, jitThreshold: 1 });
const session = new Session(machine);

function usageAt(round: number) {
  while (machine.cpu.registers[EBP] < round) {
    const { kind } = session.resume({ limitSeconds: rounds / 8 / INSTRUCTIONS_PER_SECOND });
    if (kind !== 'hang' && kind !== 'flood') throw new Error(`the guest ended: ${kind}`);
  }
  globalThis.gc();
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  return { objects: (heapUsed + arrayBuffers) / 2 ** 20, resident: rss / 2 ** 20 };
}

const stretches = [0, 1, 2, 3, 4].map((stretch) => {
  const samples = Array.from({ length: SAMPLES_PER_STRETCH }, (_, sample) =>
    usageAt(rounds * (stretch + (sample + 1) / SAMPLES_PER_STRETCH)),
  );
  const most = (kind: string) => Math.max(...samples.map((sample) => sample[kind]));
  return { objects: most('objects'), resident: most('resident') };
});
console.log(JSON.stringify(stretches));
