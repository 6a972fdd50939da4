import { kernel, protectionFault, type SystemCase, trap, user } from './case.js';

const PRIVILEGED = [
  ...['cli', 'sti', 'hlt', 'clts', 'wbinvd', 'rdmsr', 'wrmsr', 'invlpg A', 'lgdt A', 'lidt A', 'lldt %ax', 'ltr %ax'],
  ...['lmsw %ax', 'mov %cr3, %eax', 'mov %eax, %cr0', 'mov %db7, %eax', 'in $0x80, %al', 'out %al, (%dx)', 'insb'],
];
const notPresent = (errorCode: number, offset = 0) => trap(11, offset, errorCode);
const gate = (vector: number) => vector * 8 + 2;

export const privilege: SystemCase[] = [
  ...PRIVILEGED.map((code) => ({
    title: `ring 3 may not use ${code}`,
    code: user(code),
    expected: [protectionFault()],
  })),
  {
    title: 'IOPL 3 opens cli and the ports to ring 3, but not hlt',
    code: user('cli; out %al, $0x80; hlt', 0x3000),
    expected: [protectionFault(0, 3)],
  },
  {
    title: 'the I/O bitmap opens single ports',
    code: `movb $0xfe, io_bitmap + 0x10\n${user('out %al, $0x80; out %ax, $0x80')}\nmovb $0xff, io_bitmap + 0x10`,
    expected: [protectionFault(0, 2)],
  },
  {
    title: 'popf and iret in ring 3 silently keep IF and IOPL',
    code: ['push $0x3201; popf', 'push $0x3201; push %cs; push $1f; iret; 1:']
      .map((code) => `${user(code)}\nnote_masked 0x3201, frame + FRAME_FLAGS`)
      .join('\n'),
    expected: [1, 1],
  },
  {
    title: 'popf in ring 0 changes IOPL, NT, AC and ID, and no reserved bit',
    code: 'push $~0x300; popf; pushf; pop %eax; push $0; popf; note %eax',
    expected: [0x247cd7],
  },
  {
    title: 'a trap from ring 3 takes the stack of the TSS and saves the old one',
    code: `${user('push %eax; int3')}
      note_masked 0xffff, frame + FRAME_CS; note frame + FRAME_ESP; note_masked 0xffff, frame + FRAME_SS
      note frame_end; mov %ss, %eax; note %eax; mov %cs, %eax; note %eax`,
    expected: [trap(3, 2), 0x1b, 0x5fffc, 0x23, 0x80000, 0x10, 0x08],
  },
  {
    title: 'a changed TSS is used by the next trap',
    code: `movl $0x7f000, tss + 4\n${user('')}\nnote frame_end; movl $TRAP_STACK, tss + 4`,
    expected: [0x7f000],
  },
  {
    title: 'a trap in ring 0 pushes three words on the same stack',
    code: `movl $1f, handler; mov %esp, %ebx; int $0x21; jmp 2f
      1: lea 8(%esp), %eax; sub %eax, %ebx; note %ebx; return_from_trap
      2:`,
    expected: [12],
  },
  {
    title: 'an interrupt gate clears IF, a trap gate does not, and iret restores it',
    code: `movl $1f, handler; movb $0x8f, idt + 8 * 0x22 + 5
      sti; int $0x21; int $0x22; cli; jmp 2f
      1: pushf; pop %eax; note_masked 0x200, %eax; return_from_trap
      2:`,
    expected: [0, 0x200],
  },
  { title: 'ring 3 may not call a gate of ring 0', code: user('int $13'), expected: [protectionFault(gate(13))] },
  { title: 'a vector past the IDT faults', code: kernel('int $0x40'), expected: [protectionFault(gate(0x40))] },
  {
    title: 'an absent gate faults, and so does one of the wrong type',
    code: `movb $0x0e, idt + 8 * 0x21 + 5; movb $0x82, idt + 8 * 0x22 + 5\n${kernel('int $0x21')}\n${kernel('int $0x22')}`,
    expected: [notPresent(gate(0x21)), protectionFault(gate(0x22))],
  },
  {
    title: 'a gate must lead to code',
    code: `movw $KERNEL_DATA, idt + 8 * 0x21 + 2\n${kernel('int $0x21')}`,
    expected: [protectionFault(0x10)],
  },
  {
    title: 'a gate to conforming code stays in ring 3',
    code: `movw $0x58, idt + 8 * 3 + 2; movl $1f, handler\n${user('int3')}
      jmp 2f
      1: mov %cs, %ebx; movl $0, handler; return_from_trap
      2: note %ebx`,
    expected: [0x5b],
  },
  {
    title: 'int pushes no error code, whatever its vector',
    code: 'movl $1f, handler; int $13\n2: nop\n1: mov 4(%esp), %eax; sub $2b, %eax; add $16, %esp; note %eax',
    expected: [0],
  },
  {
    title: 'a return to ring 3 clears the selectors of kernel data',
    code: `mov $KERNEL_DATA, %eax; mov %eax, %fs\n${user('mov %fs, %eax; mov %gs, %ebx')}\nnote %eax; note %ebx`,
    expected: [0, 0x23],
  },
  {
    title: 'ring 3 cannot jump, call or return to ring 0',
    code: ['ljmp $8, $0', 'lcall $8, $0', 'push $8; push $0; lret', 'push $0; push $8; push $0; iret']
      .map((code) => user(code))
      .join('\n'),
    expected: [protectionFault(8), protectionFault(8), protectionFault(8, 4), protectionFault(8, 6)],
  },
  {
    title: 'a return to ring 3 needs a stack of ring 3',
    code: kernel('push $KERNEL_DATA; push $0; push $0; push $USER_CODE; push $0; iret'),
    expected: [protectionFault(0x10, 10)],
  },
  {
    title: 'a far return changes rings and drops arguments from both stacks',
    code: `${kernel('push $USER_DATA; push $USER_STACK; push $0; push $USER_CODE; push $1f; lret $4; 1: int $0x30')}
      note_masked 0xffff, frame + FRAME_CS; note frame + FRAME_ESP`,
    expected: [0x1b, 0x60004],
  },
  {
    title: 'a far call and its return keep the ring',
    code: `${user('lcall $0x58, $1f; jmp 2f; 1: mov %cs, %eax; lret; 2: mov %cs, %ebx')}\nnote %eax; note %ebx`,
    expected: [0x5b, 0x1b],
  },
  {
    title: 'loading a data segment checks privilege, presence, type and the limit of the table',
    code: [0x10, 0x4b, 0x53, 0x2b, 0x7b, 0x07, 0]
      .map((selector) => `mov $${selector}, %eax\n${user('mov %eax, %fs')}`)
      .join('\n'),
    expected: [
      protectionFault(0x10),
      notPresent(0x48),
      ...[0x50, 0x28, 0x78, 0x04].map((code) => protectionFault(code)),
    ],
  },
  {
    title: 'the stack segment must be present, writable and of the current ring',
    code: [0, 0x20, 0x43, 0x4b].map((selector) => `mov $${selector}, %eax\n${user('mov %eax, %ss')}`).join('\n'),
    expected: [protectionFault(0), protectionFault(0x20), protectionFault(0x40), trap(12, 0, 0x48)],
  },
  {
    title: 'a segment keeps its base until it is loaded again, which marks the descriptor',
    code: `movl $1, A + 4; movl $2, A + 8; movl $0x0004ffff, spare_descriptor; movl $0xcff200, spare_descriptor + 4
      mov $0x70, %eax; mov %eax, %gs; note spare_descriptor + 4
      movb $8, spare_descriptor + 2; note %gs:A; mov %eax, %gs; note %gs:A`,
    expected: [0xcff300, 1, 2],
  },
  {
    title: 'the same code follows the base of DS',
    code: `movl $1, A; movl $2, A + 4; movl $0x0004ffff, spare_descriptor; movl $0xcff200, spare_descriptor + 4
      mov $4, %ecx; mov $USER_DATA, %eax
      1: mov %eax, %ds; note A; xor $USER_DATA ^ 0x73, %eax; loop 1b
      push %es; pop %ds`,
    expected: [1, 2, 1, 2],
  },
  {
    title: 'a selector may name the local table',
    code: `movl $0x0004ffff, 0x70008; movl $0xcff200, 0x7000c; movl $6, A + 4
      mov $0x68, %eax; lldt %ax; mov $0x0f, %eax; mov %eax, %fs; note %fs:A; sldt %eax; note %eax`,
    expected: [6, 0x68],
  },
  {
    title: 'ltr marks the task busy, and refuses a busy one',
    code: `note_masked 0xff, gdt + TASK + 5; mov $TASK, %eax\n${kernel('ltr %ax')}`,
    expected: [0x8b, protectionFault(0x28)],
  },
  {
    title: 'a null, a read-only and a too short segment fault when used',
    code: `mov %eax, %fs\n${kernel('mov %fs:A, %ebx')}
      mov $0x43, %eax; mov %eax, %fs\n${kernel('mov %ebx, %fs:A')}
      movl $0xfff, spare_descriptor; movl $0x40f200, spare_descriptor + 4; mov $0x73, %eax; mov %eax, %fs
      mov %fs:0xffc, %ebx\n${kernel('mov %fs:0xffd, %ebx')}`,
    expected: [protectionFault(), protectionFault(), protectionFault()],
    notOnQemu: 'it checks neither limits nor rights when a segment is used',
  },
];
