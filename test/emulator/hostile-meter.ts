// For hostile-growth.test.ts: boots a PC's disk or a RISC-V kernel, and prints the most memory in use, in MB, during each of five equal stretches.
import { readFileSync } from 'node:fs';
import { Virt } from '../../src/emulator/riscv/virt.js';
import { Session } from '../../src/emulator/session.js';
import { INSTRUCTIONS_PER_SECOND } from '../../src/emulator/time.js';
import { Pc } from '../../src/emulator/x86/pc.js';

const SAMPLES_PER_STRETCH = 4;
const [disk, rounds] = [readFileSync(process.argv[2]), Number(process.argv[3])];
const options = { disks: [disk], kernel: disk, seed: 1, jitThreshold: 1 };
const machine = process.argv[4] === 'riscv' ? new Virt(options) : new Pc(options);
const session = new Session(machine);

function usageAt(round: number) {
  while (machine.processor.position.framePointer < round) {
    const { kind } = session.resume({ limitSeconds: rounds / 8 / INSTRUCTIONS_PER_SECOND });
    if (kind !== 'hang' && kind !== 'flood') throw new Error(`the guest ended: ${kind}`);
  }
  // V8 frees buffers in the background, and only a second collection waits for that.
  globalThis.gc();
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
