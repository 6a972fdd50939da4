import { kernel, PAGES, pageFault, type SystemCase, user } from './case.js';

const { A, B, ABSENT } = PAGES;
const read = 'mov A, %eax';
const write = 'mov %eax, A';
const everyAccess = [kernel(read), kernel(write), user(read), user(write)].join('\n');
const noteBits = (entry: string) => `note_masked 0x60, ${entry}`;

export const paging: SystemCase[] = [
  {
    title: 'an absent page faults for every access',
    code: `andl $~1, PTE_A\n${everyAccess}`,
    expected: [pageFault(0, A), pageFault(2, A), pageFault(4, A), pageFault(6, A)],
  },
  {
    title: 'an absent page table faults for every access',
    code: `andl $~1, PDE\n${everyAccess}`,
    expected: [pageFault(0, A), pageFault(2, A), pageFault(4, A), pageFault(6, A)],
  },
  ...['PTE_A', 'PDE'].flatMap((entry) => [
    {
      title: `without the user bit in ${entry}, ring 3 is refused even after ring 0 used the page`,
      code: `andl $~4, ${entry}\n${everyAccess}`,
      expected: [pageFault(5, A), pageFault(7, A)],
    },
    {
      title: `without the write bit in ${entry}, only ring 0 may write`,
      code: `andl $~2, ${entry}\n${everyAccess}`,
      expected: [pageFault(7, A)],
    },
    {
      title: `CR0.WP holds ring 0 to the write bit in ${entry}, from the moment it is set`,
      code: `andl $~2, ${entry}; ${write}; set_bits %cr0, 0x10000\n${everyAccess}`,
      expected: [pageFault(3, A), pageFault(7, A)],
    },
    {
      title: `a page in use loses what is taken from ${entry} when CR3 is loaded`,
      code: [1, 2, 4]
        .map((bit) => `${write}; xorl $${bit}, ${entry}; flush\n${user(write)}\nxorl $${bit}, ${entry}; flush`)
        .join('\n'),
      expected: [pageFault(6, A), pageFault(7, A), pageFault(7, A)],
    },
  ]),
  {
    title: 'a read sets the accessed bits, and a write the dirty bit of the page alone',
    code: `${noteBits('PTE_A')}; ${read}; ${noteBits('PTE_A')}; ${write}; ${noteBits('PTE_A')}; ${noteBits('PDE')}; ${noteBits('PTE_B')}`,
    expected: [0, 0x20, 0x60, 0x20, 0],
  },
  {
    title: 'the bits are set again after the kernel clears them and flushes',
    code: `mov $3, %ecx\n1: ${write}; ${noteBits('PTE_A')}; andl $~0x60, PTE_A; invlpg A; loop 1b`,
    expected: [0x60, 0x60, 0x60],
  },
  {
    title: 'a refused write does not make a page dirty',
    code: `andl $~2, PTE_A\n${user(write)}\nnote_masked 0x40, PTE_A`,
    expected: [pageFault(7, A), 0],
  },
  {
    title: 'an access in a branch of a loop that is never taken marks nothing and does not fault',
    code: `mov $500, %ecx
      1: cmp $1000, %ecx; jb 2f; incl A; incl ABSENT
      2: dec %ecx; jnz 1b
      ${noteBits('PTE_A')}`,
    expected: [0],
  },
  {
    title: 'an instruction fetch sets the accessed bit',
    code: `movb $0xc3, FRAME_A; call A; ${noteBits('PTE_A')}`,
    expected: [0x20],
  },
  {
    title: 'a 4 MiB page translates, and keeps its bits in the directory',
    code: `movl $0x87, PDE; flush; movl $77, FRAME_A
      note A + FRAME_A; ${noteBits('PDE')}; incl A + FRAME_A; note FRAME_A; ${noteBits('PDE')}`,
    expected: [77, 0x20, 78, 0x60],
  },
  {
    title: 'a 4 MiB page has permissions',
    code: `movl $0x800081, PDE; flush\n${everyAccess}`,
    expected: [pageFault(5, A), pageFault(7, A)],
  },
  {
    title: 'without CR4.PSE the size bit means nothing',
    code: 'xor %eax, %eax; mov %eax, %cr4; orl $0x80, PDE; movl $5, FRAME_A; note A',
    expected: [5],
  },
  ...['flush', 'invlpg A + 99'].map((flush) => ({
    title: `a changed mapping is used after ${flush}`,
    code: `movl $1, FRAME_A; movl $2, FRAME_B; mov $4, %ecx
      1: note A; xorl $FRAME_A ^ FRAME_B, PTE_A; ${flush}; loop 1b`,
    expected: [1, 2, 1, 2],
  })),
  {
    title: 'invlpg of one address drops a whole 4 MiB page',
    code: `movl $0x87, PDE; flush; mov A + FRAME_A, %eax; movl $0, PDE; invlpg A\n${kernel('mov A + FRAME_A, %eax')}`,
    expected: [pageFault(0, A + PAGES.FRAME_A)],
  },
  {
    title: 'a page that becomes present needs no flush',
    code: `${kernel('note ABSENT')}\nmovl $FRAME_A + 7, TABLE + 8; movl $9, A; note ABSENT`,
    expected: [pageFault(0, ABSENT), 9],
  },
  {
    title: 'an access across two pages reaches both frames',
    code: `movl $0x44332211, B - 1; note FRAME_A + 0xffc; note FRAME_B; ${noteBits('PTE_B')}
      addl $0xef, B - 1; note B - 1; movzwl B - 1, %eax; note %eax`,
    expected: [0x11000000, 0x443322, 0x60, 0x44332300, 0x2300],
  },
  {
    title: 'an access that crosses into an absent page names that page and writes nothing',
    code: `dec %eax\n${kernel('mov %eax, ABSENT - 2')}\n${kernel('mov ABSENT - 3, %eax')}\nnote ABSENT - 4; note %eax`,
    expected: [pageFault(2, ABSENT), pageFault(0, ABSENT), 0, -1],
  },
  {
    title: 'a faulting read-modify-write changes no flag and no register',
    code: `andl $~2, PTE_A; dec %ebx
      ${['adc %ebx, A', 'xadd %ebx, A', 'xchg %ebx, A', 'shll $1, A', 'btsl $1, A', 'negl A']
        .map((code) => `${user(code, 0x881)}\nnote_masked 0x8d5, frame + FRAME_FLAGS; note %ebx`)
        .join('\n')}`,
    expected: Array(6).fill([...pageFault(7, A), 0x881, -1]),
  },
  {
    title: 'a read-modify-write of an absent page is reported as a write',
    code: kernel('incl ABSENT'),
    expected: [pageFault(2, ABSENT)],
    notOnQemu: 'it reads first, and reports that',
  },
  {
    title: 'a faulting push, call or pop leaves the stack pointer',
    code: ['push %eax', 'call main', 'pop %eax', 'ret']
      .map((code) => `${user(`mov $ABSENT + 8, %esp; ${code}`)}\nnote frame + FRAME_ESP`)
      .concat(`${user('popl ABSENT')}\nnote frame + FRAME_ESP`)
      .join('\n'),
    expected: [
      ...Array(2).fill([...pageFault(6, ABSENT + 4, 5), ABSENT + 8]),
      ...Array(2).fill([...pageFault(4, ABSENT + 8, 5), ABSENT + 8]),
      [...pageFault(6, ABSENT), 0x60000],
    ],
  },
  {
    title: 'an instruction may lie across two pages',
    code: 'movl $0x332211b8, B - 2; movw $0xc344, B + 2; call B - 2; note %eax',
    expected: [0x44332211],
  },
  {
    title: 'an instruction that runs into an absent page faults at its start, after those before it',
    code: `movl $0x11b84340, ABSENT - 4\n${kernel('movl $ABSENT - 2, origin; jmp ABSENT - 4')}\nnote %eax; note %ebx`,
    expected: [pageFault(0, ABSENT), 1, 1],
  },
  {
    title: 'ring 3 cannot run kernel code that ring 0 has just run',
    code: `andl $~4, PTE_B; movb $0xc3, B; call B\n${user('movl $B, origin; call B')}`,
    expected: [pageFault(5, B)],
  },
  {
    title: 'a loop that walks off its page faults with exact registers and flags',
    code: `mov $B, %esi\n${kernel('1: mov %ecx, (%esi); inc %ecx; add $4, %esi; jmp 1b')}
      note %ecx; note ABSENT - 4; note_masked 0x8d5, frame + FRAME_FLAGS`,
    expected: [pageFault(2, ABSENT), 1024, 1023, 0x14],
  },
  {
    title: 'a counter and its alias in another page stay one variable',
    code: `movl $FRAME_A + 7, PTE_B
      1: incl A; add B, %eax; cmpl $1000, A; jb 1b
      note %eax`,
    expected: [500500],
  },
  {
    title: 'a floating-point store that faults leaves the stack and memory',
    code: `fninit; fldpi\n${kernel('fstpl ABSENT - 4')}\nfnstsw %ax; note_masked 0x3800, %eax; fstps A; note A`,
    expected: [pageFault(2, ABSENT), 0x3800, 0x40490fdb],
  },
];
