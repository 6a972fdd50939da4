import { expect, test } from 'vitest';
import { Session } from '../../src/emulator/session.js';
import { Pc } from '../../src/emulator/x86/pc.js';
import { buildGuest } from '../helpers/guest.js';
import { practiceImages } from '../helpers/practice-images.js';

function start(c) {
  const { disk, elf } = buildGuest({ c, flags: ['-O0', '-g'] });
  return new Session(new Pc({ disks: [disk], seed: 1 }), { kernel: elf });
}

const withoutNumbers = (report) => report.replace(/0x\w{8} |\+0x\w+/g, '').split('\n');

test('a panic is reported with its message, its callers and the addresses that it printed', () => {
  const ending = start(`void culprit(void) {}
    void panic(void) { print("eip "); print_hex((unsigned)culprit); print("\\ncpu0: panic: trap\\n"); for (;;); }
    void handler(void) {
      panic();
    }
    int main(void) { handler(); }`).boot();
  expect(ending.kind).toBe('panic');
  expect(withoutNumbers(ending.report)).toEqual([
    'The kernel panicked: trap',
    '  at panic (program.c:2)',
    '  called from handler (program.c:4)',
    '  called from main (program.c:6)',
    expect.stringMatching(/called from _start$/),
    'Other addresses on the console:',
    '  culprit (program.c:1)',
    'Last console lines:',
    expect.stringMatching(/^ {2}eip 001/),
    '  cpu0: panic: trap',
  ]);
});

test.each([
  ['triple-fault', 'asm("int $99");', 'triple fault'],
  ['unknown-instruction', 'asm("pxor %xmm0, %xmm0");', 'does not know'],
  ['hang', 'asm("hlt");', 'stopped for good'],
  ['shutdown', 'asm("mov $1, %al; out %al, $0x92");', 'reset the machine'],
])('%s is reported with its place and the last lines', (kind, statement, words) => {
  const ending = start(`int main(void) {\nprint("last words");\n${statement}\n}`).boot();
  expect([ending.kind, ending.summary]).toEqual([kind, expect.stringContaining(words)]);
  expect(ending.report).toMatch(/at 0x001\w+ main\+0x\w+ \(program\.c:[34]\)[\s\S]*\n {2}last words$/);
});

test('a "$ " from a kernel that never runs a program is no prompt', () => {
  const ending = start('int main(void) { print("$ "); asm("sti; 1: hlt; jmp 1b"); }').boot(5);
  expect(ending.summary).toBe('No prompt came within 5 s of virtual time; no user program ever ran.');
});

test('a frame pointer that leads in a circle gives a short report', () => {
  const ending = start(
    `int main(void) { void **frame = __builtin_frame_address(0); *frame = frame; asm("hlt"); }`,
  ).boot();
  expect(ending.report.split('\n')).toHaveLength(15);
});

test('a deadlock is reported long before the limit, with names from the kernel on the boot disk', () => {
  const deadlock = 'void list_procs(void) { for (volatile unsigned spins = 0; spins < -1u; spins++) continue;';
  const { disks } = practiceImages([['proc.c', 'void list_procs(void) {', deadlock]]);
  const session = new Session(new Pc({ disks, seed: 1 }));
  session.boot();
  const ending = session.command('\x10', { limitSeconds: 1000 });
  expect(ending.summary).toBe('The kernel kept interrupts off for 2 s: a deadlock or an endless loop.');
  expect(ending.report).toMatch(/list_procs\+\w+ \(proc\.c:\d+\)\n.*console_interrupt/);
});
