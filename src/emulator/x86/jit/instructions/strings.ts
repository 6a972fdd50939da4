// String instructions. A repeated one is a loop of its own: each trip does one element, or as many as it can at once.

import { PAGE_MASK, PAGE_SIZE } from '../../../memory/layout.js';
import {
  aboveOrEqual,
  add,
  and,
  type Code,
  constant,
  copyBytes,
  get,
  isZero,
  least,
  loadWord,
  mask,
  multiply,
  Op,
  plus,
  select,
  set,
  shiftRight,
  subtract,
  when,
  ZERO,
} from '../../../wasm/code.js';
import { Condition, DF, FlagSource } from '../../cpu/flags.js';
import { DS, EAX, ECX, EDI, ES, ESI, type Instruction, type Operand, type Size } from '../../cpu/instruction.js';
import { REPEATERS } from '../../cpu/instructions/strings.js';
import { SHORTCUT_BASE, State } from '../../layout.js';
import { callService } from '../host/services.js';
import { type Emitter, Local } from '../translate/emitter.js';
import { condition, recordFlags } from '../translate/flags.js';
import { locate, placeAhead, readOperand } from '../translate/operands.js';
import type { Translation, Translations } from './translation.js';

/** Fewer elements than this are done one by one. */
const FEWEST_AT_ONCE = 4;
const GOES_DOWN = mask(loadWord(State.controlFlags), DF);

interface StringOperation {
  pointers: readonly number[];
  compares?: true;
  one(emitter: Emitter, source: Operand, target: Operand): void;
  /** Does `length` bytes upwards, within a page, and gives zero if it has done nothing. */
  many?(emitter: Emitter, length: Code, size: Size): Code;
}

export const strings: Translations = {
  movs: repeatable({
    pointers: [ESI, EDI],
    one(emitter, source, target) {
      const value = readOperand(emitter, source);
      locate(emitter, target, true).write(value);
    },
    many: copy,
  }),

  stos: repeatable({
    pointers: [EDI],
    one: (emitter, _, target) => locate(emitter, target, true).write(get(EAX)),
    many(emitter, length, size) {
      const word = multiply(emitter.register(EAX, size), constant(REPEATERS[size]));
      // The interpreter fills a freed page of code in one go.
      emitter.giveUpIf(isZero(callService('fill', get(EDI), length, word)));
      return constant(1);
    },
  }),

  lods: repeatable({
    pointers: [ESI],
    one: (emitter, source) => emitter.setRegister(EAX, source.size, readOperand(emitter, source)),
  }),

  cmps: repeatable({
    pointers: [ESI, EDI],
    compares: true,
    one: (emitter, source, target) => compare(emitter, readOperand(emitter, source), target),
  }),

  scas: repeatable({
    pointers: [EDI],
    compares: true,
    one: (emitter, _, target) => compare(emitter, emitter.register(EAX, target.size), target),
  }),
};

function repeatable({ pointers, compares, one, many }: StringOperation): Translation {
  return (emitter: Emitter, { first, size, segment, repeat }: Instruction): Code | undefined => {
    const through = (register: number, segment: number): Operand => ({
      ...first,
      kind: 'memory',
      size,
      register,
      segment,
    });
    const advance = (distance: Code): void => {
      for (const pointer of pointers) emitter.setRegister(pointer, 4, add(get(pointer), distance));
    };
    const writeOne = (): void => {
      one(emitter, through(ESI, segment), through(EDI, ES));
      advance(select(GOES_DOWN, constant(-size), constant(size)));
    };
    if (repeat === 'none') return void writeOne();

    const goesOn = emitter.temporary();
    const trip = {};
    emitter.emit(set(goesOn, ZERO));
    emitter.nest([get(ECX), Op.if], trip, () => {
      if (many && segment === DS) {
        const count = countAtOnce(emitter, pointers, size);
        const length = multiply(count, constant(size));
        emitter.when(and(aboveOrEqual(count, constant(FEWEST_AT_ONCE)), isZero(GOES_DOWN)), () =>
          emitter.when(many(emitter, length, size), () => {
            // Each repetition counts as an instruction, and the block has paid for the first.
            emitter.emit(set(Local.budget, subtract(get(Local.budget), plus(count, -1))));
            advance(length);
            emitter.setRegister(ECX, 4, subtract(get(ECX), count));
            emitter.emit(set(goesOn, get(ECX)));
            emitter.branch(trip);
          }),
        );
      }
      writeOne();
      emitter.setRegister(ECX, 4, plus(get(ECX), -1));
      const matches = compares ? condition(emitter, Condition.equal + (repeat === 'equal' ? 0 : 1)) : constant(1);
      emitter.emit(set(goesOn, select(matches, get(ECX), ZERO)));
    });
    if (compares) emitter.facts.flagKind = undefined;
    return get(goesOn);
  };
}

function countAtOnce(emitter: Emitter, pointers: readonly number[], size: Size): Code {
  const rooms = pointers.map((pointer) =>
    shiftRight(subtract(constant(PAGE_SIZE), mask(get(pointer), PAGE_MASK)), constant(size >> 1)),
  );
  return [plus(get(Local.budget), 1), ...rooms].reduce((count, room) => emitter.hold(least(count, room)), get(ECX));
}

function copy(emitter: Emitter, length: Code): Code {
  const user = emitter.settings.user === true;
  const from = placeAhead(emitter, get(ESI), length, false, user);
  const to = placeAhead(emitter, get(EDI), length, true, user);
  // A copy that runs into its own output repeats it.
  const isPlain = emitter.hold(select(from, select(to, aboveOrEqual(subtract(to, from), length), ZERO), ZERO));
  emitter.emit(when(isPlain, copyBytes(plus(to, SHORTCUT_BASE), plus(from, SHORTCUT_BASE), length)));
  return isPlain;
}

function compare(emitter: Emitter, left: Code, target: Operand): void {
  recordFlags(emitter, FlagSource.subtract, target.size, left, readOperand(emitter, target));
}
