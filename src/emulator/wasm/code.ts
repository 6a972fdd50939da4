/** A function stands for code that is settled only when the module is encoded. */
export type Code = number | Uint8Array | readonly Code[] | (() => Code);

export const I32 = 0x7f;
export const I64 = 0x7e;
export const NO_RESULT = 0x40;

/** No byte: it marks the `if` that follows as seldom taken, so that V8 keeps its body and its spills out of the way. */
export const UNLIKELY = -1;

export const Op = {
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  br: 0x0c,
  brIf: 0x0d,
  callIndirect: 0x11,
  brTable: 0x0e,
  return: 0x0f,
  unreachable: 0x00,
} as const;

type Unary = (value: Code) => Code;
type Binary = (left: Code, right: Code) => Code;

const unary =
  (opcode: number): Unary =>
  (value) => [value, opcode];
const binary =
  (opcode: number): Binary =>
  (left, right) => [left, right, opcode];

export const isZero: Unary = unary(0x45);
export const equal: Binary = binary(0x46);
export const unequal: Binary = binary(0x47);
export const less: Binary = binary(0x48);
export const below: Binary = binary(0x49);
export const lessOrEqual: Binary = binary(0x4c);
export const belowOrEqual: Binary = binary(0x4d);
export const aboveOrEqual: Binary = binary(0x4f);
export const leadingZeros: Unary = unary(0x67);
export const trailingZeros: Unary = unary(0x68);
export const countOnes: Unary = unary(0x69);
export const add: Binary = binary(0x6a);
export const subtract: Binary = binary(0x6b);
export const multiply: Binary = binary(0x6c);
export const divideSigned: Binary = binary(0x6d);
export const divide: Binary = binary(0x6e);
export const remainderSigned: Binary = binary(0x6f);
export const remainder: Binary = binary(0x70);
export const and: Binary = binary(0x71);
export const or: Binary = binary(0x72);
export const xor: Binary = binary(0x73);
export const shiftLeft: Binary = binary(0x74);
export const shiftRightSigned: Binary = binary(0x75);
export const shiftRight: Binary = binary(0x76);
export const rotateLeft: Binary = binary(0x77);
export const rotateRight: Binary = binary(0x78);

/** The 64-bit operations. */
export const wide = {
  isZero: unary(0x50),
  equal: binary(0x51),
  unequal: binary(0x52),
  less: binary(0x53),
  below: binary(0x54),
  greaterOrEqual: binary(0x59),
  aboveOrEqual: binary(0x5a),
  leadingZeros: unary(0x79),
  add: binary(0x7c),
  subtract: binary(0x7d),
  multiply: binary(0x7e),
  divideSigned: binary(0x7f),
  divide: binary(0x80),
  remainderSigned: binary(0x81),
  remainder: binary(0x82),
  and: binary(0x83),
  or: binary(0x84),
  xor: binary(0x85),
  /** The count of these three has 64 bits. */
  shiftLeftBy: binary(0x86),
  shiftRightSignedBy: binary(0x87),
  shiftRightBy: binary(0x88),
  constant: wideConstant,
  fromSigned: unary(0xac),
  from: unary(0xad),
  low: unary(0xa7),
  /** The count of a shift has 32 bits. */
  shiftLeft: (value: Code, count: Code): Code => [value, count, 0xad, 0x86],
  shiftRight: (value: Code, count: Code): Code => [value, count, 0xad, 0x88],
  high: (value: Code): Code => [value, 0x42, 32, 0x88, 0xa7],
  join: (high: Code, low: Code): Code => [high, 0xad, 0x42, 32, 0x86, low, 0xad, 0x84],
  load: (address: Code, offset: number): Code => [address, 0x29, 0, unsigned(offset)],
  store: (address: Code, offset: number, value: Code): Code => [address, value, 0x37, 0, unsigned(offset)],
  /** These two take a size in bytes. */
  loadSized: (size: number, isSigned: boolean, address: Code, offset: number): Code => [
    address,
    size === 8 ? 0x29 : 0x30 + 2 * Math.log2(size) + (isSigned ? 0 : 1),
    0,
    unsigned(offset),
  ],
  storeSized: (size: number, address: Code, offset: number, value: Code): Code => [
    address,
    value,
    size === 8 ? 0x37 : 0x3c + Math.log2(size),
    0,
    unsigned(offset),
  ],
} as const;

/** The operations on doubles. Conversions are from and to 64 bits, and saturate. */
export const double = {
  floor: unary(0x9c),
  root: unary(0x9f),
  add: binary(0xa0),
  multiply: binary(0xa2),
  divide: binary(0xa3),
  fromSigned: unary(0xb9),
  from: unary(0xba),
  toSigned: (value: Code): Code => [value, 0xfc, 6],
  toUnsigned: (value: Code): Code => [value, 0xfc, 7],
  constant: (value: number): Code => [0x44, ...new Uint8Array(Float64Array.of(value).buffer)],
  load: (address: Code, offset: number): Code => [address, 0x2b, 0, unsigned(offset)],
} as const;

export function constant(value: number): Code {
  const bytes = [0x41];
  for (let rest = value | 0; ; rest >>= 7) {
    const isLast = rest >= -64 && rest < 64;
    bytes.push((rest & 0x7f) | (isLast ? 0 : 0x80));
    if (isLast) return bytes;
  }
}

/** Of any safe integer. */
function wideConstant(value: number): Code {
  const bytes = [0x42];
  for (let rest = value; ; rest = Math.floor(rest / 128)) {
    const isLast = rest >= -64 && rest < 64;
    bytes.push((rest & 0x7f) | (isLast ? 0 : 0x80));
    if (isLast) return bytes;
  }
}

export const ZERO: Code = constant(0);

export function unsigned(value: number): Code {
  if (value < 0x80) return value;
  const bytes: number[] = [];
  for (let rest = value; rest > 0; rest >>>= 7) bytes.push(rest < 0x80 ? rest : (rest & 0x7f) | 0x80);
  return bytes;
}

const GETS: Code[] = [];

export function get(local: number): Code {
  GETS[local] ??= [0x20, unsigned(local)];
  return GETS[local];
}

export function set(local: number, value: Code): Code {
  return [value, 0x21, unsigned(local)];
}

export function plus(value: Code, amount: number): Code {
  return amount === 0 ? value : add(value, constant(amount));
}

export function mask(value: Code, bits: number): Code {
  return and(value, constant(bits));
}

export function not(value: Code): Code {
  return xor(value, constant(-1));
}

export function select(condition: Code, ifTrue: Code, ifFalse: Code): Code {
  return [ifTrue, ifFalse, condition, 0x1b];
}

export function signExtended(value: Code, size: number): Code {
  return size === 4 ? value : [value, size === 1 ? 0xc0 : 0xc1];
}

export function zeroExtended(value: Code, size: number): Code {
  return size === 4 ? value : mask(value, size === 1 ? 0xff : 0xffff);
}

/** Bytes and words are zero-extended. */
export function load(size: number, address: Code, offset: number): Code {
  return [address, size === 4 ? 0x28 : size === 1 ? 0x2d : 0x2f, 0, unsigned(offset)];
}

export function store(size: number, address: Code, offset: number, value: Code): Code {
  return [address, value, size === 4 ? 0x36 : size === 1 ? 0x3a : 0x3b, 0, unsigned(offset)];
}

export function loadWord(index: number): Code {
  return load(4, ZERO, index * 4);
}

export function storeWord(index: number, value: Code): Code {
  return store(4, ZERO, index * 4, value);
}

export function copyBytes(to: Code, from: Code, length: Code): Code {
  return [to, from, length, 0xfc, 10, 0, 0];
}

export function fillBytes(to: Code, byte: Code, length: Code): Code {
  return [to, byte, length, 0xfc, 11, 0];
}

export function least(left: Code, right: Code): Code {
  return select(below(left, right), left, right);
}

export function when(condition: Code, ...body: Code[]): Code {
  return [condition, Op.if, NO_RESULT, body, Op.end];
}

export function either(condition: Code, ifTrue: Code, ifFalse: Code): Code {
  return [condition, Op.if, NO_RESULT, ifTrue, Op.else, ifFalse, Op.end];
}

/** Like `select`, but only the chosen value is computed. */
export function choose(type: number, condition: Code, ifTrue: Code, ifFalse: Code): Code {
  return [condition, Op.if, type, ifTrue, Op.else, ifFalse, Op.end];
}

export function rarely(condition: Code, ...body: Code[]): Code {
  return when([condition, UNLIKELY], ...body);
}

/** Tests the conditions one by one, which is quicker than joining them. The body must not branch out of itself. */
export function rarelyAny(conditions: Code[], ...body: Code[]): Code {
  const tests = conditions.map((condition) => [condition, UNLIKELY, Op.brIf, 0]);
  return [Op.block, NO_RESULT, Op.block, NO_RESULT, tests, Op.br, 1, Op.end, body, Op.end];
}

export function call(index: number, ...parameters: Code[]): Code {
  return [parameters, 0x10, index];
}
