// Chooses the machine that a set of images needs. The RISC-V machine is loaded only by those who use it.
import type { Machine, MachineOptions } from './machine.js';
import { Pc } from './x86/pc.js';

export interface BootImages {
  /** A PC's first disk. Images without one are for RISC-V. */
  boot?: Uint8Array;
  fs: Uint8Array;
  kernel?: Uint8Array;
}

type MachineClass = new (options: MachineOptions) => Machine;

let loadedRiscv: MachineClass | undefined;

/** Must come before `machineFor` of images for RISC-V. */
export async function loadRiscv(): Promise<void> {
  loadedRiscv ??= (await import('./riscv/virt.js')).Virt;
}

/** A caller that cannot wait for `loadRiscv` gives the class itself. */
export function machineFor(
  { boot, fs, kernel }: BootImages,
  options: Omit<MachineOptions, 'disks' | 'kernel'>,
  Riscv: MachineClass | undefined = loadedRiscv,
): Machine {
  if (boot) return new Pc({ ...options, disks: [boot, fs] });
  if (!Riscv) throw new Error('The RISC-V machine is not loaded.');
  return new Riscv({ ...options, disks: [fs], kernel });
}
