import { kernel, PAGES, pageFault, protectionFault, type SystemCase, trap, user } from './case.js';

const END_OF_INTERRUPT = 'movl $0, APIC + 0xb0';
const TIMER = 0x20;
const TRACE = 0x100;
const absent = (vector: number) => `movb $0x0e, idt + 8 * ${vector} + 5`;
const afterPending = (code: string) => `call make_interrupt_pending\n${kernel(code)}\n${END_OF_INTERRUPT}`;

/**
 * Repeats `body` under a fast timer until the handler, which runs `check`, has counted EBP up to `times`.
 * The nop keeps `body` out of the shadow of sti: of two shadows in a row, only the first is promised.
 */
const underTimer = (times: number, body: string, check: string) => `
  movl $5f, handler; movl $0x20020, APIC + 0x320; movl $20011, APIC + 0x380; sti; nop
  4: ${body}
  cmp $${times}, %ebp; jb 4b
  movl $0x10000, APIC + 0x320; movl $0, APIC + 0x380; jmp 6f
  5: ${check}
  ${END_OF_INTERRUPT}; return_from_trap
  6: testl $1, APIC + 0x210; jnz 6b
  cli`;

export const exceptions: SystemCase[] = [
  {
    title: 'division by zero faults at the instruction and changes no register',
    code: `mov $7, %eax\n${['div %ecx', 'idivw A', 'div %cl', 'aam $0'].map(kernel).join('\n')}\nnote %eax; note %edx`,
    expected: [trap(0), trap(0), trap(0), trap(0), 7, 0],
  },
  {
    title: 'a quotient that does not fit faults',
    code: `mov $0x80000000, %eax; cltd; dec %ecx\n${kernel('idiv %ecx')}\n${kernel('div %ecx')}
      mov $-128, %eax\n${kernel('idiv %cl')}`,
    expected: [trap(0), trap(0), trap(0)],
  },
  {
    title: 'the least 64-bit number divided by -1 faults',
    code: `mov $0x80000000, %edx; dec %ecx\n${kernel('idiv %ecx')}`,
    expected: [trap(0)],
    notOnQemu: 'its own process dies of the division',
  },
  {
    title: 'a counted loop that divides by its counter faults in the last round',
    code: `mov $300, %ecx\n${kernel('1: mov %ecx, %eax; cltd; idiv %ecx; add %eax, %ebx; dec %ecx; jmp 1b')}\nnote %ebx`,
    expected: [trap(0, 3), 300],
  },
  {
    title: 'int3 and into save the next address, and bound its own',
    code: [user('int3'), user('into'), user('into', 0x800), 'inc %eax', user('bound %eax, A')].join('\n'),
    expected: [trap(3, 1), trap(4, 1), trap(5)],
  },
  {
    title: 'undefined encodings in ring 3 raise #UD',
    code: [
      'ud2',
      '.byte 0xff, 0xff',
      '.byte 0x8d, 0xc0',
      '.byte 0xf0, 0x01, 0xc0',
      '.byte 0xd9, 0xd1',
      'addps %xmm0, %xmm0',
    ]
      .map((code) => user(code))
      .join('\n'),
    expected: Array(6).fill(trap(6)),
  },
  {
    title: 'an instruction may have 15 bytes, and no more',
    code: `${user('.fill 14, 1, 0x3e; nop')}\n${user('.fill 15, 1, 0x3e; nop')}\n${user('.fill 11, 1, 0x3e; mov $1, %eax')}`,
    expected: [protectionFault(), protectionFault()],
  },
  {
    title: 'CR0.TS and CR0.EM make the x87 unavailable',
    code: `set_bits %cr0, 8\n${kernel('fwait; fld1')}\nset_bits %cr0, 2\n${kernel('fwait')}
      clts\n${kernel('fninit')}\nset_bits %cr0, 4\n${kernel('fninit')}`,
    expected: [trap(7, 1), trap(7), trap(7)],
  },
  {
    title: 'paging cannot be on without protection',
    code: `mov $0x80000010, %eax\n${kernel('mov %eax, %cr0')}`,
    expected: [protectionFault()],
    notOnQemu: 'it accepts the value',
  },
  {
    title: 'cpuid and rdtsc work in ring 3, and time goes on',
    code: `${user('inc %eax; cpuid; mov %edx, %ebp; rdtsc; mov %eax, %esi; 1: rdtsc; cmp %eax, %esi; je 1b')}
      note_masked 0x8119, %ebp`,
    expected: [0x8119],
  },
  {
    title: 'the trap flag stops after each instruction, but not after mov to SS',
    code: `mov $USER_DATA, %eax\n${user('nop; nop', TRACE)}\n${user('mov %eax, %ss; nop; nop', TRACE)}`,
    expected: [trap(1, 1), trap(1, 3)],
  },
  {
    title: 'the trap flag takes effect one instruction after popf',
    code: user('push $0x100; popf; nop; nop'),
    expected: [trap(1, 7)],
  },
  {
    title: 'a fault in delivering a divide error or a page fault is a double fault',
    code: `${absent(0)}; ${absent(14)}; movl $1f, handler
      mov $2f, %ebx; div %ecx
      2: mov $3f, %ebx; incl ABSENT
      1: call record; call record; add $12, %esp; jmp *%ebx
      3:`,
    expected: [8, 0, 8, 0],
  },
  {
    title: 'a fault in delivering a benign exception is handled by itself',
    code: `${absent(6)}\n${user('ud2')}\nsubl $8, next_note; note_masked 0xfffe, frame + FRAME_ERROR`,
    expected: [11, 6 * 8 + 2],
  },
  {
    title: 'a page fault in delivering a protection fault is handled by itself',
    code: `mov $idt + 8 * 14, %esi; mov $B, %edi; mov $8, %ecx; rep movsb
      movl $0, PTE_A; flush; movw $0x1ff, B + 16; movl $B - 8 * 14, B + 18; lidt B + 16\n${user('hlt')}`,
    expected: [pageFault(0, PAGES.B - 8)],
  },
  {
    title: 'a pending interrupt waits for one instruction after sti',
    code: `${afterPending('sti; inc %eax; inc %eax')}\nnote %eax`,
    expected: [trap(TIMER, 2), 1],
  },
  {
    title: 'sti then cli lets no interrupt in',
    code: afterPending('sti; cli; nop; sti; nop; nop'),
    expected: [trap(TIMER, 5)],
  },
  { title: 'sti then hlt does not miss an interrupt', code: afterPending('sti; hlt; nop'), expected: [trap(TIMER, 2)] },
  {
    title: 'the shadow of sti ends at the target of a jump',
    code: afterPending('sti; jmp 1f; nop; 1: nop; nop'),
    expected: [trap(TIMER, 4)],
  },
  { title: 'popf casts no shadow', code: afterPending('push $0x200; popf; nop; nop'), expected: [trap(TIMER, 6)] },
  {
    title: 'iret casts no shadow',
    code: `call make_interrupt_pending\n${user('nop', 0x200)}\n${END_OF_INTERRUPT}`,
    expected: [trap(TIMER, 0)],
  },
  {
    title: 'hlt waits for the timer',
    code: `movl $0x20, APIC + 0x320; movl $1000000, APIC + 0x380\n${kernel('sti; hlt; nop')}\n${END_OF_INTERRUPT}`,
    expected: [trap(TIMER, 2)],
  },
  {
    title: 'no interrupt comes directly after mov or pop to SS',
    code: `mov %ss, %eax
      ${underTimer(60, 'mov %eax, %ss; 1: push %eax; pop %ss; 2: nop', 'inc %ebp; cmpl $1b, 8(%esp); je 3f; cmpl $2b, 8(%esp); jne 9f; 3: inc %ebx; 9:')}
      note %ebx`,
    expected: [0],
  },
  {
    title: 'interrupts keep the flags between a compare and its reader',
    code: `${underTimer(60, 'cmp $-1, %ebp; inc %ecx; adc $0, %ebx', 'inc %ebp; xor %eax, %eax')}\nsub %ecx, %ebx; note %ebx`,
    expected: [0],
  },
  {
    title: 'an interrupt in the middle of rep sees registers from which the copy goes on',
    code: `movl $5, 0x30fffc; movl $0, 0x31fffc
      ${underTimer(
        5,
        'mov $0x300000, %esi; mov $0x310000, %edi; mov $0x10000, %ecx; 1: rep movsb',
        'cmpl $1b, 8(%esp); jne 2f; inc %ebp; lea -0x310000(%esi, %ecx), %eax; or %eax, %ebx; lea -0x320000(%edi, %ecx), %eax; or %eax, %ebx; 2:',
      )}
      note %ebx; note 0x31fffc`,
    expected: [0, 5],
  },
];
