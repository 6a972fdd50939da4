// What a kernel finds in the 8253, the CMOS clock and the 8042. QEMU's time is the wall clock's, so nothing here
// depends on how long anything takes. Each case leaves its device as it found it.
import { kernel, type SystemCase, trap } from './case.js';

const out = (port: number, ...values: number[]) => values.map((it) => `mov $${it}, %al; out %al, $${port}`).join('\n');
const noteIn = (port: number, mask = 0xff) => `in $${port}, %al; note_masked ${mask}, %eax`;
const awaitBit = (port: number, bit: number) => `1: in $${port}, %al; test $${bit}, %al; jz 1b`;
const lines = (...code: (string | string[])[]) => code.flat().join('\n');

const [A, B, C] = [0x0a, 0x0b, 0x0c];
const setCmos = (register: number, value: number) => lines(out(0x70, register), out(0x71, value));
const noteCmos = (register: number, mask = 0xff) => lines(out(0x70, register), noteIn(0x71, mask));
const clearFlags = lines(out(0x70, C), 'in $0x71, %al');

/** Notes each byte that the 8042 has, with 0x2000 added if it is the mouse's. */
const replies = `1: in $0x64, %al; test $1, %al; jz 2f
  mov %al, %ah; in $0x60, %al; note_masked 0x20ff, %eax; jmp 1b
  2:`;
const toController = (...commands: number[]) => commands.map((it) => lines(out(0x64, it), replies)).join('\n');
const toKeyboard = (...bytes: number[]) => bytes.map((it) => lines(out(0x60, it), replies)).join('\n');
const toMouse = (...bytes: number[]) => bytes.map((it) => lines(out(0x64, 0xd4), toKeyboard(it))).join('\n');
const fromMouse = (...bytes: number[]) => bytes.map((byte) => 0x2000 | byte);
const setCommandByte = (value: number) => lines(out(0x64, 0x60), out(0x60, value));
const COMMAND_BYTE_AT_BOOT = 0x61;
const ACK = 0xfa;

const IO_APIC = 0xfec00000;
const VECTOR = 0x21;
const route = (pin: number, entry: number) => `movl $${0x10 + 2 * pin}, ${IO_APIC}; movl $${entry}, ${IO_APIC + 0x10}`;

/** Waits for the interrupt that `cause` brings about on a pin of the I/O APIC, and takes it. */
function interruptOn(pin: number, cause: string) {
  return lines(route(pin, VECTOR), cause, kernel('sti; hlt'), route(pin, 0x10000), 'movl $0, APIC + 0xb0');
}
const INTERRUPT = trap(VECTOR, 2);
/** On a busy host, QEMU may tick again before the pin is masked. */
const dropSecondTick = `movl $1f, handler; sti; nop; nop; cli; jmp 2f
  1: movl $0, APIC + 0xb0; return_from_trap
  2:`;

export const devices: SystemCase[] = [
  {
    title: 'the 8253 counts before it is programmed, counter 0 as a rate generator',
    code: lines(
      out(0x43, 0xe2),
      noteIn(0x40, 0x7f),
      [0x40, 0x41, 0x42].map(
        (port) => `in $${port}, %al; in $${port}, %al; mov %al, %bl
          1: in $${port}, %al; in $${port}, %al; cmp %al, %bl; je 1b
          note $${port}`,
      ),
    ),
    expected: [0x34, 0x40, 0x41, 0x42],
  },
  {
    title: 'the 8253 interrupts before it is programmed',
    code: lines(interruptOn(2, ''), dropSecondTick),
    expected: [INTERRUPT],
  },
  {
    title: 'the CMOS holds the sizes of memory',
    code: lines([0x15, 0x16, 0x17, 0x18, 0x30, 0x31, 0x34, 0x35, 0x5b, 0x5c, 0x5d].map((it) => noteCmos(it))),
    expected: [0x80, 0x02, 0xff, 0xff, 0xff, 0xff, 0x00, 0x0f, 0, 0, 0],
  },
  {
    title: 'the CMOS clock sets its periodic flag again and again, but only while that is enabled',
    code: lines(
      setCmos(B, 0x42),
      out(0x70, C),
      [1, 2].map(() => lines(awaitBit(0x71, 0x40), 'note_masked 0xc0, %eax')),
      setCmos(B, 0x02),
      setCmos(A, 0x23),
      clearFlags,
      'mov $200000, %ecx; 1: loop 1b',
      noteCmos(C, 0xc0),
      setCmos(A, 0x26),
    ),
    expected: [0xc0, 0xc0, 0],
  },
  {
    title: "the CMOS clock's periodic interrupt is IRQ 8",
    code: lines(clearFlags, interruptOn(8, setCmos(B, 0x42)), noteCmos(C, 0xc0), setCmos(B, 0x02), clearFlags),
    expected: [INTERRUPT, 0xc0],
  },
  {
    title: "the CMOS clock's alarm rings at an update",
    code: lines(
      [1, 3, 5].map((alarm) => setCmos(alarm, 0xff)),
      clearFlags,
      interruptOn(8, setCmos(B, 0x22)),
      noteCmos(C),
      setCmos(B, 0x02),
      [1, 3, 5].map((alarm) => setCmos(alarm, 0)),
      clearFlags,
    ),
    expected: [INTERRUPT, 0xb0],
  },
  {
    title: 'the 8042 has a port for a mouse, which can be tested, enabled and disabled',
    code: lines(noteIn(0x64), toController(0xa9, 0xa8, 0x20, 0xa7, 0x20), out(0x64, 0xd3), toKeyboard(0x5a)),
    expected: [0x1c, 0, 0x41, COMMAND_BYTE_AT_BOOT, fromMouse(0x5a)],
  },
  {
    title: "the mouse answers a driver's start-up, and reports its settings",
    code: lines(
      toMouse(0xff, 0xf2, 0xf4, 0xe9),
      toMouse(0xf3, 40, 0xe8, 3, 0xe7, 0xf0, 0xe9, 0xeb),
      toMouse(0xea, 0xe6, 0xf5, 0xe9, 0xf6, 0xe9),
      toController(0x20, 0xa7),
    ),
    expected: [
      fromMouse(ACK, 0xaa, 0, ACK, 0, ACK, ACK, 0x20, 2, 100),
      fromMouse(ACK, ACK, ACK, ACK, ACK, ACK, ACK, 0x70, 3, 40, ACK, 8, 0, 0),
      fromMouse(ACK, ACK, ACK, ACK, 0, 3, 40, ACK, ACK, 0, 2, 100),
      0x41,
    ],
  },
  {
    title: 'the mouse admits to a wheel, echoes in wrap mode, and forgets the wheel at a reset',
    code: lines(toMouse(0xf3, 200, 0xf3, 100, 0xf3, 80, 0xf2, 0xee, 0x12, 0xec, 0xff, 0xf2), toController(0xa7)),
    expected: [fromMouse(ACK, ACK, ACK, ACK, ACK, ACK, ACK, 3, ACK, 0x12, ACK, ACK, 0xaa, 0, ACK, 0)],
  },
  {
    title: "the mouse's answers raise IRQ 12, and wait their turn with the others",
    code: lines(
      setCommandByte(0x42),
      interruptOn(12, lines(out(0x64, 0xd4), out(0x60, 0xf2))),
      out(0x60, 0xee),
      toController(0x20),
      setCommandByte(COMMAND_BYTE_AT_BOOT),
    ),
    expected: [INTERRUPT, fromMouse(ACK), 0x42, 0xee, fromMouse(0)],
  },
  {
    title: 'the keyboard names itself and its scan codes, takes arguments, and refuses nonsense',
    code: toKeyboard(0xf2, 0xf0, 0, 0xed, 7, 0x12, 0xff),
    expected: [ACK, 0xab, 0x41, ACK, ACK, 0x41, ACK, ACK, 0xfe, ACK, 0xaa],
  },
];
