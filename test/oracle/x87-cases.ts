// Seeded cases for every x87 encoding. A case is a record that the harness runs and overwrites with the result.
import { operationOf } from '../../src/emulator/x86/cpu/fpu/instructions.js';
import { buildGuest } from '../helpers/guest.js';
import type { Random } from '../helpers/random.js';

// A record starts with the 108 bytes of `fsave`.
export const CONTROL = 0;
export const STATUS = 4;
export const TAGS = 8;
export const REGISTERS = 28;
export const FLAGS = 108;
export const AX = 110;
export const MEMORY = 112;
export const ENCODING = 220;
export const RECORD = 224;

const THROUGH_EBX = 3;
export const TRANSCENDENTAL = [0xd9f0, 0xd9f1, 0xd9f2, 0xd9f3, 0xd9f9, 0xd9fb, 0xd9fe, 0xd9ff];

/** As opcode * 256 + ModR/M. */
export const ENCODINGS = Array.from({ length: 0x800 }, (_, n) => 0xd800 + n).filter(
  (code) => (!hasMemoryOperand(code) || (code & 0xc7) === THROUGH_EBX) && operationOf(code >> 8, code & 0xff),
);

export function hasMemoryOperand(code: number) {
  return (code & 0xff) < 0xc0;
}

/** Runs the records from %esi to %edi in place. The encodings mean the same in 64-bit mode, so the host can run them too. */
export function harness(bits: 32 | 64) {
  const [si, di, bx, cx] = ['si', 'di', 'bx', 'cx'].map((name) => `%${bits === 64 ? 'r' : 'e'}${name}`);
  return `
run_records:
    lea ${MEMORY}(${si}), ${bx}
    movzwl ${ENCODING}(${si}), %ecx
    lea stubs - 4 * 0xd800(, ${cx}, 4), ${cx}
    xor %eax, %eax
    frstor (${si})
    pushw ${FLAGS}(${si}); popfw
    call *${cx}
    pushfw; popw ${FLAGS}(${si})
    fnsave (${si})
    mov %ax, ${AX}(${si})
    add $${RECORD}, ${si}
    cmp ${di}, ${si}
    jb run_records
    ret
stubs:
    code = 0xd800
    .rept 0x800
    .byte code >> 8, code & 0xff, 0xc3, 0xc3
    code = code + 1
    .endr`;
}

/** It leaves the results at the label `records`. */
export function guestFor(records: Uint8Array) {
  return buildGuest({
    assembly: `main: mov $records, %esi; mov $records + ${records.length}, %edi
      ${harness(32)}
      .data; records: .incbin "records"`,
    files: { records },
  });
}

/** `wild` adds empty and full stacks, unsupported patterns and the ends of the 80-bit range. */
export function generateRecords(random: Random, rounds: number, wild: boolean): Uint8Array {
  // An instruction without a register number has one encoding where the others have eight.
  const codes = ENCODINGS.flatMap((code) =>
    Array(rounds * (hasMemoryOperand(code) || (code >= 0xd9e0 && code <= 0xd9ff) ? 8 : 1)).fill(code),
  );
  const records = Buffer.alloc(codes.length * RECORD);
  codes.forEach((code, n) => {
    fillRecord(records.subarray(n * RECORD, (n + 1) * RECORD), code, random, wild);
  });
  return records;
}

function fillRecord(record: Buffer, code: number, random: Random, wild: boolean) {
  const top = random.below(8);
  const operand = hasMemoryOperand(code) || (code >= 0xd9e0 && code <= 0xd9ff) ? 1 : code & 7;
  let tags = operand === 7 ? 0 : 3 << (2 * ((top + 7) & 7));
  if (wild && random.oneIn(8)) tags = random.word() & 0xffff;
  record.writeUInt16LE(0x7f | (random.pick([3, 3, 3, 2, 0]) << 8) | (random.pick([0, 0, 1, 2, 3]) << 10), CONTROL);
  record.writeUInt16LE((top << 11) | (random.word() & (random.oneIn(8) ? 0x473f : 0x4700)), STATUS);
  record.writeUInt16LE(tags, TAGS);
  for (let n = 0; n < 8; n++) record.writeUInt16LE(0x3fff + n, REGISTERS + 10 * n + 8);
  for (let n = 0; n < 8; n++) record[REGISTERS + 10 * n + 7] = 0x80;
  record.set(extended(random, wild), REGISTERS + 10 * operand);
  const first = record.subarray(REGISTERS, REGISTERS + 10);
  if (operand > 0 && random.oneIn(6)) {
    record.copy(first, 0, REGISTERS + 10 * operand);
    first[0] ^= random.below(2) & (first[7] >> 7);
    first[9] ^= random.below(2) << 7;
  } else first.set(extended(random, wild));
  // f2xm1 and fyl2xp1 are undefined for larger operands.
  const largest = code === 0xd9f0 ? 0x3ffe : code === 0xd9f9 ? 0x3ffc : 0x7fff;
  const biased = first.readUInt16LE(8) & 0x7fff;
  if (biased > largest && (biased < 0x7fff || code === 0xd9f9))
    first.writeUInt16LE(first.readUInt16LE(8) - biased + largest, 8);
  record.writeUInt16LE(random.word() & 0x8d5, FLAGS);
  record.set(memoryOperand(code, random, wild), MEMORY);
  record.writeUInt16LE(code, ENCODING);
}

function memoryOperand(code: number, random: Random, wild: boolean): Uint8Array {
  const bytes = Buffer.alloc(108);
  const form = code & 0xff38;
  if (!hasMemoryOperand(code)) return bytes;
  if (form === 0xdb28) return extended(random, wild);
  if (form === 0xdf20) {
    for (let n = random.below(10) - 1; n >= 0; n--) bytes[n] = random.below(10) * 16 + random.below(10);
    bytes[9] = random.below(2) << 7;
  } else if (form === 0xd920 || form === 0xd928 || form === 0xdd20) {
    bytes.writeUInt16LE((random.word() & 0x0f3f) | (wild ? 0x40 : 0x7f), CONTROL);
    bytes.writeUInt16LE(random.word() & 0x7f7f, STATUS);
    bytes.writeUInt16LE(random.word() & 0xffff, TAGS);
    for (let n = 0; n < 8; n++) bytes.set(extended(random, wild), REGISTERS + 10 * n);
  } else if (code & 0x200) {
    bytes.writeBigUInt64LE(significand(random) >> BigInt(random.pick([0, 32, 48, 60, random.below(65)])));
    if (random.oneIn(3)) bytes.writeBigUInt64LE(BigInt.asUintN(64, -bytes.readBigUInt64LE()));
  } else {
    const [exponentBits, fractionBits] = code & 0x400 ? [11, 52] : [8, 23];
    const bias = 2 ** (exponentBits - 1) - 1;
    const biased = random.oneIn(3) ? random.pick([0, 1, 2 * bias, 2 * bias + 1]) : bias - 4 + random.below(12);
    const fraction = BigInt.asUintN(fractionBits, significand(random) >> BigInt(63 - fractionBits));
    bytes.writeBigUInt64LE((BigInt((random.below(2) << exponentBits) | biased) << BigInt(fractionBits)) | fraction);
  }
  return bytes;
}

const EDGE_EXPONENTS = [-1075, -1023, -400, -150, -127, -64, 14, 30, 52, 58, 62, 126, 399, 1022];

function extended(random: Random, wild: boolean): Uint8Array {
  let bits = significand(random);
  let biased = 0x3fff + (random.oneIn(3) ? random.pick(EDGE_EXPONENTS) + random.below(3) : random.below(12) - 4);
  if (random.oneIn(16)) [biased, bits] = [0, 0n];
  else if (random.oneIn(12)) biased = 0x7fff;
  else if (wild && random.oneIn(6)) {
    biased = random.pick([0, 0, 1, 2, 64, 0x1fff, 0x5fff, 0x7ffd, 0x7ffe, random.below(0x8000)]);
    if (random.oneIn(biased === 0 ? 2 : 8)) bits >>= BigInt(1 + random.below(63));
  }
  const bytes = Buffer.alloc(10);
  bytes.writeBigUInt64LE(bits);
  bytes.writeUInt16LE(biased | (random.oneIn(3) ? 0x8000 : 0), 8);
  return bytes;
}

/** Of a length that makes exact results, ties and carries common. */
function significand(random: Random): bigint {
  const bits = random.oneIn(6) ? 2n ** 64n - 1n : (BigInt(random.word()) << 32n) | BigInt(random.word()) | (1n << 63n);
  const unused = BigInt(64 - random.pick([1, 1, 2, 3, 8, 24, 25, 53, 54, 64, 64]));
  return (bits >> unused) << unused;
}
