import {
  DS,
  EAX,
  EBP,
  EBX,
  ECX,
  EDI,
  EDX,
  ESI,
  ESP,
  type Instruction,
  NO_REGISTER,
  type Operand,
  type Size,
  SS,
  signExtend,
  truncate,
} from './instruction.js';
import { type Mnemonic, OPCODES, type OpcodeRow, type OperandSpec } from './opcodes.js';

export const MAX_INSTRUCTION_LENGTH = 15;

const SEGMENT_NAMES: readonly string[] = ['ES', 'CS', 'SS', 'DS', 'FS', 'GS'];
const SEGMENT_PREFIXES: readonly number[] = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65];
const IS_PREFIX = new Uint8Array(256);
for (const byte of [0x66, 0x67, 0xf0, 0xf2, 0xf3, ...SEGMENT_PREFIXES]) IS_PREFIX[byte] = 1;
const BASES_16: readonly number[] = [EBX, EBX, EBP, EBP, ESI, EDI, EBP, EBX];
const INDEXES_16: readonly number[] = [ESI, EDI, ESI, EDI];
const LOCKABLE: ReadonlySet<Mnemonic> = new Set(
  'add or adc sbb and sub xor inc dec not neg bts btr btc xchg xadd cmpxchg cmpxchg8b'.split(' ') as Mnemonic[],
);
const NO_OPERAND = operand('none', 4, NO_REGISTER, 0);

const MODRM_SPECS: ReadonlySet<OperandSpec> = new Set<OperandSpec>(['Eb', 'Ew', 'Ev', 'M', 'Rd']);

/** For each opcode, its row; or, if a ModRM byte follows, a row for each value of the reg field. */
const rowsByOpcode = new Map<number, OpcodeRow[]>();
for (const row of OPCODES) {
  const rows = rowsByOpcode.get(row.opcode) ?? new Array(row.operands.some((spec) => MODRM_SPECS.has(spec)) ? 8 : 1);
  rowsByOpcode.set(row.opcode, rows);
  if (row.extension === undefined) rows.fill(row);
  else rows[row.extension] = row;
}

/**
 * Decodes one instruction, or gives undefined for an encoding that the table lacks. Bytes are asked for in order and
 * only as needed, so `byteAt` may raise a fetch fault.
 */
export function decode(byteAt: (offset: number) => number, defaultSize: 2 | 4): Instruction | undefined {
  return new Decoder(byteAt, defaultSize).decode();
}

class Decoder {
  private length = 0;
  private valueBytes = 0;
  private displacementSize = 0;
  private operandSize: 2 | 4;
  private addressSize: 2 | 4;
  private segment: number | undefined = undefined;
  private repeat: Instruction['repeat'] = 'none';
  private locked = false;
  private opcode = 0;
  private modrm = 0;

  constructor(
    private readonly byteAt: (offset: number) => number,
    private readonly defaultSize: 2 | 4,
  ) {
    this.operandSize = defaultSize;
    this.addressSize = defaultSize;
  }

  decode(): Instruction | undefined {
    const row = this.readRow();
    if (!row) return undefined;
    const specs = row.operands;
    if (this.modrm >= 0xc0 && specs.includes('M')) return undefined;
    const first = specs.length > 0 ? this.readOperand(specs[0]) : NO_OPERAND;
    const second =
      specs.length > 1 ? this.readOperand(specs[1]) : specs[0] === 'Ap' ? this.readOperand('Iw') : NO_OPERAND;
    const third = specs.length > 2 ? this.readOperand(specs[2]) : NO_OPERAND;
    if (this.locked && !(LOCKABLE.has(row.mnemonic) && first.kind === 'memory')) return undefined;
    if (this.length > MAX_INSTRUCTION_LENGTH) return undefined;
    const hasData = first.kind === 'register' || first.kind === 'memory';
    return {
      mnemonic: row.mnemonic,
      opcode: this.opcode,
      modrm: this.modrm,
      length: this.length,
      shapeLength: this.length - this.valueBytes,
      displacementSize: this.displacementSize,
      size: row.bytewise ? 1 : hasData ? first.size : this.operandSize,
      operandSize: this.operandSize,
      addressSize: this.addressSize,
      segment: this.segment ?? DS,
      repeat: this.repeat,
      first,
      second,
      third,
    };
  }

  private readRow(): OpcodeRow | undefined {
    do this.opcode = this.read(1);
    while (this.takePrefix(this.opcode) && this.length <= MAX_INSTRUCTION_LENGTH);
    if (this.opcode === 0x0f) this.opcode = 0x0f00 | this.read(1);
    const rows = rowsByOpcode.get(this.opcode);
    if (rows?.length === 8) this.modrm = this.read(1);
    return rows?.[(this.modrm >> 3) & 7];
  }

  private takePrefix(byte: number): boolean {
    if (IS_PREFIX[byte] === 0) return false;
    const otherSize = this.defaultSize === 4 ? 2 : 4;
    if (byte === 0x66) this.operandSize = otherSize;
    else if (byte === 0x67) this.addressSize = otherSize;
    else if (byte === 0xf0) this.locked = true;
    else if (byte === 0xf2) this.repeat = 'unequal';
    else if (byte === 0xf3) this.repeat = 'equal';
    else this.segment = SEGMENT_PREFIXES.indexOf(byte);
    return true;
  }

  private readOperand(spec: OperandSpec): Operand {
    if (spec[1] === 'S') return operand('special', 2, SEGMENT_NAMES.indexOf(spec), 0);
    if (spec === 'AL' || spec === 'CL') return operand('register', 1, spec === 'AL' ? EAX : ECX, 0);
    if (spec === 'eAX') return operand('register', this.operandSize, EAX, 0);
    if (spec === 'DX') return operand('register', 2, EDX, 0);
    if (spec === '1') return operand('immediate', 1, NO_REGISTER, 1);
    const size = spec[1] === 'b' ? 1 : spec[1] === 'w' ? 2 : spec[1] === 'd' ? 4 : this.operandSize;
    switch (spec[0]) {
      case 'E':
      case 'M':
        if (this.modrm >= 0xc0) return operand('register', size, this.modrm & 7, 0);
        return this.addressSize === 4 ? this.readAddress32(size) : this.readAddress16(size);
      case 'G':
        return operand('register', size, (this.modrm >> 3) & 7, 0);
      case 'R':
        return operand('register', size, this.modrm & 7, 0);
      case 'Z':
        return operand('register', size, this.opcode & 7, 0);
      case 'I':
      case 'A':
        return operand('immediate', size, NO_REGISTER, truncate(this.readSigned(spec === 'Is' ? 1 : size), size));
      case 'J':
        return operand('relative', size, NO_REGISTER, this.readSigned(size));
      case 'O':
        return this.address(size, NO_REGISTER, NO_REGISTER, 0);
      default:
        return operand('special', size, (this.modrm >> 3) & 7, 0);
    }
  }

  private readAddress32(size: Size): Operand {
    const sib = (this.modrm & 7) === ESP ? this.read(1) : (ESP << 3) | (this.modrm & 7);
    const base = (sib & 7) === EBP && this.modrm < 0x40 ? NO_REGISTER : sib & 7;
    const index = (sib >> 3) & 7;
    return this.address(size, base, index === ESP ? NO_REGISTER : index, sib >> 6);
  }

  private readAddress16(size: Size): Operand {
    const form = this.modrm & 7;
    const base = form === 6 && this.modrm < 0x40 ? NO_REGISTER : BASES_16[form];
    return this.address(size, base, INDEXES_16[form] ?? NO_REGISTER, 0);
  }

  private address(size: Size, base: number, index: number, scale: number): Operand {
    const mod = this.modrm >> 6;
    const isLong = base === NO_REGISTER || mod === 2;
    const value = isLong ? this.readSigned(this.addressSize) : mod === 1 ? this.readSigned(1) : 0;
    this.displacementSize = this.valueBytes;
    const segment = this.segment ?? (base === ESP || base === EBP ? SS : DS);
    return { kind: 'memory', size, register: base, index, scale, value, segment, addressSize: this.addressSize };
  }

  private readSigned(size: Size): number {
    this.valueBytes += size;
    return signExtend(this.read(size), size);
  }

  private read(size: Size): number {
    let value = 0;
    for (let byte = 0; byte < size; byte++) value |= this.byteAt(this.length++) << (byte * 8);
    return value;
  }
}

function operand(kind: Operand['kind'], size: Size, register: number, value: number): Operand {
  return { kind, size, register, index: NO_REGISTER, scale: 0, value, segment: DS, addressSize: 4 };
}
