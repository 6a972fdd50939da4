// Instructions that differ only in their displacement and their immediate have one shape: the bytes before those.
// A boot meets thousands of instructions but few shapes, so only the first of each is decoded in TypeScript. The
// others' records are copied from its record, in WebAssembly.

import {
  add,
  and,
  type Code,
  constant,
  equal,
  get,
  load,
  mask,
  multiply,
  Op,
  plus,
  set,
  shiftLeft,
  shiftRight,
  shiftRightSigned,
  store,
  subtract,
  when,
  ZERO,
} from '../../../wasm/code.js';
import { RECORD_SIZE, SHAPES } from '../../layout.js';
import { COMPARED_BYTES, Field, recordAt } from './record-layout.js';

const SHAPE_BITS = 11;
const LONGEST_SHAPE = 4;
const MIXER = 0x9e37_79b1;
/** A shape is kept as a record, with these fields where a record has the instruction's bytes. */
const Shape = { bytes: 0, length: 4, displacementSize: 5, immediateSize: 6 } as const;

/** How many of an instruction's bytes each part takes. */
export interface Encoding {
  shape: number;
  displacement: number;
  immediate: number;
}

/** A later shape may take its slot. */
export function keepShape(bytes: Uint8Array, words: Int32Array, record: number, encoding: Encoding): void {
  const { shape: length, displacement, immediate } = encoding;
  if (length > LONGEST_SHAPE) return;
  const key = words[record >> 2] & maskOf(length);
  const slot = SHAPES + (Math.imul(key + length, MIXER) >>> (32 - SHAPE_BITS)) * RECORD_SIZE;
  bytes.copyWithin(slot, record, record + RECORD_SIZE);
  words[(slot + Shape.bytes) >> 2] = key;
  bytes[slot + Shape.length] = length;
  bytes[slot + Shape.displacementSize] = displacement;
  bytes[slot + Shape.immediateSize] = immediate;
}

/** Returns from the function if it could write the record. `place` is the local that says where the instruction is. */
export function recordFromShape(place: number, [key, slot, record, at, size]: readonly number[]): Code {
  const shape = (offset: number, bytes = 1): Code => load(bytes, get(slot), SHAPES + offset);
  const words = Array.from({ length: RECORD_SIZE / 4 }, (_, word) => 4 * word);
  const unusedBits = subtract(constant(32), shiftLeft(get(size), constant(3)));
  // Values are sign-extended. The runner reads only as many bytes of one as its operand has.
  const takeValue = (sizeField: number, field: number): Code => [
    set(size, shape(sizeField)),
    when(
      get(size),
      store(4, get(record), field, shiftRightSigned(shiftLeft(load(4, get(at), 0), unusedBits), unusedBits)),
    ),
    set(at, add(get(at), get(size))),
  ];
  const copy = (length: number): Code => [
    set(record, recordAt(get(place))),
    words.map((offset) =>
      store(4, get(record), offset, offset < COMPARED_BYTES ? load(4, get(place), offset) : shape(offset, 4)),
    ),
    set(at, plus(get(place), length)),
    takeValue(Shape.displacementSize, Field.displacement),
    takeValue(Shape.immediateSize, Field.immediate),
    [ZERO, Op.return],
  ];
  // No instruction's shape is the start of another's, so at most one length fits.
  return Array.from({ length: LONGEST_SHAPE }, (_, index): Code => {
    const length = index + 1;
    const mixed = multiply(plus(get(key), length), constant(MIXER));
    const fits = and(equal(shape(Shape.bytes, 4), get(key)), equal(shape(Shape.length), constant(length)));
    return [
      set(key, mask(load(4, get(place), 0), maskOf(length))),
      set(slot, multiply(shiftRight(mixed, constant(32 - SHAPE_BITS)), constant(RECORD_SIZE))),
      when(fits, copy(length)),
    ];
  });
}

function maskOf(length: number): number {
  return -1 >>> (32 - 8 * length);
}
