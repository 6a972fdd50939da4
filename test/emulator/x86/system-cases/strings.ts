import { kernel, PAGES, pageFault, type SystemCase, trap, user } from './case.js';

const { A, B, ABSENT } = PAGES;

export const strings: SystemCase[] = [
  {
    title: 'rep stos stops at a fault with the work so far done',
    code: `mov $ABSENT - 10, %edi; mov $100, %ecx; dec %eax\n${kernel('rep stosl')}\nnote %ecx; note %edi; note ABSENT - 4`,
    expected: [pageFault(2, ABSENT), 98, ABSENT - 2, 0xffff],
  },
  {
    title: 'rep movs goes on after the kernel has mapped the missing page',
    code: `movl $0, PTE_B; movl $9, 0x300ffc; movl $1f, handler
      mov $0x300000, %esi; mov $A + 0x800, %edi; mov $1024, %ecx; rep movsl; jmp 2f
      1: note %ecx; note %esi; note %edi; movl $FRAME_B + 7, PTE_B; return_from_trap
      2: note %ecx; note B + 0x7fc`,
    expected: [512, 0x300800, B, 0, 9],
  },
  {
    title: 'rep movs downwards faults on its source',
    code: `movl $0, PTE_A; mov $B + 4, %esi; mov $B + 0x800, %edi; mov $9, %ecx; std\n${kernel('rep movsw')}\nnote %ecx; note %edi`,
    expected: [pageFault(0, B - 2), 6, B + 0x7fa],
  },
  {
    title: 'rep with a count of zero touches nothing',
    code: `mov $ABSENT, %edi; mov %edi, %esi\n${kernel('rep movsl; rep stosb; repe cmpsb')}\nnote %edi`,
    expected: [ABSENT],
  },
  {
    title: 'an overlapping copy repeats its own output, also through another mapping',
    code: `movw $0x0201, A; mov $A, %esi; mov $A + 2, %edi; mov $200, %ecx; rep movsb; note A + 198
      movl $FRAME_A + 7, PTE_B; mov $A, %esi; mov $B + 1, %edi; mov $200, %ecx; rep movsb; note A + 196`,
    expected: [0x02010201, 0x01010101],
  },
  {
    title: 'repne scas stops behind the match',
    code: 'movb $7, B + 5; mov $A, %edi; mov $7, %al; dec %ecx; repne scasb; note %edi; not %ecx; note %ecx',
    expected: [B + 6, 0x1006],
  },
  {
    title: 'a long fill marks the pages that it reaches, and no other',
    code: 'mov $A, %edi; mov $1024, %ecx; rep stosl; note_masked 0x60, PTE_A; note_masked 0x60, PTE_B',
    expected: [0x60, 0],
  },
  {
    title: 'the trap flag stops after each repetition',
    code: `mov $A, %edi; mov $5, %ecx\n${user('rep stosb', 0x100)}\nnote %ecx; note %edi`,
    expected: [trap(1), 4, A + 1],
  },
];
