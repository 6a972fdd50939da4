// Chooses the machine that a set of images needs.
import type { Machine, MachineOptions } from './machine.js';
import { Pc } from './x86/pc.js';

export interface BootImages {
  /** A PC's first disk: the boot sector and the kernel. */
  boot?: Uint8Array;
  fs: Uint8Array;
  kernel?: Uint8Array;
}

export function machineFor(
  { boot, fs, kernel }: BootImages,
  options: Omit<MachineOptions, 'disks' | 'kernel'>,
): Machine {
  return new Pc({ ...options, disks: boot ? [boot, fs] : [fs], kernel });
}
