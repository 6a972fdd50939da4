import type { SystemCase } from './case.js';

/** Writes `mov $value, %eax; ret`. */
const functionAt = (place: string, value: number) =>
  `movb $0xb8, ${place}; movl $${value}, ${place} + 1; movb $0xc3, ${place} + 5`;

/** Often enough for any engine to have compiled it. */
const callAndNote = (place: string) => `mov $200, %ecx\n1: call ${place}; loop 1b\nnote %eax`;

const CHANGES = {
  'a store': 'movb $2, A + 9',
  'a store that only overlaps it': 'movl $0x02b80000, A + 6',
  'a read-modify-write': 'incl A + 9',
  'a store through another mapping': 'movb $2, FRAME_A + 9',
  'a push': 'mov %esp, %ebp; mov $A + 13, %esp; push $2; mov %ebp, %esp',
  'rep stos': 'mov $A + 9, %edi; mov $1, %ecx; mov $2, %eax; rep stosl',
  'rep movs': `${functionAt('B + 8', 2)}; mov $B, %esi; mov $A, %edi; mov $64, %ecx; rep movsl`,
  'the x87': 'fninit; fld1; fadd %st(0); fistpl A + 9',
  'mapping another frame': `${functionAt('B + 8', 2)}; movl $FRAME_B + 7, PTE_A; invlpg A`,
};

export const changingCode: SystemCase[] = [
  ...Object.entries(CHANGES).map(([name, change]) => ({
    title: `a function that has run often is changed by ${name}`,
    code: [functionAt('A + 8', 1), callAndNote('A + 8'), change, callAndNote('A + 8')].join('\n'),
    expected: [1, 2],
  })),
  {
    title: 'a function that has run often is wiped by a fill of its whole page',
    code: `${functionAt('A', 1)}\n${callAndNote('A')}
      mov $A, %edi; mov $1024, %ecx; mov $0xc3c3c3c3, %eax; rep stosl\n${callAndNote('A')}`,
    expected: [1, 0xc3c3c3c3],
  },
  {
    title: 'a store changes the very next instruction',
    code: 'mov $100, %ecx\n1: mov %ecx, 2f + 1\n2: mov $0, %eax; add %eax, %ebx; loop 1b\nnote %ebx',
    expected: [5050],
  },
  {
    title: 'a counted loop changes its own bound',
    code: `movl $0x7fffffff, 2f + 2
      1: inc %ebx; cmp $700, %ebx; jne 2f; movl $900, 2f + 2
      2: cmp $0x7fffffff, %ebx; jb 1b
      note %ebx`,
    expected: [900],
  },
  {
    title: 'a loop keeps its counter in its own compare instruction',
    code: `movl $0x1000, 2f + 1; mov $0x1400, %eax
      1: inc %ebx; incl 2f + 1
      2: cmp $0x1000, %eax; jne 1b
      note %ebx`,
    expected: [0x400],
  },
  {
    title: 'data between instructions may change freely',
    code: 'movl $0, 2f\n1: incl 2f; jmp 3f\n2: .long 0\n3: cmpl $500, 2b; jb 1b\nnote 2b',
    expected: [500],
  },
  {
    title: 'the second page of an instruction is changed, then mapped elsewhere',
    code: `${functionAt('B - 2', 1)}\n${callAndNote('B - 2')}\nmovb $2, B\n${callAndNote('B - 2')}
      movl $0xc3000003, 0x300000; movl $0x300007, PTE_B; invlpg B\n${callAndNote('B - 2')}`,
    expected: [1, 0x201, 0x301],
  },
  {
    title: 'one frame of code runs at two addresses',
    code: `movl $0xe8, A; movl $0xc35800, A + 4; movl $FRAME_A + 7, PTE_B\n${callAndNote('A')}\n${callAndNote('B')}`,
    expected: [0x400005, 0x401005],
  },
];
