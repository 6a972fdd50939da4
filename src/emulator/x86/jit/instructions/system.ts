// The way from ring 3 into the kernel and back, between flat segments, and the other system instructions that are hot.

import {
  and,
  below,
  belowOrEqual,
  type Code,
  constant,
  double,
  get,
  isZero,
  load,
  loadWord,
  mask,
  not,
  or,
  plus,
  select,
  shiftRight,
  store,
  storeWord,
  unequal,
  wide,
  ZERO,
} from '../../../wasm/code.js';
import { ARITHMETIC_FLAGS, IF, IOPL, NT, TF, VM } from '../../cpu/flags.js';
import { CS, DATA_SEGMENTS, EAX, EDX, ESP, type Instruction, SS } from '../../cpu/instruction.js';
import { UNPRIVILEGED_FLAGS } from '../../cpu/instructions/flag-control.js';
import { State } from '../../layout.js';
import { Cr4 } from '../../memory/paging.js';
import { callService } from '../host/services.js';
import type { Emitter } from '../translate/emitter.js';
import { allFlags, setFlags } from '../translate/flags.js';
import { stackPlace } from '../translate/operands.js';
import { DPL_3, FLAT_CODE, FLAT_STACK, flatDescriptor, type Pattern, setSegment, systemAddress } from './segments.js';
import { interpreted, type Translations } from './translation.js';

/** A present 32-bit gate that ring 3 may use. The next bit tells a trap gate from an interrupt gate. */
const OPEN_GATE: Pattern = { bits: 0xfe00, value: 0xee00 };
const TRAP_GATE = 0x100;
const PRESENT = 0x8000;
/** EIP, CS, EFLAGS, ESP and SS. */
const FRAME_SIZE = 20;
const CONTROL_FLAGS = loadWord(State.controlFlags);
const CPL = loadWord(State.cpl);

/** Translated for 32-bit operands only. */
export const system: Translations = {
  int: (emitter, instruction, next) => (emitter.settings.user ? enterKernel : interpreted)(emitter, instruction, next),
  iret: leaveKernel,

  popf(emitter) {
    const value = emitter.hold(stackPlace(emitter, ESP, 0, 4, false).value);
    const mayChangeIf = belowOrEqual(CPL, mask(shiftRight(CONTROL_FLAGS, constant(12)), 3));
    const privileged = or(select(CPL, ZERO, constant(IOPL)), select(mayChangeIf, constant(IF), ZERO));
    giveUpIfTrapFollows(emitter, value);
    loadFlags(emitter, value, emitter.hold(or(privileged, constant(UNPRIVILEGED_FLAGS))));
    emitter.setPointer(ESP, ESP, 4);
  },

  rdtsc(emitter) {
    emitter.giveUpIf(select(CPL, mask(loadWord(State.cr4), Cr4.TSD), ZERO));
    const budgetEnd = double.toSigned(double.load(ZERO, State.budgetEnd * 4));
    const now = wide.subtract(budgetEnd, wide.fromSigned(plus(emitter.budgetBefore, -1)));
    emitter.setRegister(EAX, 4, wide.low(now));
    emitter.setRegister(EDX, 4, wide.high(now));
  },
};

function enterKernel(emitter: Emitter, { first }: Instruction, next: Code): void {
  const entry = first.value * 8;
  emitter.giveUpIf(or(below(loadWord(State.idtLimit), constant(entry + 7)), isZero(loadWord(State.taskBase))));
  const gate = systemAddress(emitter, plus(loadWord(State.idtBase), entry), 8, false);
  const [low, high] = [0, 4].map((offset) => emitter.hold(load(4, gate, offset)));
  emitter.giveUpIf(unequal(mask(high, OPEN_GATE.bits), constant(OPEN_GATE.value)));
  const codeSelector = mask(shiftRight(low, constant(16)), ~3);
  const code = flatDescriptor(emitter, codeSelector, FLAT_CODE);

  const innerStack = systemAddress(emitter, plus(loadWord(State.taskBase), 4), 6, false);
  const top = emitter.hold(plus(load(4, innerStack, 0), -FRAME_SIZE));
  const stackSelector = emitter.hold(load(2, innerStack, 4));
  emitter.giveUpIf(mask(stackSelector, 3));
  const stack = flatDescriptor(emitter, stackSelector, FLAT_STACK);
  const frame = systemAddress(emitter, top, FRAME_SIZE, true);

  const flags = or(allFlags(emitter), CONTROL_FLAGS);
  const saved = [next, loadWord(State.selectors + CS), flags, get(ESP), loadWord(State.selectors + SS)];
  emitter.emit(saved.map((value, index) => store(4, frame, index * 4, value)));
  setSegment(emitter, SS, stackSelector, stack);
  emitter.setRegister(ESP, 4, top);
  emitter.showState(next);
  const exit = emitter.hold(callService('changeRing', ZERO, emitter.budgetBefore));
  setSegment(emitter, CS, codeSelector, code);
  const kept = select(mask(high, TRAP_GATE), constant(~NT), constant(~(NT | IF)));
  emitter.emit(storeWord(State.controlFlags, and(CONTROL_FLAGS, kept)));
  emitter.jumpOut(or(mask(high, ~0xffff), mask(low, 0xffff)), exit);
}

function leaveKernel(emitter: Emitter): void {
  emitter.giveUpIf(or(CPL, mask(CONTROL_FLAGS, NT)));
  const frame = systemAddress(emitter, get(ESP), FRAME_SIZE, false);
  const [eip, codeSelector, flags, top, stackSelector] = ([4, 2, 4, 4, 2] as const).map((size, index) =>
    emitter.hold(load(size, frame, index * 4)),
  );
  emitter.giveUpIf(or(unequal(mask(and(codeSelector, stackSelector), 3), constant(3)), mask(flags, VM)));
  giveUpIfTrapFollows(emitter, flags);
  const code = flatDescriptor(emitter, codeSelector, { ...FLAT_CODE, value: FLAT_CODE.value | DPL_3 });
  const stack = flatDescriptor(emitter, stackSelector, { ...FLAT_STACK, value: FLAT_STACK.value | DPL_3 });
  const wouldBeEmptied = DATA_SEGMENTS.map((index) => {
    const high = loadWord(State.descriptorHighs + index);
    return select(mask(high, PRESENT), unequal(mask(high, DPL_3), constant(DPL_3)), ZERO);
  });
  emitter.giveUpIf(wouldBeEmptied.reduce((left, right) => or(left, right)));

  setSegment(emitter, SS, stackSelector, stack);
  emitter.setRegister(ESP, 4, top);
  loadFlags(emitter, flags, constant(UNPRIVILEGED_FLAGS | IOPL | IF));
  const exit = emitter.hold(callService('changeRing', constant(3), emitter.budgetBefore));
  setSegment(emitter, CS, codeSelector, code);
  emitter.jumpOut(eip, exit);
}

function giveUpIfTrapFollows(emitter: Emitter, flags: Code): void {
  emitter.giveUpIf(and(flags, select(loadWord(State.interruptPending), constant(TF | IF), constant(TF))));
}

function loadFlags(emitter: Emitter, value: Code, changeable: Code): void {
  const loaded = mask(and(value, changeable), ~ARITHMETIC_FLAGS);
  emitter.emit(storeWord(State.controlFlags, or(and(CONTROL_FLAGS, not(changeable)), loaded)));
  setFlags(emitter, value);
}
