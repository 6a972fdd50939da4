// The WebAssembly modules that are the same for every guest. The bundler makes them, so that no run has to.

import { PAGE_MASK } from '../../../memory/layout.js';
import {
  aboveOrEqual,
  add,
  and,
  belowOrEqual,
  type Code,
  call,
  constant,
  equal,
  get,
  isZero,
  loadWord,
  mask,
  Op,
  or,
  plus,
  set,
  shiftRight,
  when,
} from '../../../wasm/code.js';
import { moduleEncoder } from '../../../wasm/module.js';
import { DEVICE_VALUE, SHORTCUT_BASE, SHORTCUT_BIAS, State, TlbWord } from '../../layout.js';
import { writeRunner } from '../runner/runner.js';
import { recordFromShape } from '../runner/shapes.js';
import { writeFpuModule } from '../x87/routines.js';
import { dispatchLoop, MAX_REGIONS } from './dispatcher.js';
import { loadShortcut, SERVICES, type Services } from './services.js';
import { Mode, ownMode, tlbRoutines } from './tlb-misses.js';

/** A service has three parameters at most, and at least these locals after them. */
const SPARE = [3, 4, 5, 6, 7] as const;

/** The table of regions, the loop that goes from one to the next, and a function for each service. */
export const HOST_MODULE: Uint8Array<ArrayBuffer> = writeHostModule();
export const RUNNER_MODULE: Uint8Array<ArrayBuffer> = moduleEncoder(SERVICES)([
  { name: 'run', parameters: 0, ...writeRunner() },
]);
export const FPU_MODULE: Uint8Array<ArrayBuffer> = writeFpuModule();

function writeHostModule(): Uint8Array<ArrayBuffer> {
  const { routines, place, fill } = tlbRoutines(SERVICES.length);
  const [linear, length, third] = [0, 1, 2].map(get);
  const quickAnswers: Partial<Record<keyof Services, Code>> = {
    placeOfRead: [steadyDevice(), unlessZero(place(linear, length, ownMode(0)))],
    placeOfWrite: [placeInOpenSpan(), unlessZero(place(linear, length, ownMode(Mode.write)))],
    placeOfWindow: [placeInOpenSpan(), unlessZero(place(linear, length, ownMode(Mode.write | Mode.ahead)))],
    placeAhead: unlessZero(place(linear, length, or(third, constant(Mode.ahead)))),
    fill: unlessZero(fill(linear, length, third)),
    writeRecord: recordFromShape(0, SPARE),
  };
  // Regions call the services through this module: importing a JavaScript function costs a compilation each time.
  const forwarders = SERVICES.map(({ name, parameters }, index) => {
    const body = call(index, ...Array.from({ length: parameters }, (_, parameter) => get(parameter)));
    return { name, parameters, locals: SPARE.length + 3 - parameters, body: [quickAnswers[name] ?? [], body] };
  });
  const dispatch = { name: 'dispatch', parameters: 0, locals: 5, body: dispatchLoop() };
  return moduleEncoder(SERVICES)([...routines, ...forwarders, dispatch], { tableSize: MAX_REGIONS });
}

function unlessZero(answer: Code): Code {
  return [set(SPARE[0], answer), when(get(SPARE[0]), get(SPARE[0]), Op.return)];
}

function steadyDevice(): Code {
  return when(
    and(equal(plus(get(0), 1), loadWord(State.steadyDevice)), equal(get(1), constant(4))),
    when(loadWord(State.steadyDevice), constant(DEVICE_VALUE - SHORTCUT_BASE), Op.return),
  );
}

/** For a service whose first parameters are an address and a length. */
function placeInOpenSpan(): Code {
  const [linear, size, span, offset] = [0, 1, ...SPARE];
  const isForRing = equal(isZero(mask(get(span), 1)), isZero(loadWord(State.shortcutTwin)));
  const startsInside = aboveOrEqual(get(offset), shiftRight(get(span), constant(16)));
  const endsInside = belowOrEqual(add(get(offset), get(size)), shiftRight(mask(get(span), 0xffff), constant(3)));
  const page = mask(loadShortcut(get(linear), TlbWord.translation, false), ~PAGE_MASK);
  return [
    set(span, loadShortcut(get(linear), TlbWord.openSpan, false)),
    set(offset, mask(get(linear), PAGE_MASK)),
    when(and(isForRing, and(startsInside, endsInside)), plus(add(page, get(offset)), SHORTCUT_BIAS), Op.return),
  ];
}
