// Seeded encodings of the rows of the opcode table, with inputs pinned so that most of them do something.
// The encoder shares nothing with the decoder but that table.
import { OPCODES, type OpcodeRow } from '../../src/emulator/x86/cpu/opcodes.js';
import type { Random } from '../helpers/random.js';

/** An input is the eight registers, the flags, and the sixteen words of a window of memory. */
export const INPUT_WORDS = 25;
export const WINDOW = 0x6d234fe0;
const [EAX, ECX, EDX, EBX, ESP, EBP, ESI, EDI, FLAGS, FIRST_WORD] = Array(10).keys();
const STACK_WORD = FIRST_WORD + 8;

/** Other tests cover the x87 and what describes the machine. QEMU lacks the second encoding of `test`. */
const ROWS = OPCODES.filter(
  ({ mnemonic, extension }) =>
    !['x87', 'cpuid', 'rdtsc'].includes(mnemonic) && !(mnemonic === 'test' && extension === 1),
);

const SEGMENT_BASES = new Map([
  [0x26, 0],
  [0x36, 0],
  [0x3e, 0],
  [0x64, 0x6d230000],
  [0x65, 0xc0000000],
]);
const REGISTERS_16 = [[EBX, ESI], [EBX, EDI], [EBP, ESI], [EBP, EDI], [ESI], [EDI], [EBP], [EBX]];
const words = (text: string) => text.split(' ');
const STRINGS = words('movs cmps stos lods scas ins outs');
export const LOCKABLE = words('add or adc sbb and sub xor inc dec not neg bts btr btc xchg xadd cmpxchg cmpxchg8b');
const TAKES_SELECTOR = words('loadSegment popSegment loadFar callFar jmpFar retFar iret lar lsl verr verw');
const SETS_CONDITIONS = words('add or adc sbb and sub xor cmp test inc dec neg xadd cmpxchg shl shr sar');

/** A prefetch takes memory, and a fence does not. */
const ONLY_VARIANT = new Map([
  [0x0f18, 1],
  [0x0fae, 0],
]);

export interface Form {
  row: OpcodeRow;
  operandSize: number;
  bytes: number[];
  /** An input word becomes (word & mask) + addend. */
  pins: Map<number, { mask: number; addend: number }>;
  /** The last immediate operand. */
  immediate: number;
}

export function generateForms(random: Random, repeats: number): Form[] {
  const forms: Form[] = [];
  const conditionsSeen = new Set<string>();
  for (const row of ROWS) {
    // A 16-bit bswap is undefined.
    for (const operandSize of row.mnemonic === 'bswap' ? [4] : [4, 2]) {
      const count = repeats * (hasModrm(row) || STRINGS.includes(row.mnemonic) || row.operands.length > 1 ? 3 : 1);
      for (let n = 0; n < count; n++)
        forms.push(new Encoder(random, row, operandSize, ONLY_VARIANT.get(row.opcode) ?? n % 3).encode());

      // Engines that compute flags lazily take another path when the reader follows at once.
      const key = `${row.mnemonic} ${row.operands[0]?.endsWith('b') ? 1 : operandSize}`;
      const byOne = !/^s[ah]/.test(row.mnemonic) || row.operands[1] === '1';
      if (!SETS_CONDITIONS.includes(row.mnemonic) || !byOne || conditionsSeen.has(key)) continue;
      conditionsSeen.add(key);
      for (let condition = 0; condition < 16; condition++) {
        const form = new Encoder(random, row, operandSize, condition % 3).encode();
        form.bytes.push(0x0f, 0x90 + random.below(16), 0xc0 + random.below(4), 0x70 + condition, 1);
        forms.push(form);
      }
    }
  }
  return forms;
}

function hasModrm(row: OpcodeRow) {
  return row.operands.some((spec) => /^(E[bwv]|M|Rd)$/.test(spec));
}

class Encoder {
  private readonly prefixes: number[] = [];
  private readonly body: number[] = [];
  private readonly pins: Form['pins'] = new Map();
  private readonly name: string;
  private readonly takesSelector: boolean;
  private addressSize = 4;
  private segmentBase = 0;
  private reg = 0;
  private rm = 0;
  private immediate = 1;

  /** Variant 0 has a register operand, 1 a plain memory operand, and 2 may have any prefix. */
  constructor(
    private readonly random: Random,
    private readonly row: OpcodeRow,
    private readonly operandSize: number,
    private readonly variant: number,
  ) {
    this.name = row.mnemonic;
    this.takesSelector = TAKES_SELECTOR.includes(this.name);
  }

  encode(): Form {
    const { row, operandSize, pins } = this;
    this.pin(FLAGS, 0xcd5, 2);
    this.pin(ESP, this.takesSelector || this.variant === 0 ? 0 : 3, WINDOW + 32);
    this.choosePrefixes();
    this.body.push(...(row.opcode > 0xff ? [0x0f, row.opcode & 0xff] : [row.opcode]));
    if (hasModrm(row)) this.addModrm();
    for (const spec of row.operands) this.addImmediate(spec);
    this.pinImplicitOperands();
    return { row, operandSize, pins, bytes: [...this.prefixes, ...this.body], immediate: this.immediate };
  }

  private choosePrefixes() {
    const { random } = this;
    if (this.operandSize === 2) this.prefixes.push(0x66);
    if (STRINGS.includes(this.name) && this.variant > 0) this.prefixes.push(random.pick([0xf2, 0xf3]));
    if (/^(loop|jecxz)/.test(this.name) && random.oneIn(2)) this.prefixes.push(0x67);
    if (this.variant < 2 && this.name !== 'xlat') return;
    if (random.oneIn(3)) this.addressSize = 2;
    // Only through FS do 16 bits reach the window.
    const segment = this.addressSize === 2 ? 0x64 : random.pick([...SEGMENT_BASES.keys()]);
    this.segmentBase = SEGMENT_BASES.get(segment);
    this.prefixes.push(segment, ...(this.addressSize === 2 ? [0x67] : []));
    if (LOCKABLE.includes(this.name) && /^[EM]/.test(this.row.operands[0]) && random.oneIn(2)) this.prefixes.push(0xf0);
  }

  private addModrm() {
    const { random, row } = this;
    this.reg = row.extension ?? random.below(row.operands.includes('Sw') ? 6 : 8);
    this.rm = random.below(8);
    if (row.operands.includes('Rd') || (this.variant === 0 && !row.operands.includes('M'))) {
      // A jump to the stack pointer would run the window's contents.
      if (/^(call|jmp)$/.test(this.name) && this.rm === ESP) this.rm = EAX;
      this.body.push(0xc0 | (this.reg << 3) | this.rm);
      if (this.takesSelector) this.pin(this.rm, 0xffff007f, 0);
      return;
    }
    const mod = random.below(3);
    let base: number | undefined = this.rm;
    let index: number | undefined;
    let scale = 0;
    if (this.addressSize === 4 && random.oneIn(2)) this.rm = ESP;
    this.body.push((mod << 6) | (this.reg << 3) | this.rm);
    if (this.addressSize === 2) [base, index] = mod === 0 && this.rm === 6 ? [] : REGISTERS_16[this.rm];
    else {
      if (this.rm === ESP) {
        [index, scale] = [random.below(8), random.below(4)];
        this.body.push((scale << 6) | (index << 3) | base);
      }
      if (index === ESP) index = undefined;
      if (mod === 0 && base === EBP) base = undefined;
    }
    this.addDisplacement(base === undefined || mod === 2 ? this.addressSize : mod, base, index, scale);
  }

  /** Chooses the displacement and the registers so that their sum is in the window. */
  private addDisplacement(length: number, base?: number, index?: number, scale = 0) {
    const { random } = this;
    const aims = this.name !== 'lea';
    const highBits = this.addressSize === 2 ? 0xffff0000 : 0;
    const aligned = this.takesSelector || this.name === 'cmpxchg8b' || random.oneIn(3);
    let rest = WINDOW - this.segmentBase + (aligned ? 32 : 8 + random.below(24));
    if (index !== undefined && aims) {
      const addend = random.word();
      this.pin(index, highBits | (aligned ? 0 : 1), addend);
      rest -= addend << scale;
    }
    const displacement = base === undefined ? rest : length === 0 ? 0 : random.word() >> (32 - 8 * length);
    this.emit(displacement, length);
    if (base !== undefined && aims) this.pin(base, highBits | (aligned ? 0 : 3), rest - displacement);
  }

  private addImmediate(spec: string) {
    const { random } = this;
    const length = /[bs]$/.test(spec) ? 1 : spec.endsWith('w') ? 2 : this.operandSize;
    if (spec[0] === 'O') this.addDisplacement(this.addressSize);
    if (spec[0] === 'J') this.emit(random.pick([1, 3, -2 - this.prefixes.length - this.body.length - length]), length);
    if (spec[0] !== 'I' && spec !== 'Ap') return;
    this.immediate = edgyWord(random);
    if (this.name === 'enter') this.immediate &= length === 1 ? 0xe3 : 0x1c;
    // QEMU takes the count of a return as signed.
    if (this.name.startsWith('ret')) this.immediate &= 0x7fff;
    if (this.name === 'int') this.immediate = this.operandSize === 4 ? 3 : random.pick([0x30, 13, 0x80]);
    // A 16-bit double shift by more than 16 is undefined.
    if (/^sh[lr]d$/.test(this.name) && this.operandSize === 2) this.immediate &= ~0x10;
    this.emit(this.immediate, length);
    if (spec === 'Ap') this.emit(random.pick([0x1b, 0x50, 0x58, random.below(0x80)]), 2);
  }

  private pinImplicitOperands() {
    const { name, random } = this;
    if (STRINGS.includes(name)) {
      this.pin(ESI, 7, WINDOW + 24 - this.segmentBase);
      this.pin(EDI, 7, WINDOW + 26);
      // Whether a port is checked when the count is zero is not defined.
      this.pin(ECX, this.addressSize === 2 ? 0xffff0007 : 7, /^(in|out)s$/.test(name) ? 1 : 0);
    }
    if (name === 'xlat') {
      this.pin(EAX, 0xffffff9f, 0);
      this.pin(EBX, 7, WINDOW - this.segmentBase - random.pick([0, 0x80]));
    }
    if (name === 'enter' || name === 'leave') this.pin(EBP, 7, WINDOW + 28);
    if (/^bt/.test(name) && this.row.operands[1] === 'Gv' && this.variant > 0) this.pin(this.reg, 0x7f, -64);
    if (/^sh[lr]d$/.test(name) && this.row.operands.includes('CL') && this.operandSize === 2) this.pin(ECX, ~0x10, 0);
    if (/div$/.test(name) && random.oneIn(2)) this.pin(EDX, 1, name === 'idiv' ? -1 : 0);
    // QEMU itself dies when the least 64-bit number is divided by -1.
    if (name === 'idiv' && !this.pins.has(EDX)) this.pin(EDX, ~1, 1);
    if (name === 'cmpxchg8b') for (const word of [EAX, EDX, STACK_WORD, STACK_WORD + 1]) this.pin(word, 1, 0);
    // QEMU lets ring 3 return into virtual-8086 mode.
    if (name === 'iret') this.pin(STACK_WORD + 2, 0xffff, 0);
    if (this.takesSelector) for (const word of [STACK_WORD, STACK_WORD + 1]) this.pin(word, 0x007f007f, 0);
  }

  private pin(word: number, mask: number, addend: number) {
    this.pins.set(word, { mask, addend });
  }

  private emit(value: number, length: number) {
    for (let n = 0; n < length; n++) this.body.push((value >> (8 * n)) & 0xff);
  }
}

const EDGES = [0, 0x80, 0x100, 0x8000, 0x10000, 0x80000000, 8, 16, 32, 0x9a];

/** Mostly a value at which a carry, a sign or a shift count turns. */
export function edgyWord(random: Random): number {
  if (random.oneIn(3)) return random.word();
  const edge = (random.oneIn(4) ? 0 : random.pick(EDGES)) + random.below(3) - 1;
  return (random.oneIn(4) ? -edge : random.oneIn(6) ? edge << 8 : edge) >>> 0;
}
