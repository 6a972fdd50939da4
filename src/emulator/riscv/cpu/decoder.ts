// Decodes RV64IMAC with Zicsr, Zifencei and the privileged instructions.
import { decodeCompressed } from './compressed.js';
import {
  type AtomicOperation,
  type Comparison,
  type CsrOperation,
  field,
  type Instruction,
  instruction,
  lengthOf,
  type Operation,
  type SystemOperation,
  signed,
} from './instruction.js';

const Opcode = {
  load: 0x03,
  miscMem: 0x0f,
  opImm: 0x13,
  auipc: 0x17,
  opImm32: 0x1b,
  store: 0x23,
  amo: 0x2f,
  op: 0x33,
  lui: 0x37,
  op32: 0x3b,
  branch: 0x63,
  jalr: 0x67,
  jal: 0x6f,
  system: 0x73,
} as const;
const FLOATING_POINT_OPCODES = [0x07, 0x27, 0x43, 0x47, 0x4b, 0x4f, 0x53];
const MARK = 0x4100_2013;

type Table<Name> = Readonly<Record<number, Name | undefined>>;

/** By funct7, then funct3. */
const OPERATIONS: Table<Table<Operation>> = {
  0: ['add', 'sll', 'slt', 'sltu', 'xor', 'srl', 'or', 'and'],
  1: ['mul', 'mulh', 'mulhsu', 'mulhu', 'div', 'divu', 'rem', 'remu'],
  32: { 0: 'sub', 5: 'sra' },
};
const WORD_OPERATIONS: Table<Table<Operation>> = {
  0: { 0: 'addw', 1: 'sllw', 5: 'srlw' },
  1: { 0: 'mulw', 4: 'divw', 5: 'divuw', 6: 'remw', 7: 'remuw' },
  32: { 0: 'subw', 5: 'sraw' },
};
const COMPARISONS: Table<Comparison> = { 0: 'eq', 1: 'ne', 4: 'lt', 5: 'ge', 6: 'ltu', 7: 'geu' };
const CSR_OPERATIONS: Table<CsrOperation> = { 1: 'write', 2: 'set', 3: 'clear' };
/** By funct5. */
const ATOMICS: Table<AtomicOperation> = {
  0: 'add',
  1: 'swap',
  4: 'xor',
  8: 'or',
  12: 'and',
  16: 'min',
  20: 'max',
  24: 'minu',
  28: 'maxu',
};
const [LR, SC] = [2, 3];
const SYSTEM = new Map<number, SystemOperation>([
  [0x0000_0073, 'ecall'],
  [0x0010_0073, 'ebreak'],
  [0x1020_0073, 'sret'],
  [0x3020_0073, 'mret'],
  [0x1050_0073, 'wfi'],
]);
const SFENCE_VMA = 9;

const MOST_REMEMBERED = 1 << 16;
const remembered = new Map<number, Instruction>();

/** `bits` is a signed 32-bit number, or just the 16 bits of a compressed instruction. */
export function decode(bits: number): Instruction {
  let decoded = remembered.get(bits);
  if (decoded) return decoded;
  decoded = (lengthOf(bits) === 4 ? decodeFull(bits) : decodeCompressed(bits)) ?? instruction(bits, 'illegal', '');
  if (remembered.size === MOST_REMEMBERED) remembered.clear();
  remembered.set(bits, decoded);
  return decoded;
}

function decodeFull(bits: number): Instruction | undefined {
  const [opcode, funct3] = [field(bits, 6, 0), field(bits, 14, 12)];
  const [rd, rs1, rs2] = [field(bits, 11, 7), field(bits, 19, 15), field(bits, 24, 20)];
  const immediate = bits >> 20;
  const size = 1 << (funct3 & 3);
  switch (opcode) {
    case Opcode.lui:
      return instruction(bits, 'compute', 'add', { rd, immediate: bits & ~0xfff, hasImmediate: true });
    case Opcode.auipc:
      return instruction(bits, 'auipc', '', { rd, immediate: bits & ~0xfff });
    case Opcode.jal: {
      const low = (field(bits, 19, 12) << 12) | (field(bits, 20, 20) << 11) | (field(bits, 30, 21) << 1);
      return instruction(bits, 'jal', '', { rd, immediate: ((bits >> 31) << 20) | low });
    }
    case Opcode.jalr:
      return funct3 === 0 ? instruction(bits, 'jalr', '', { rd, rs1, immediate }) : undefined;
    case Opcode.branch: {
      const name = COMPARISONS[funct3];
      const low = (field(bits, 7, 7) << 11) | (field(bits, 30, 25) << 5) | (field(bits, 11, 8) << 1);
      return name && instruction(bits, 'branch', name, { rs1, rs2, immediate: ((bits >> 31) << 12) | low });
    }
    case Opcode.load:
      if (funct3 === 7) return undefined;
      return instruction(bits, 'load', funct3 < 4 ? 'signed' : 'unsigned', { rd, rs1, immediate, size });
    case Opcode.store:
      if (funct3 > 3) return undefined;
      return instruction(bits, 'store', '', { rs1, rs2, immediate: signed((field(bits, 31, 25) << 5) | rd, 12), size });
    case Opcode.op:
    case Opcode.op32: {
      const name = (opcode === Opcode.op ? OPERATIONS : WORD_OPERATIONS)[bits >>> 25]?.[funct3];
      return name && instruction(bits, 'compute', name, { rd, rs1, rs2 });
    }
    case Opcode.opImm:
    case Opcode.opImm32:
      return bits === MARK ? instruction(bits, 'mark', '') : decodeWithImmediate(bits, opcode === Opcode.opImm32);
    case Opcode.miscMem:
      return funct3 <= 1 ? instruction(bits, 'fence', '') : undefined;
    case Opcode.amo: {
      const [funct5, fields] = [bits >>> 27, { rd, rs1, rs2, size }];
      if (funct3 !== 2 && funct3 !== 3) return undefined;
      if (funct5 === LR) return rs2 === 0 ? instruction(bits, 'lr', '', fields) : undefined;
      const name = ATOMICS[funct5];
      return funct5 === SC ? instruction(bits, 'sc', '', fields) : name && instruction(bits, 'atomic', name, fields);
    }
    case Opcode.system: {
      const access = CSR_OPERATIONS[funct3 & 3];
      if (access)
        return instruction(bits, 'csr', access, { rd, rs1, immediate: bits >>> 20, hasImmediate: funct3 > 4 });
      const name = bits >>> 25 === SFENCE_VMA && funct3 === 0 && rd === 0 ? 'sfence.vma' : SYSTEM.get(bits);
      return name && instruction(bits, 'system', name);
    }
    default:
      return FLOATING_POINT_OPCODES.includes(opcode) ? instruction(bits, 'illegal', 'floating-point') : undefined;
  }
}

function decodeWithImmediate(bits: number, isWord: boolean): Instruction | undefined {
  const funct3 = field(bits, 14, 12);
  const isShift = (funct3 & 3) === 1;
  // A 64-bit shift takes the lowest bit of funct7 for its count.
  const funct7 = isShift ? (bits >>> 25) & (isWord ? ~0 : ~1) : 0;
  const name = funct7 === 1 ? undefined : (isWord ? WORD_OPERATIONS : OPERATIONS)[funct7]?.[funct3];
  const immediate = isShift ? field(bits, 25, 20) : bits >> 20;
  const [rd, rs1] = [field(bits, 11, 7), field(bits, 19, 15)];
  return name && instruction(bits, 'compute', name, { rd, rs1, immediate, hasImmediate: true });
}
