// Traps, paging and devices against QEMU. The cases are in system.c.
import { expect, test } from 'vitest';
import { Random } from '../../helpers/random.js';
import { SEED } from '../seed.js';
import { build, runOnEmulator, runOnQemu } from './guest.js';

test.each([1, 2])('the system cases print what they print in QEMU, with virtio %i', async (virtio) => {
  const kernel = await build(['system-harness.S', 'system.c']);
  const disk = new Random(SEED).bytes(64 * 512);
  const wanted = (await runOnQemu(kernel, disk, virtio)).output.split('\n');
  expect(wanted.at(-2)).toBe('end 0');
  for (const engine of [{ engine: 'interpreter' }, { jitThreshold: 1 }]) {
    const found = runOnEmulator(kernel, { disks: [disk], virtio, ...engine }).output.split('\n');
    const differences = wanted.flatMap((line, index) =>
      found[index] === line ? [] : [`${found[index]} | QEMU: ${line}`],
    );
    expect(differences).toEqual([]);
  }
});
