// The practice course, built by its own Makefile with extra programs, for tests of the console.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../../src/support/files.js';
import { packagePath } from '../../src/support/package.js';
import { scratchFolder } from './cli.js';

const PROGRAMS = {
  dollar: 'printf(1, "$ "); sleep(100); printf(1, "awake\\n");',
  spin: 'for (;;) continue;',
  chatter: 'for (;;) { printf(1, "."); sleep(1); }',
  flood: 'for (;;) write(1, "flood\\n", 6);',
  nap: 'sleep(100); printf(1, "rested\\n");',
  escapes: 'printf(1, "\\033[2J\\n");',
  // Reads late and slowly, and says how much came and whether it came in order.
  tally: `unsigned count = 0, hash = 0;
    sleep(20);
    for (unsigned char c; read(0, (char *)&c, 1) == 1; hash = (hash * 31 + c) % 1000003) if (++count % 300 == 0) sleep(3);
    printf(1, "tally %d %d\\n", count, hash);`,
};

export function tallyOf(text: string) {
  const bytes = Buffer.from(text);
  return `tally ${bytes.length} ${bytes.reduce((hash, byte) => (hash * 31 + byte) % 1000003, 0)}`;
}

export const KERNEL_EDITS = {
  /** Like xv6: input that does not fit a buffer of 128 bytes is read from the port and dropped. */
  dropsInput: [
    ['console.c', 'typed[256]', 'typed[128]'],
    ['console.c', 'while (typed_count < sizeof typed && ', 'while ('],
    ['console.c', 'else accept(', 'else if (typed_count < sizeof typed) accept('],
  ],
  neverHalts: [['cpu.c', '"sti; hlt"', '"sti; nop"']],
  neverStopsPrinting: [
    [
      'cpu.c',
      'asm volatile("sti; hlt"',
      'kprintf("idle\\n"); for (int i = 0; i < 99999; i++); asm volatile("sti; nop"',
    ],
  ],
  printsWhenIdle: [['cpu.c', 'asm volatile("sti; hlt"', 'kprintf("idle\\n"); asm volatile("sti; hlt"']],
};

/** Each edit is [file, old text, new text]. The folder suits `--images`. All test files share one build of each. */
export function practiceImages(edits = []) {
  const folder = join(process.env.HW4_TEST_SCRATCH, `images-${digest(JSON.stringify(edits))}`);
  if (!existsSync(folder)) {
    const built = make(edits.length > 0 ? edited(practiceImages().folder, edits) : withPrograms());
    try {
      renameSync(built, folder);
    } catch (error) {
      // Another test file may have finished the same build first.
      if (!existsSync(folder)) throw error;
    }
  }
  return { folder, disks: ['xv6.img', 'fs.img'].map((name) => readFileSync(join(folder, name))) };
}

function withPrograms() {
  const list = Object.keys(PROGRAMS).map((name) => `_${name}`);
  const folder = edited(packagePath('fixtures', 'practice'), [['Makefile', '_usertests', list.join(' ')]]);
  for (const [name, body] of Object.entries(PROGRAMS)) {
    writeFileSync(join(folder, `${name}.c`), `#include "user.h"\nint main(void) { ${body} return 0; }\n`);
  }
  return folder;
}

function edited(source, edits) {
  const folder = scratchFolder('images');
  cpSync(source, folder, { recursive: true, preserveTimestamps: true });
  for (const [name, before, after] of edits) {
    const text = readFileSync(join(folder, name), 'utf8');
    if (!text.includes(before)) throw new Error(`${name} no longer holds ${before}`);
    writeFileSync(join(folder, name), text.replace(before, after));
  }
  return folder;
}

function make(folder) {
  execFileSync('make', ['-s', '-j2'], { cwd: folder, stdio: 'pipe' });
  return folder;
}
