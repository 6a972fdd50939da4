// Operands in compiled code: address arithmetic, the inline TLB lookup, and windows onto the stack.
import { DS, EBP, ES, ESP, NO_REGISTER, type Operand, type Size, SS } from '../../cpu/instruction.js';
import { PAGE_MASK, SHORTCUT_BASE, State, TlbWord } from '../../memory/layout.js';
import { callService, loadShortcut } from '../runtime.js';
import {
  aboveOrEqual,
  add,
  below,
  type Code,
  constant,
  get,
  isZero,
  load,
  mask,
  or,
  plus,
  set,
  shiftLeft,
  store,
  subtract,
} from '../wasm/code.js';
import type { Emitter, Window } from './emitter.js';

/** How far a window reaches each way from where its register pointed. */
const WINDOW_REACH = 1024;

/** An operand that has been found, and can now be read and written without a way out. */
export interface Place {
  value: Code;
  write(value: Code): void;
}

export function readOperand(emitter: Emitter, operand: Operand): Code {
  if (operand.kind === 'immediate') return constant(operand.value);
  const { value } = locate(emitter, operand, false);
  return operand.kind === 'memory' ? emitter.hold(value) : value;
}

export function locate(emitter: Emitter, operand: Operand, write: boolean): Place {
  const { register, size } = operand;
  if (operand.kind === 'register') {
    return { value: emitter.register(register, size), write: (value) => emitter.setRegister(register, size, value) };
  }
  if (isOnStack(operand)) return stackPlace(emitter, register, operand.value, size, write);
  return lookUp(emitter, linearAddress(emitter, operand), size, write);
}

export function offsetOf({ register, index, scale, value }: Operand): Code {
  const scaled = index === NO_REGISTER ? undefined : shiftLeft(get(index), constant(scale));
  if (register === NO_REGISTER) return scaled ? plus(scaled, value) : constant(value);
  return plus(scaled ? add(get(register), scaled) : get(register), value);
}

export function isOnStack({ kind, register, index, segment }: Operand): boolean {
  return kind === 'memory' && (register === ESP || register === EBP) && index === NO_REGISTER && isFlatSegment(segment);
}

function isFlatSegment(segment: number): boolean {
  return segment === DS || segment === SS || segment === ES;
}

export function stackPlace(emitter: Emitter, base: number, displacement: number, size: Size, write: boolean): Place {
  const { slots } = emitter.facts;
  const place =
    windowPlace(emitter, base, displacement, size) ?? lookUp(emitter, plus(get(base), displacement), size, write);
  const local = slots?.base === base && size === 4 ? slots.locals.get(displacement) : undefined;
  if (local === undefined) return place;
  // Memory is written too, so no way out of the loop has anything to put back.
  return {
    value: get(local),
    write(value: Code): void {
      emitter.emit(set(local, value));
      place.write(get(local));
    },
  };
}

/** Undefined where windows are off or do not reach. */
export function windowPlace(emitter: Emitter, base: number, displacement: number, size: Size): Place | undefined {
  if (!emitter.settings.useWindows || Math.abs(displacement) > WINDOW_REACH) return undefined;
  let pointer = emitter.facts.pointers[base];
  if (!pointer || Math.abs(pointer.offset + displacement) > WINDOW_REACH) {
    pointer = { window: openWindow(emitter, base, displacement), offset: 0 };
    emitter.facts.pointers[base] = pointer;
  }
  const { window } = pointer;
  const offset = pointer.offset + displacement;
  window.start = Math.min(window.start, offset);
  window.end = Math.max(window.end, offset + size);
  return hostPlace(emitter, window.local, offset, size);
}

function openWindow(emitter: Emitter, base: number, displacement: number): Window {
  const window: Window = { local: emitter.newLocal(), start: displacement, end: displacement };
  const start: Code = () => constant(window.start);
  const length: Code = () => constant(window.end - window.start);
  const beyondFirstWord: Code = () => constant(Math.max(window.end - window.start - 4, 0));
  const address = emitter.hold(add(get(base), start));
  const shortcut = emitter.hold(shortcutFor(emitter, address, true));
  emitter.emit(set(window.local, add(get(base), shortcut)));
  emitter.when(aboveOrEqual(add(mask(address, PAGE_MASK), beyondFirstWord), mask(shortcut, PAGE_MASK)), () => {
    const place = emitter.hold(callService('placeOfWindow', address, length, constant(emitter.settings.id)));
    emitter.giveUpIf(isZero(place));
    emitter.emit(set(window.local, subtract(place, start)));
  });
  return window;
}

function lookUp(emitter: Emitter, linear: Code, size: Size, write: boolean): Place {
  return hostPlace(emitter, findPlace(emitter, linear, size === 1 ? 1 : constant(size), write), 0, size);
}

/** Gives the local that holds an access's place, relative to SHORTCUT_BASE. A single byte needs less checking. */
export function findPlace(emitter: Emitter, linear: Code, size: 1 | Code, write: boolean): number {
  const address = emitter.hold(linear);
  const shortcut = emitter.hold(shortcutFor(emitter, address, write));
  const place = emitter.temporary();
  const misses = size === 1 ? isZero(shortcut) : aboveOrEqual(mask(address, PAGE_MASK), mask(shortcut, PAGE_MASK));
  emitter.emit(set(place, add(address, shortcut)));
  emitter.when(misses, () => {
    const length = size === 1 ? constant(1) : size;
    const service = write
      ? callService('placeOfWrite', address, length)
      : callService('placeOfRead', address, length, emitter.budgetBefore);
    emitter.emit(set(place, service));
    emitter.giveUpIf(isZero(get(place)));
  });
  return place;
}

function shortcutFor(emitter: Emitter, address: Code, write: boolean): Code {
  return loadShortcut(address, write ? TlbWord.write : TlbWord.read, emitter.settings.user);
}

function hostPlace(emitter: Emitter, local: number, offset: number, size: Size): Place {
  return {
    value: load(size, get(local), SHORTCUT_BASE + offset),
    write: (value) => emitter.emit(store(size, get(local), SHORTCUT_BASE + offset, value)),
  };
}

function linearAddress(emitter: Emitter, operand: Operand): Code {
  if (isFlatSegment(operand.segment)) return offsetOf(operand);
  return withinSegment(emitter, constant(operand.segment), emitter.hold(offsetOf(operand)), constant(operand.size));
}

/** The linear address of an offset that the segment allows. */
export function withinSegment(emitter: Emitter, segment: Code, offset: Code, size: Code): Code {
  const segmentWord = (table: number): Code => load(4, shiftLeft(segment, constant(2)), table * 4);
  const span = emitter.hold(segmentWord(State.segmentSpans));
  emitter.giveUpIf(or(aboveOrEqual(offset, span), below(subtract(span, offset), size)));
  return add(offset, segmentWord(State.segmentBases));
}
