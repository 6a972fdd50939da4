// The loop that goes from one region to the next, runs cold blocks, and counts how hot each is.

import { PAGE_MASK } from '../../../memory/layout.js';
import {
  add,
  and,
  below,
  belowOrEqual,
  type Code,
  constant,
  either,
  equal,
  get,
  isZero,
  less,
  load,
  loadWord,
  mask,
  NO_RESULT,
  Op,
  or,
  plus,
  rarely,
  set,
  shiftLeft,
  store,
  storeWord,
  when,
  ZERO,
} from '../../../wasm/code.js';
import { HEAT_OFFSET, REGION_COUNTDOWNS, State, TlbWord } from '../../layout.js';
import { callService, Exit, loadShortcut } from './services.js';

/** The region that runs the blocks which are not compiled. Region zero stands for none. */
export const RUNNER = 1;
export const MAX_REGIONS = 1024;
/** In instructions. A block runs only if the budget covers all of it. */
export const LONGEST_BLOCK = 64;

/** A block that needs the interpreter is much slower while it is cold, so it warms faster. */
const INTERPRETER_HEAT = 4;

export function dispatchLoop(): Code {
  const threshold = loadWord(State.threshold);
  const [eip, entry, region, heat, exit] = [0, 1, 2, 3, 4];
  const leave = (exit: number): Code => [constant(exit), Op.return];
  const run = (region: Code): Code => set(exit, [region, Op.callIndirect, 0, 0]);
  const findRegion: Code = [
    set(eip, loadWord(State.eip)),
    set(entry, loadShortcut(get(eip), TlbWord.code, undefined)),
    rarely(
      isZero(get(entry)),
      set(entry, callService('entryTableAt', get(eip))),
      when(isZero(get(entry)), leave(Exit.step)),
    ),
    set(entry, add(get(entry), shiftLeft(mask(get(eip), PAGE_MASK), constant(1)))),
    set(region, load(2, get(entry), 0)),
  ];
  // An address that cannot be compiled stays at the threshold, and so is tried only once.
  const warmUp: Code = [
    set(heat, plus(load(2, get(entry), HEAT_OFFSET), 1)),
    when(
      and(belowOrEqual(get(heat), threshold), isZero(loadWord(State.isMidBlock))),
      store(2, get(entry), HEAT_OFFSET, get(heat)),
      when(equal(get(heat), threshold), leave(Exit.hot)),
    ),
  ];
  const countdown = shiftLeft(get(region), constant(2));
  const countDown: Code = [
    set(heat, plus(load(4, countdown, REGION_COUNTDOWNS), -1)),
    store(4, countdown, REGION_COUNTDOWNS, get(heat)),
    rarely(isZero(get(heat)), leave(Exit.hot)),
  ];
  // Where compiled code gives up for a reason other than its budget, it may do so often, and the rest is worth a region.
  const isNoStart = or(isZero(get(region)), less(loadWord(State.budget), constant(LONGEST_BLOCK)));
  const penalty = plus(get(heat), INTERPRETER_HEAT);
  const isPenalised = and(and(get(exit), below(penalty, threshold)), isZero(loadWord(State.isMidBlock)));
  const runCold: Code = [warmUp, run(constant(RUNNER)), when(isPenalised, store(2, get(entry), HEAT_OFFSET, penalty))];
  return [
    [Op.loop, NO_RESULT, findRegion],
    either(get(region), [countDown, run(get(region))], runCold),
    rarely(get(exit), storeWord(State.isMidBlock, isNoStart), get(exit), Op.return),
    storeWord(State.isMidBlock, ZERO),
    [Op.br, 0, Op.end, Op.unreachable],
  ];
}
