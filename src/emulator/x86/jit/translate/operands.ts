// Operands in compiled code: address arithmetic, the inline TLB lookup, and windows onto the stack.

import { PAGE_MASK, PAGE_SIZE } from '../../../memory/layout.js';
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
  rarely,
  set,
  shiftLeft,
  store,
  subtract,
} from '../../../wasm/code.js';
import { DS, EBP, ES, ESP, NO_REGISTER, type Operand, type Size, SS } from '../../cpu/instruction.js';
import { SHORTCUT_BASE, State, TlbWord } from '../../layout.js';
import { callService, loadShortcut } from '../host/services.js';
import { Mode } from '../host/tlb-misses.js';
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
  return lookUp(emitter, linearAddress(emitter, operand, size), size, write);
}

export function locateBeyond(emitter: Emitter, operand: Operand, distance: Code, write: boolean): Place {
  const linear = linearAddress(emitter, operand, operand.size, add(offsetOf(operand), distance));
  return lookUp(emitter, linear, operand.size, write);
}

/** The address in host memory of an operand of any length. */
export function hostAddress(emitter: Emitter, operand: Operand, length: number, write: boolean): Code {
  const inWindow = isOnStack(operand) ? reach(emitter, operand.register, operand.value, length) : undefined;
  if (inWindow) return plus(get(inWindow.local), SHORTCUT_BASE + inWindow.offset);
  return plus(get(findPlace(emitter, linearAddress(emitter, operand, length), length, write)), SHORTCUT_BASE);
}

/**
 * The place of a range, or zero unless it is plain RAM in one page. Looking changes no page table, so the access need
 * not follow. `length` is at most a page.
 */
export function placeAhead(emitter: Emitter, linear: Code, length: Code, write: boolean, user: boolean): Code {
  const address = emitter.hold(linear);
  const shortcut = emitter.hold(loadShortcut(address, write ? TlbWord.write : TlbWord.read, user));
  const place = emitter.temporary();
  const crosses = below(constant(PAGE_SIZE), add(mask(address, PAGE_MASK), length));
  const service = callService(
    'placeAhead',
    address,
    length,
    constant((write ? Mode.write : 0) | (user ? Mode.user : 0)),
  );
  emitter.emit([set(place, add(address, shortcut)), rarely(or(isZero(shortcut), crosses), set(place, service))]);
  return get(place);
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
  const inWindow = reach(emitter, base, displacement, size);
  return inWindow && hostPlace(emitter, inWindow.local, inWindow.offset, size);
}

function reach(
  emitter: Emitter,
  base: number,
  displacement: number,
  size: number,
): { local: number; offset: number } | undefined {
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
  return { local: window.local, offset };
}

function openWindow(emitter: Emitter, base: number, displacement: number): Window {
  const window: Window = { local: emitter.newLocal(), start: displacement, end: displacement };
  const start: Code = () => constant(window.start);
  const length: Code = () => constant(window.end - window.start);
  const beyondFirstWord: Code = () => constant(Math.max(window.end - window.start - 4, 0));
  const address = emitter.hold(add(get(base), start));
  const shortcut = emitter.hold(shortcutFor(emitter, address, true));
  emitter.emit(set(window.local, add(get(base), shortcut)));
  emitter.rarely(aboveOrEqual(add(mask(address, PAGE_MASK), beyondFirstWord), mask(shortcut, PAGE_MASK)), () => {
    const place = emitter.hold(callService('placeOfWindow', address, length, constant(emitter.settings.id)));
    emitter.giveUpIf(isZero(place));
    emitter.emit(set(window.local, subtract(place, start)));
  });
  return window;
}

function lookUp(emitter: Emitter, linear: Code, size: Size, write: boolean): Place {
  return hostPlace(emitter, findPlace(emitter, linear, size, write), 0, size);
}

/** Gives the local that holds an access's place, relative to SHORTCUT_BASE. A size that is only known later is at most 4. */
export function findPlace(emitter: Emitter, linear: Code, size: number | { later: Code }, write: boolean): number {
  const address = emitter.hold(linear);
  const shortcut = emitter.hold(shortcutFor(emitter, address, write));
  const place = emitter.temporary();
  const lastWord = plus(mask(address, PAGE_MASK), typeof size === 'number' ? Math.max(size - 4, 0) : 0);
  emitter.emit(set(place, add(address, shortcut)));
  emitter.rarely(size === 1 ? isZero(shortcut) : aboveOrEqual(lastWord, mask(shortcut, PAGE_MASK)), () => {
    const length = typeof size === 'number' ? constant(size) : size.later;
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

function linearAddress(emitter: Emitter, operand: Operand, length: number, offset: Code = offsetOf(operand)): Code {
  if (isFlatSegment(operand.segment)) return offset;
  return withinSegment(emitter, constant(operand.segment), emitter.hold(offset), constant(length));
}

/** The linear address of an offset that the segment allows. */
export function withinSegment(emitter: Emitter, segment: Code, offset: Code, size: Code): Code {
  const segmentWord = (table: number): Code => load(4, shiftLeft(segment, constant(2)), table * 4);
  const span = emitter.hold(segmentWord(State.segmentSpans));
  emitter.giveUpIf(or(aboveOrEqual(offset, span), below(subtract(span, offset), size)));
  return add(offset, segmentWord(State.segmentBases));
}
