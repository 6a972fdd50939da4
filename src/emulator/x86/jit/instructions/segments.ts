// Loading segment registers from the GDT, in the cases that need no fault and no write to a descriptor.

import {
  add,
  below,
  type Code,
  constant,
  isZero,
  load,
  loadWord,
  mask,
  or,
  plus,
  select,
  shiftLeft,
  shiftRight,
  storeWord,
  unequal,
  ZERO,
} from '../../../wasm/code.js';
import { DS, ES, ESP } from '../../cpu/instruction.js';
import { SHORTCUT_BASE, State } from '../../layout.js';
import type { Emitter } from '../translate/emitter.js';
import { placeAhead, readOperand, stackPlace } from '../translate/operands.js';
import type { Translations } from './translation.js';

/** Bits of a descriptor's high word, and the values that they must have. */
export interface Pattern {
  bits: number;
  value: number;
}

/** Present, writable, expanding up, accessed. */
const PLAIN_DATA: Pattern = { bits: 0x9f00, value: 0x9300 };
const FLAT_DATA: Pattern = { bits: 0xff8f_9fff, value: 0x008f_9300 };
/** These two are 32-bit, and of DPL 0. The code is not conforming. */
export const FLAT_STACK: Pattern = { bits: 0xffcf_ffff, value: 0x00cf_9300 };
export const FLAT_CODE: Pattern = { bits: 0xffcf_fdff, value: 0x00cf_9900 };
export const DPL_3 = 0x6000;
const FLAT_LOW = 0xffff;
const COUNTS_PAGES = 0x80_0000;
const LOCAL_TABLE = 4;

export interface Descriptor {
  low: Code;
  high: Code;
}

export const segmentLoads: Translations = {
  loadSegment: (emitter, { first, second }) => loadData(emitter, first.register, readOperand(emitter, second)),

  popSegment(emitter, { first }) {
    loadData(emitter, first.register, stackPlace(emitter, ESP, 0, 4, false).value);
    emitter.setPointer(ESP, ESP, 4);
  },
};

/** The descriptor of a segment over the whole address space. Any other is left to the interpreter. */
export function flatDescriptor(emitter: Emitter, selector: Code, { bits, value }: Pattern): Descriptor {
  const { low, high } = readDescriptor(emitter, selector);
  emitter.giveUpIf(or(unequal(low, constant(FLAT_LOW)), unequal(mask(high, bits), constant(value))));
  return { low, high };
}

/** It is for a register that holds a flat segment already, or else the base and the span must be set too. */
export function setSegment(emitter: Emitter, index: number, selector: Code, { low, high }: Descriptor): void {
  emitter.emit([
    storeWord(State.selectors + index, selector),
    storeWord(State.descriptorLows + index, low),
    storeWord(State.descriptorHighs + index, high),
    storeWord(State.loadedSegments, or(loadWord(State.loadedSegments), constant(1 << index))),
  ]);
}

/** The host address of something that the processor itself reads or writes, whatever the ring. */
export function systemAddress(emitter: Emitter, linear: Code, length: number, write: boolean): Code {
  const place = placeAhead(emitter, linear, constant(length), write, false);
  emitter.giveUpIf(isZero(place));
  return plus(place, SHORTCUT_BASE);
}

function loadData(emitter: Emitter, index: number, value: Code): void {
  const selector = emitter.hold(mask(value, 0xffff));
  if (index === DS || index === ES) {
    const descriptor = flatDescriptor(emitter, selector, FLAT_DATA);
    checkVisible(emitter, selector, descriptor);
    setSegment(emitter, index, selector, descriptor);
    return;
  }
  const place = (base: Code, span: Code): Code => [
    storeWord(State.segmentBases + index, base),
    storeWord(State.segmentSpans + index, span),
  ];
  emitter.choose(isZero(mask(selector, ~3)), [false, true], (isNull) => {
    const { low, high } = isNull ? { low: ZERO, high: ZERO } : readDescriptor(emitter, selector);
    if (!isNull) {
      emitter.giveUpIf(unequal(mask(high, PLAIN_DATA.bits), constant(PLAIN_DATA.value)));
      checkVisible(emitter, selector, { low, high });
    }
    emitter.emit(isNull ? place(ZERO, ZERO) : place(baseOf({ low, high }), spanOf(emitter, { low, high })));
    setSegment(emitter, index, selector, { low, high });
  });
}

function readDescriptor(emitter: Emitter, selector: Code): Descriptor {
  const isBeyond = below(loadWord(State.gdtLimit), or(selector, constant(7)));
  emitter.giveUpIf(or(or(mask(selector, LOCAL_TABLE), isZero(mask(selector, ~3))), isBeyond));
  const address = systemAddress(emitter, add(loadWord(State.gdtBase), mask(selector, ~7)), 8, false);
  return { low: emitter.hold(load(4, address, 0)), high: emitter.hold(load(4, address, 4)) };
}

function checkVisible(emitter: Emitter, selector: Code, { high }: Descriptor): void {
  const dpl = mask(shiftRight(high, constant(13)), 3);
  emitter.giveUpIf(or(below(dpl, loadWord(State.cpl)), below(dpl, mask(selector, 3))));
}

function baseOf({ low, high }: Descriptor): Code {
  return or(or(shiftRight(low, constant(16)), shiftLeft(mask(high, 0xff), constant(16))), mask(high, 0xff00_0000));
}

function spanOf(emitter: Emitter, { low, high }: Descriptor): Code {
  const units = plus(or(mask(low, 0xffff), mask(high, 0xf_0000)), 1);
  const bytes = emitter.hold(shiftLeft(units, select(mask(high, COUNTS_PAGES), constant(12), ZERO)));
  return select(bytes, bytes, constant(-1));
}
