import type { Stop } from '../../src/emulator/debugger.js';
import type { MachineOptions } from '../../src/emulator/machine.js';
import { PAGE_SIZE, RAM_SIZE } from '../../src/emulator/memory/layout.js';
import type { Pc } from '../../src/emulator/x86/pc.js';
import { bundle } from './bundle.js';

// Vitest turns every use of an import into a call, which makes the interpreter many times slower than in a bundle.
const bundled = await import(bundle('src', 'emulator', 'x86', 'pc.ts'));

/** A threshold of one translates every address at first sight, so that short tests really run compiled code. */
const ENGINES = {
  interpreter: { engine: 'interpreter' },
  'jit, warming up': { engine: 'jit', jitThreshold: 200 },
  jit: { engine: 'jit', jitThreshold: 1, fastForward: false },
  'jit with fast-forward': { engine: 'jit', jitThreshold: 1, fastForward: true },
} satisfies Record<string, Partial<MachineOptions>>;

export type Engine = keyof typeof ENGINES;
export const ENGINE_NAMES = Object.keys(ENGINES) as Engine[];

/** What a guest left behind, here or on QEMU. */
export interface Outcome {
  output: string;
  read(physical: number, length: number): Uint8Array;
}

export function machineFor(disk: Uint8Array, engine: Engine): Pc {
  return new bundled.Pc({ disks: [disk], seed: 1, ...ENGINES[engine] });
}

export function runGuest(disk: Uint8Array, engine: Engine, until = 1e9): Outcome & { machine: Pc; stop?: Stop } {
  const machine = machineFor(disk, engine);
  let output = '';
  machine.onConsole = (byte) => {
    output += String.fromCharCode(byte);
  };
  const stop = machine.run(until);
  return { machine, stop, output, read: (physical, length) => readPhysical(machine, physical, length) };
}

/** Beyond RAM every byte reads as 0xff. */
export function readPhysical({ cpu }: Pc, address: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length).fill(0xff);
  for (let at = address; at < Math.min(address + length, RAM_SIZE); at += PAGE_SIZE - (at % PAGE_SIZE)) {
    const rest = cpu.memory.ram.copyOfPage(at >>> 12).subarray(at % PAGE_SIZE);
    bytes.set(rest.subarray(0, address + length - at), at - address);
  }
  return bytes;
}

/** For a guest that must end by asking for a reset. */
export function runToShutdown(disk: Uint8Array, engine: Engine): Outcome {
  const run = runGuest(disk, engine, 3e9);
  if (run.stop?.reason === 'shutdown') return run;
  throw new Error(`the guest did not finish: ${JSON.stringify(run.stop)} at ${run.machine.cpu.pc.toString(16)}`);
}
