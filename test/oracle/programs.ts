import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { buildGuest } from '../helpers/guest.js';
import { runToShutdown } from '../helpers/run-guest.js';
import { runOnQemu } from './qemu.js';

const c = ['support', 'integers', 'control', 'floats', 'main']
  .map((name) => readFileSync(new URL(`programs/${name}.c`, import.meta.url), 'utf8'))
  .join('\n');

export function testProgramsFrom(compiler: string) {
  test.each(['-O0', '-O1', '-O2', '-O3', '-Os'])('built with %s, they print what they do on QEMU', async (level) => {
    const { disk } = buildGuest({ c, compiler, flags: [level] });
    const { output } = await runOnQemu(disk);
    expect(output).toMatch(/^(\w+ [0-9a-f]{8}\n){13}$/);
    for (const engine of ['interpreter', 'jit, warming up', 'jit with fast-forward'])
      expect(runToShutdown(disk, engine).output, engine).toBe(output);
  });
}
