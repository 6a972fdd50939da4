import { C0, C1, C2, C3, UNDERFLOW } from '../../src/emulator/x86/cpu/fpu/context.js';
import * as cases from './x87-cases.js';

const { AX, CONTROL, ENCODING, FLAGS, MEMORY, RECORD, REGISTERS, STATUS, TAGS, TRANSCENDENTAL } = cases;

/** What a reference gets wrong or leaves out, given the record as it was before the instruction. */
export type Allowance = (
  code: number,
  input: Buffer,
) => { status?: number; flags?: number; lastPlaces?: bigint } | 'skip';

/** Describes the first difference for each encoding. What the manual leaves undefined is masked. */
export function x87Differences(inputs: Uint8Array, expected: Uint8Array, actual: Uint8Array, allowance: Allowance) {
  const found = new Map<number, string>();
  for (let at = 0; at < inputs.length; at += RECORD) {
    const [input, want, got] = [inputs, expected, actual].map((all) =>
      Buffer.from(all.buffer, all.byteOffset + at, RECORD),
    );
    const code = input.readUInt16LE(ENCODING);
    const allowed = allowance(code, input);
    if (found.has(code) || allowed === 'skip') continue;
    const status = ~(undefinedStatus(code) | (allowed.status ?? 0));
    const masks = [
      [CONTROL, 0xffff],
      [STATUS, status],
      [FLAGS, 0x8d5 & ~(allowed.flags ?? 0)],
      [AX, 0xffff],
    ];
    const places = allowed.lastPlaces ?? (TRANSCENDENTAL.includes(code) ? 1n : 0n);
    const same =
      masks.every(([field, mask]) => ((want.readUInt16LE(field) ^ got.readUInt16LE(field)) & mask) === 0) &&
      sameTags(want, got, places) &&
      sameRegisters(want, got, places) &&
      storedBytes(code, want).equals(storedBytes(code, got));
    if (!same) found.set(code, `${code.toString(16)}\n from ${show(input)}\n want ${show(want)}\n got  ${show(got)}`);
  }
  return [...found.values()];
}

function undefinedStatus(code: number) {
  const form = cases.hasMemoryOperand(code) ? code & 0xff38 : code & 0xfff8;
  const compares = (form & 0x0130) === 0x0010 || [0xdde0, 0xdde8, 0xdae8].includes(form) || code === 0xd9e4;
  if (compares || [0xd9e5, 0xdbe3, 0xd920, 0xdd20, 0xdd30].some((known) => known === code || known === form)) return 0;
  if (code === 0xd9f5 || code === 0xd9f8) return 0;
  // Whether an approximation was rounded up, or was exact though tiny, depends on the processor's method.
  if (TRANSCENDENTAL.includes(code))
    return C0 | C1 | C3 | UNDERFLOW | ([0xd9f2, 0xd9fb, 0xd9fe, 0xd9ff].includes(code) ? 0 : C2);
  const frees = form === 0xddc0 || form === 0xdfc0;
  return C0 | C2 | C3 | (frees ? C1 : 0);
}

/** A neighbouring value may be of another class, so an approximation is only held to which registers are empty. */
function sameTags(want: Buffer, got: Buffer, places: bigint) {
  const [a, b] = [want, got].map((record) => record.readUInt16LE(TAGS));
  return places === 0n ? a === b : (((a & (a >> 1)) ^ (b & (b >> 1))) & 0x5555) === 0;
}

function sameRegisters(want: Buffer, got: Buffer, places: bigint) {
  const top = (want.readUInt16LE(STATUS) >> 11) & 7;
  for (let n = 0; n < 8; n++) {
    const at = REGISTERS + 10 * n;
    const empty = ((want.readUInt16LE(TAGS) >> (2 * ((top + n) & 7))) & 3) === 3;
    if (empty || want.compare(got, at, at + 10, at, at + 10) === 0) continue;
    const distance = rank(want, at) - rank(got, at);
    if (distance === 0n || distance > places || -distance > places) return false;
  }
  return true;
}

/** Neighbouring values have neighbouring ranks. */
function rank(record: Buffer, at: number) {
  return (BigInt(record.readUInt16LE(at + 8)) << 63n) + BigInt.asUintN(63, record.readBigUInt64LE(at));
}

/** Without the reserved fields of an environment, and the addresses of the last instruction and operand. */
function storedBytes(code: number, record: Buffer) {
  const memory = record.subarray(MEMORY, ENCODING);
  if (code !== 0xd933 && code !== 0xdd33) return memory;
  return Buffer.concat([
    ...[CONTROL, STATUS, TAGS].map((at) => memory.subarray(at, at + 2)),
    memory.subarray(REGISTERS),
  ]);
}

function show(record: Buffer) {
  const hex = (at: number, length: number) =>
    Buffer.from(record.subarray(at, at + length))
      .reverse()
      .toString('hex');
  const code = record.readUInt16LE(ENCODING);
  const other = cases.hasMemoryOperand(code) || (code >= 0xd9e0 && code <= 0xd9ff) ? 1 : code & 7;
  const words = `cw ${hex(CONTROL, 2)} sw ${hex(STATUS, 2)} tw ${hex(TAGS, 2)} flags ${hex(FLAGS, 2)}`;
  return `${words} st0 ${hex(REGISTERS, 10)} st${other} ${hex(REGISTERS + 10 * other, 10)} memory ${hex(MEMORY, 10)}`;
}
