// Every instruction that the CPU knows. The decoder and the generated tests both read this table.

/**
 * Operands in the notation of Intel's opcode map. The letter is the place: E register or memory, G register,
 * M memory only, R register only, S segment, C control and D debug register, Z register in the opcode's low bits,
 * I immediate, J branch displacement, O absolute address, A far address.
 * The suffix is the size: b byte, w word, d doubleword, v the operand size, s a byte extended to the operand size.
 */
export type OperandSpec =
  | `${'E' | 'G' | 'Z' | 'I' | 'J' | 'O'}${'b' | 'v'}`
  | ('Ew' | 'Gw' | 'Iw' | 'Is' | 'M' | 'Rd' | 'Sw' | 'Cd' | 'Dd' | 'Ap')
  | ('AL' | 'eAX' | 'CL' | 'DX' | '1' | 'ES' | 'CS' | 'SS' | 'DS' | 'FS' | 'GS');

export interface OpcodeRow<Name extends string = Mnemonic> {
  /** One byte, or 0x0f00 plus the second byte. */
  opcode: number;
  /** The value of ModRM's reg field, where that selects the instruction. */
  extension?: number;
  mnemonic: Name;
  operands: OperandSpec[];
  /** Set for a string instruction that moves bytes. */
  bytewise?: boolean;
}

const ARITHMETIC = ['add', 'or', 'adc', 'sbb', 'and', 'sub', 'xor', 'cmp'] as const;
const SHIFTS = ['rol', 'ror', 'rcl', 'rcr', 'shl', 'shr', 'shl', 'sar'] as const;
const UNARY = [null, null, 'not', 'neg', 'mul', 'imulWide', 'div', 'idiv'] as const;
const BIT_TESTS = ['bt', 'bts', 'btr', 'btc'] as const;

// biome-ignore format: a line for each family of the opcode map
const ROWS = [
  ...ARITHMETIC.flatMap((name, index) => [
    ...sized(index * 8, name, 'Eb Gb'), ...sized(index * 8 + 2, name, 'Gb Eb'), ...sized(index * 8 + 4, name, 'AL Ib'),
  ]),
  ...group(0x80, ARITHMETIC, 'Eb Ib'), ...group(0x81, ARITHMETIC, 'Ev Iv'),
  ...group(0x82, ARITHMETIC, 'Eb Ib'), ...group(0x83, ARITHMETIC, 'Ev Is'),
  ...sized(0x84, 'test', 'Eb Gb'), ...sized(0xa8, 'test', 'AL Ib'),
  ...group(0xf6, ['test', 'test'], 'Eb Ib'), ...group(0xf7, ['test', 'test'], 'Ev Iv'),
  ...group(0xf6, UNARY, 'Eb'), ...group(0xf7, UNARY, 'Ev'),
  ...span(0x40, 8, 'inc', 'Zv'), ...span(0x48, 8, 'dec', 'Zv'), ...group(0xfe, ['inc', 'dec'], 'Eb'),
  ...group(0xff, ['inc', 'dec', 'call', null, 'jmp', null, 'push'], 'Ev'),
  row(0x69, 'imul', 'Gv Ev Iv'), row(0x6b, 'imul', 'Gv Ev Is'), row(0x0faf, 'imul', 'Gv Ev'),
  row(0x27, 'daa'), row(0x2f, 'das'), row(0x37, 'aaa'), row(0x3f, 'aas'), row(0xd4, 'aam', 'Ib'), row(0xd5, 'aad', 'Ib'),

  ...group(0xc0, SHIFTS, 'Eb Ib'), ...group(0xc1, SHIFTS, 'Ev Ib'),
  ...group(0xd0, SHIFTS, 'Eb 1'), ...group(0xd1, SHIFTS, 'Ev 1'),
  ...group(0xd2, SHIFTS, 'Eb CL'), ...group(0xd3, SHIFTS, 'Ev CL'),
  row(0x0fa4, 'shld', 'Ev Gv Ib'), row(0x0fa5, 'shld', 'Ev Gv CL'),
  row(0x0fac, 'shrd', 'Ev Gv Ib'), row(0x0fad, 'shrd', 'Ev Gv CL'),
  ...BIT_TESTS.map((name, index) => row(0x0fa3 + index * 8, name, 'Ev Gv')),
  ...group(0x0fba, [null, null, null, null, ...BIT_TESTS], 'Ev Ib'),
  row(0x0fbc, 'bsf', 'Gv Ev'), row(0x0fbd, 'bsr', 'Gv Ev'), ...span(0x0fc8, 8, 'bswap', 'Zv'),

  ...sized(0x88, 'mov', 'Eb Gb'), ...sized(0x8a, 'mov', 'Gb Eb'),
  ...sized(0xa0, 'mov', 'AL Ob'), ...sized(0xa2, 'mov', 'Ob AL'),
  ...span(0xb0, 8, 'mov', 'Zb Ib'), ...span(0xb8, 8, 'mov', 'Zv Iv'),
  ...group(0xc6, ['mov'], 'Eb Ib'), ...group(0xc7, ['mov'], 'Ev Iv'),
  row(0x0fb6, 'movzx', 'Gv Eb'), row(0x0fb7, 'movzx', 'Gv Ew'), row(0x0fbe, 'movsx', 'Gv Eb'), row(0x0fbf, 'movsx', 'Gv Ew'),
  ...span(0x0f40, 16, 'cmovcc', 'Gv Ev'), ...span(0x0f90, 16, 'setcc', 'Eb'),
  row(0x8d, 'lea', 'Gv M'), row(0x98, 'cwde'), row(0x99, 'cdq'), row(0xd7, 'xlat'),
  ...sized(0x86, 'xchg', 'Eb Gb'), ...span(0x91, 7, 'xchg', 'Zv eAX'),
  ...sized(0x0fc0, 'xadd', 'Eb Gb'), ...sized(0x0fb0, 'cmpxchg', 'Eb Gb'), ...group(0x0fc7, [null, 'cmpxchg8b'], 'M'),
  row(0x90, 'nop'), ...span(0x0f18, 8, 'nop', 'Ev'), ...group(0x0fae, [null, null, null, null, null, 'nop', 'nop', 'nop'], 'Ev'),

  ...span(0x50, 8, 'push', 'Zv'), row(0x68, 'push', 'Iv'), row(0x6a, 'push', 'Is'),
  ...span(0x58, 8, 'pop', 'Zv'), ...group(0x8f, ['pop'], 'Ev'),
  row(0x60, 'pusha'), row(0x61, 'popa'), row(0xc8, 'enter', 'Iw Ib'), row(0xc9, 'leave'),
  row(0x9c, 'pushf'), row(0x9d, 'popf'), row(0x9e, 'sahf'), row(0x9f, 'lahf'),
  row(0xf5, 'cmc'), row(0xf8, 'clc'), row(0xf9, 'stc'), row(0xfa, 'cli'), row(0xfb, 'sti'), row(0xfc, 'cld'), row(0xfd, 'std'),

  ...span(0x70, 16, 'jcc', 'Jb'), ...span(0x0f80, 16, 'jcc', 'Jv'),
  row(0xe0, 'loopne', 'Jb'), row(0xe1, 'loope', 'Jb'), row(0xe2, 'loop', 'Jb'), row(0xe3, 'jecxz', 'Jb'),
  row(0xe8, 'call', 'Jv'), row(0xe9, 'jmp', 'Jv'), row(0xeb, 'jmp', 'Jb'), row(0xc2, 'ret', 'Iw'), row(0xc3, 'ret'),
  row(0x9a, 'callFar', 'Ap'), row(0xea, 'jmpFar', 'Ap'), row(0xca, 'retFar', 'Iw'), row(0xcb, 'retFar'),
  ...group(0xff, [null, null, null, 'callFar', null, 'jmpFar'], 'M'),
  row(0xcc, 'int3'), row(0xcd, 'int', 'Ib'), row(0xce, 'into'), row(0xcf, 'iret'), row(0x62, 'bound', 'Gv M'),

  ...strings(0xa4, 'movs'), ...strings(0xa6, 'cmps'), ...strings(0xaa, 'stos'), ...strings(0xac, 'lods'),
  ...strings(0xae, 'scas'), ...strings(0x6c, 'ins'), ...strings(0x6e, 'outs'),
  row(0xe4, 'in', 'AL Ib'), row(0xe5, 'in', 'eAX Ib'), ...sized(0xec, 'in', 'AL DX'),
  row(0xe6, 'out', 'AL Ib'), row(0xe7, 'out', 'eAX Ib'), ...sized(0xee, 'out', 'AL DX'),

  row(0x8c, 'storeSegment', 'Ev Sw'), row(0x8e, 'loadSegment', 'Sw Ew'),
  row(0x06, 'pushSegment', 'ES'), row(0x0e, 'pushSegment', 'CS'), row(0x16, 'pushSegment', 'SS'),
  row(0x1e, 'pushSegment', 'DS'), row(0x0fa0, 'pushSegment', 'FS'), row(0x0fa8, 'pushSegment', 'GS'),
  row(0x07, 'popSegment', 'ES'), row(0x17, 'popSegment', 'SS'), row(0x1f, 'popSegment', 'DS'),
  row(0x0fa1, 'popSegment', 'FS'), row(0x0fa9, 'popSegment', 'GS'),
  row(0xc4, 'loadFar', 'Gv M ES'), row(0xc5, 'loadFar', 'Gv M DS'), row(0x0fb2, 'loadFar', 'Gv M SS'),
  row(0x0fb4, 'loadFar', 'Gv M FS'), row(0x0fb5, 'loadFar', 'Gv M GS'),
  ...group(0x0f00, ['sldt', 'str'], 'Ev'), ...group(0x0f00, [null, null, 'lldt', 'ltr', 'verr', 'verw'], 'Ew'),
  ...group(0x0f01, ['sgdt', 'sidt', 'lgdt', 'lidt', null, null, null, 'invlpg'], 'M'),
  ...group(0x0f01, [null, null, null, null, 'smsw', null, 'lmsw'], 'Ev'),
  row(0x63, 'arpl', 'Ew Gw'), row(0x0f02, 'lar', 'Gv Ew'), row(0x0f03, 'lsl', 'Gv Ew'),
  row(0x0f20, 'readControl', 'Rd Cd'), row(0x0f22, 'writeControl', 'Cd Rd'),
  row(0x0f21, 'readDebug', 'Rd Dd'), row(0x0f23, 'writeDebug', 'Dd Rd'),
  row(0xf4, 'hlt'), row(0x0f06, 'clts'), ...span(0x0f08, 2, 'wbinvd'),
  row(0x0f30, 'wrmsr'), row(0x0f31, 'rdtsc'), row(0x0f32, 'rdmsr'), row(0x0fa2, 'cpuid'),
  row(0x0f0b, 'ud2'), row(0x9b, 'fwait'), ...span(0xd8, 8, 'x87', 'Ev'),
];

export type Mnemonic = (typeof ROWS)[number]['mnemonic'];

export const OPCODES: readonly OpcodeRow[] = ROWS;

function row<const Name extends string>(opcode: number, mnemonic: Name, operands: string = ''): OpcodeRow<Name> {
  return { opcode, mnemonic, operands: operands ? (operands.split(' ') as OperandSpec[]) : [] };
}

/** A byte instruction, and its full-size twin at the next opcode. */
function sized<const Name extends string>(opcode: number, mnemonic: Name, operands: string): OpcodeRow<Name>[] {
  const fullSize = operands.replaceAll('b', 'v').replace('AL', 'eAX');
  return [row(opcode, mnemonic, operands), row(opcode + 1, mnemonic, fullSize)];
}

function strings<const Name extends string>(opcode: number, mnemonic: Name): OpcodeRow<Name>[] {
  return [{ ...row(opcode, mnemonic), bytewise: true }, row(opcode + 1, mnemonic)];
}

/** Consecutive opcodes, whose low bits name a register or a condition. */
function span<const Name extends string>(
  first: number,
  count: number,
  mnemonic: Name,
  operands?: string,
): OpcodeRow<Name>[] {
  return Array.from({ length: count }, (_, index) => row(first + index, mnemonic, operands));
}

function group<const Name extends string>(
  opcode: number,
  mnemonics: readonly (Name | null)[],
  operands: string,
): OpcodeRow<Name>[] {
  return mnemonics.flatMap((name, extension) => (name ? [{ ...row(opcode, name, operands), extension }] : []));
}
