// Builds bare guests with the cross compiler, and runs them until they power off, in QEMU and in the emulator.
import { closeSync, openSync, readFileSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect } from 'vitest';
import { Virt } from '../../../src/emulator/riscv/virt.js';
import { RAM } from '../../emulator/riscv/assembler.js';
import { scratchFolder } from '../../helpers/cli.js';

export interface Outcome {
  output: string;
  read(address: number, length: number): Buffer;
}

const FLAGS = '-march=rv64imac_zicsr_zifencei -mabi=lp64 -mcmodel=medany -O1 -nostdlib -ffreestanding -mno-relax';
const LINKING = '-Wl,-N,-Ttext=0x80000000,--no-warn-rwx-segments';
/** QEMU's default processor has extensions that the emulator lacks. */
const CPU = 'rv64,f=false,d=false,h=false,zba=false,zbb=false,zbc=false,zbs=false';

/** `sources` are beside this file, and `files` are put where they can include them. */
export async function build(sources: string[], files: Record<string, string | Uint8Array> = {}) {
  const cwd = scratchFolder('riscv');
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  const paths = sources.map((name) => new URL(name, import.meta.url).pathname);
  await execa('riscv64-unknown-elf-gcc', [...FLAGS.split(' '), LINKING, '-I.', ...paths, '-o', 'kernel'], { cwd });
  return readFileSync(join(cwd, 'kernel'));
}

export async function runOnQemu(kernel: Uint8Array, disk?: Uint8Array, virtio = 2): Promise<Outcome> {
  const cwd = scratchFolder('qemu');
  writeFileSync(join(cwd, 'kernel'), kernel);
  if (disk) writeFileSync(join(cwd, 'disk'), disk);
  const options = [
    `-nodefaults -display none -accel tcg -cpu ${CPU} -serial file:console -bios none -kernel kernel`,
    '-object memory-backend-file,id=ram,size=128M,mem-path=memory,share=on -machine virt,memory-backend=ram',
    `-global virtio-mmio.force-legacy=${virtio === 1}`,
    ...(disk
      ? ['-drive file=disk,if=none,format=raw,id=x -device virtio-blk-device,drive=x,bus=virtio-mmio-bus.0']
      : []),
  ];
  await execa('qemu-system-riscv64', options.join(' ').split(' '), { cwd, timeout: 120_000 });
  return {
    output: readFileSync(join(cwd, 'console'), 'latin1'),
    read(address, length) {
      const [bytes, file] = [Buffer.alloc(length), openSync(join(cwd, 'memory'), 'r')];
      readSync(file, bytes, 0, length, address - RAM);
      closeSync(file);
      return bytes;
    },
  };
}

export function runOnEmulator(kernel: Uint8Array, options: object): Outcome {
  const machine = new Virt({ kernel, disks: [], seed: 1, ...options });
  let output = '';
  machine.onConsole = (byte) => {
    output += String.fromCharCode(byte);
  };
  expect(machine.run(2e9), output.slice(-300)).toMatchObject({ reason: 'shutdown' });
  const page = (address: number, index: number) => machine.cpu.ram.copyOfPage((address - RAM) / 4096 + index);
  return {
    output,
    read: (address, length) =>
      Buffer.concat(
        Array.from({ length: Math.ceil(length / 4096) }, (_, index) => page(address, index)),
        length,
      ),
  };
}
