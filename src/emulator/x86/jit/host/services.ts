// What compiled code can ask of TypeScript, and how it gives control back.

import { add, type Code, call, constant, load, loadWord, shiftLeft, shiftRight } from '../../../wasm/code.js';
import { State, TLB, TLB_TABLE } from '../../layout.js';
import { FPU_ROUTINES, type FpuRoutine } from '../x87/routines.js';

/** Why compiled code gave up control. */
export const Exit = {
  /** It jumped out of its region. */
  jump: 0,
  /** The next instruction is for the interpreter. */
  step: 1,
  /** It reached an address for the time that makes it worth compiling, or compiling again. */
  hot: 2,
  /** The last instruction did something that the run loop must see before the next. */
  look: 3,
  /** A service's answer when the region can go on. */
  none: 4,
} as const;

/** What compiled code can ask for. A place is relative to SHORTCUT_BASE, and zero leaves the access to the interpreter. */
export interface Services {
  /** `budget` is what is left before the reading instruction, and tells a device the time. */
  placeOfRead(linear: number, size: number, budget: number): number;
  placeOfWrite(linear: number, size: number): number;
  placeOfWindow(linear: number, length: number, region: number): number;
  /** For an access that may not come: it changes no page table. `mode` is a sum of `Mode`. */
  placeAhead(linear: number, length: number, mode: number): number;
  /** The entry table of the code page at this address, or zero. */
  entryTableAt(linear: number): number;
  /** Skips trips of a counted loop, and gives the number of instructions in them. */
  fastForward(loop: number, budget: number): number;
  /** Stores copies of a word over `length` bytes. Zero if it has stored nothing. */
  fill(linear: number, length: number, word: number): number;
  writeRecord(place: number): void;
  /**
   * Has the interpreter run the instruction at EIP, and gives an exit. `next` is the address after it, and `spare` the
   * part of the budget that its repetitions may use.
   */
  interpret(next: number, budget: number, spare: number): number;
  /** Gives an exit. */
  changeRing(cpl: number, budget: number): number;
}

export const SERVICES = [
  { name: 'placeOfRead', parameters: 3 },
  { name: 'placeOfWrite', parameters: 2 },
  { name: 'placeOfWindow', parameters: 3 },
  { name: 'entryTableAt', parameters: 1 },
  { name: 'fastForward', parameters: 2 },
  { name: 'placeAhead', parameters: 3 },
  { name: 'fill', parameters: 3 },
  { name: 'interpret', parameters: 3 },
  { name: 'changeRing', parameters: 2 },
  { name: 'writeRecord', parameters: 1 },
] as const;

export function callFpu(name: FpuRoutine, ...parameters: [Code, Code, Code]): Code {
  return call(SERVICES.length + FPU_ROUTINES.findIndex((routine) => routine.name === name), ...parameters);
}

export function callService(name: keyof Services, ...parameters: Code[]): Code {
  return call(
    SERVICES.findIndex((service) => service.name === name),
    ...parameters,
  );
}

/** A TLB shortcut for an address. Code that serves both sides of the user-kernel divide leaves `user` undefined. */
export function loadShortcut(linear: Code, word: number, user: boolean | undefined): Code {
  const entry = shiftLeft(shiftRight(linear, constant(12)), constant(2));
  return load(
    4,
    user === undefined ? add(entry, loadWord(State.shortcutTwin)) : entry,
    TLB + (word + (user ? TLB_TABLE : 0)) * 4,
  );
}
