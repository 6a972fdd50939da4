// A decoded instruction. A compressed one is decoded as the instruction that it stands for.

export type Operation =
  | ('add' | 'sub' | 'sll' | 'slt' | 'sltu' | 'xor' | 'srl' | 'sra' | 'or' | 'and')
  | ('mul' | 'mulh' | 'mulhsu' | 'mulhu' | 'div' | 'divu' | 'rem' | 'remu')
  | ('addw' | 'subw' | 'sllw' | 'srlw' | 'sraw' | 'mulw' | 'divw' | 'divuw' | 'remw' | 'remuw');
export type Comparison = 'eq' | 'ne' | 'lt' | 'ge' | 'ltu' | 'geu';
export type AtomicOperation = 'swap' | 'add' | 'xor' | 'and' | 'or' | 'min' | 'max' | 'minu' | 'maxu';
export type CsrOperation = 'write' | 'set' | 'clear';
export type SystemOperation = 'ecall' | 'ebreak' | 'sret' | 'mret' | 'wfi' | 'sfence.vma';

/** Each kind of instruction, and the names that it has. */
interface Names {
  /** `rd = rs1 NAME (rs2 or the immediate)`. `lui` adds its immediate to x0. */
  compute: Operation;
  auipc: '';
  load: 'signed' | 'unsigned';
  store: '';
  branch: Comparison;
  jal: '';
  jalr: '';
  atomic: AtomicOperation;
  lr: '';
  sc: '';
  /** The immediate is the CSR's number. With `hasImmediate`, `rs1` is the operand itself. */
  csr: CsrOperation;
  fence: '';
  system: SystemOperation;
  /** The hint `slti x0, x0, 0x410`, with which a program sends a0, a1 and a2 to whoever watches the machine. */
  mark: '';
  illegal: '' | 'floating-point';
}

export interface Fields {
  /** A register that the instruction does not have is x0. */
  rd: number;
  rs1: number;
  rs2: number;
  immediate: number;
  /** The immediate takes the place of a register. */
  hasImmediate: boolean;
  /** The bytes that it loads or stores. */
  size: number;
}

export type Kind = keyof Names;
export type InstructionOf<K extends Kind> = Readonly<Fields & { kind: K; name: Names[K]; bits: number; length: 2 | 4 }>;
export type Instruction = { [K in Kind]: InstructionOf<K> }[Kind];

/** All instructions get the same shape, which keeps the interpreter's property accesses fast. */
export function instruction<K extends Kind>(
  bits: number,
  kind: K,
  name: Names[K],
  { rd = 0, rs1 = 0, rs2 = 0, immediate = 0, hasImmediate = false, size = 0 }: Partial<Fields> = {},
): Instruction {
  return { kind, name, rd, rs1, rs2, immediate, hasImmediate, size, bits, length: lengthOf(bits) } as Instruction;
}

/** The first two bytes tell. */
export function lengthOf(bits: number): 2 | 4 {
  return (bits & 3) === 3 ? 4 : 2;
}

/** The bits from `high` down to `low`. */
export function field(bits: number, high: number, low: number): number {
  return (bits >>> low) & ((1 << (high - low + 1)) - 1);
}

/** Reads an immediate whose bits are scattered: from bit `top` downwards lie those of its bits that `order` lists. */
export function gather(bits: number, top: number, order: readonly number[]): number {
  return order.reduce((value, position, index) => value | (((bits >>> (top - index)) & 1) << position), 0);
}

export function signed(value: number, width: number): number {
  return (value << (32 - width)) >> (32 - width);
}
