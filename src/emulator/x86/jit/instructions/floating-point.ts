// The x87 instructions that compilers emit. The stack is handled here, and the numbers by the routines in x87/.

import {
  and,
  type Code,
  constant,
  isZero,
  load,
  loadWord,
  mask,
  multiply,
  not,
  or,
  plus,
  select,
  shiftLeft,
  shiftRight,
  store,
  storeWord,
  when,
  wide,
  xor,
  ZERO,
} from '../../../wasm/code.js';
import { CF, PF, ZF } from '../../cpu/flags.js';
import { C0, C1, C2, C3, DENORMAL } from '../../cpu/fpu/context.js';
import { BIAS } from '../../cpu/fpu/real.js';
import { CONTROL_BITS, ERROR_AND_BUSY, EXCEPTIONS, FpuField, RegisterField } from '../../cpu/fpu/stack.js';
import { EAX, type Instruction, type Operand } from '../../cpu/instruction.js';
import { FPU, State } from '../../layout.js';
import { Cr0 } from '../../memory/paging.js';
import { callFpu } from '../host/services.js';
import type { Emitter } from '../translate/emitter.js';
import { allFlags, setFlags } from '../translate/flags.js';
import { hostAddress } from '../translate/operands.js';
import { FULL } from '../x87/number.js';
import type { FpuRoutine } from '../x87/routines.js';
import type { Translations } from './translation.js';

/** `index` is the i of st(i) in a register form. */
type Operation = (emitter: Emitter, index: number, operand: Operand) => void;
type Row = (Operation | undefined)[];
const _ = undefined;

interface MemoryFormat {
  length: number;
  load: FpuRoutine;
  store: FpuRoutine;
}

const FLOAT_32: MemoryFormat = { length: 4, load: 'loadSingle', store: 'storeSingle' };
const FLOAT_64: MemoryFormat = { length: 8, load: 'loadDouble', store: 'storeDouble' };
const FLOAT_80: MemoryFormat = { length: 10, load: 'loadExtended', store: 'storeExtended' };
const [INT_16, INT_32, INT_64] = [2, 4, 8].map(
  (length): MemoryFormat => ({ length, load: 'loadInteger', store: 'storeInteger' }),
);

const SPARE = constant(FPU + FpuField.spare);
const CONTROL = (FPU + FpuField.control) / 4;
const STATUS = (FPU + FpuField.status) / 4;
const TOP = (FPU + FpuField.top) / 4;

export const floatingPoint: Translations = {
  fwait: (emitter) => emitter.giveUpIf(mask(loadWord(State.cr0), Cr0.TS)),

  x87(emitter, instruction) {
    emitter.giveUpIf(mask(loadWord(State.cr0), Cr0.EM | Cr0.TS));
    operationOf(instruction)?.(emitter, instruction.modrm & 7, instruction.first);
  },
};

export function isTranslatedX87(instruction: Instruction): boolean {
  return operationOf(instruction) !== undefined;
}

let forms: { memory: Row[]; registers: (Operation | Row | undefined)[][] } | undefined;

function operationOf({ opcode, modrm }: Instruction): Operation | undefined {
  forms ??= { memory: memoryForms(), registers: registerForms() };
  const cell = (modrm < 0xc0 ? forms.memory : forms.registers)[opcode & 7][(modrm >> 3) & 7];
  return Array.isArray(cell) ? cell[modrm & 7] : cell;
}

/** The two tables are laid out as those of cpu/fpu/instructions.ts. The interpreter runs the gaps. */
function memoryForms(): Row[] {
  const transfers = (format: MemoryFormat): Row => [loading(format), _, storing(format), popping(storing(format))];
  const withMemory = (format: MemoryFormat): Row =>
    arithmeticRow(false, () => SPARE).map((operation) => (emitter, index, operand) => {
      const raised = convert(emitter, format, operand, SPARE);
      operation?.(emitter, index, operand);
      setCodes(emitter, 0, raised);
    });
  return [
    withMemory(FLOAT_32),
    [...transfers(FLOAT_32), _, loadControl, _, storeControl],
    withMemory(INT_32),
    [...transfers(INT_32), _, loading(FLOAT_80), _, popping(storing(FLOAT_80))],
    withMemory(FLOAT_64),
    transfers(FLOAT_64),
    withMemory(INT_16),
    [...transfers(INT_16), _, loading(INT_64), _, popping(storing(INT_64))],
  ];
}

function registerForms(): (Operation | Row | undefined)[][] {
  const intoTop = arithmeticRow(false, st);
  const intoOther = arithmeticRow(true, st).with(2, _).with(3, _);
  const [, , fcom, fcomp] = intoTop as Operation[];
  const fcompp = popping(fcomp);
  const fld: Operation = (emitter, index) => push(emitter, (target) => copy(emitter, target, full(emitter, index)));
  const fst: Operation = (emitter, index) => copy(emitter, st(emitter, index), full(emitter, 0));
  const fcmov = (wanted: boolean): Row => [CF, ZF, CF | ZF, PF].map((flags) => moveIf(flags, wanted));
  const fchs = changeSign((exponent) => xor(exponent, constant(0x8000)));
  const fabs = changeSign((exponent) => mask(exponent, 0x7fff));
  const fsqrt: Operation = (emitter) => run(emitter, 'root', st(emitter, 0), st(emitter, 0), ZERO);
  return [
    intoTop,
    [fld, exchange, _, _, [fchs, fabs], [loadConstant(1), _, _, _, _, _, loadConstant(0)], _, [_, _, fsqrt]],
    [...fcmov(true), _, [_, fcompp]],
    [...fcmov(false), _, compareIntoFlags, compareIntoFlags],
    intoOther,
    [_, _, fst, popping(fst), fcom, fcomp],
    intoOther.map((operation): Operation | Row | undefined => operation && popping(operation)).with(3, [_, fcompp]),
    [_, _, _, _, [storeStatus], popping(compareIntoFlags), popping(compareIntoFlags)],
  ];
}

/** The eight operations on st(0) and another value. Where the result goes makes no difference to their order. */
function arithmeticRow(intoOther: boolean, find: (emitter: Emitter, index: number) => Code): Row {
  const computing =
    (routine: FpuRoutine, reversed: boolean): Operation =>
    (emitter, index) => {
      const [other, top] = [find(emitter, index), st(emitter, 0)];
      run(emitter, routine, intoOther ? other : top, reversed ? other : top, reversed ? top : other);
    };
  const comparing: Operation = (emitter, index) =>
    setCodes(emitter, C0 | C1 | C2 | C3, compareTop(emitter, find(emitter, index)));
  const ordered = (routine: FpuRoutine): Row => [computing(routine, false), computing(routine, true)];
  return [
    computing('add', false),
    computing('multiply', false),
    comparing,
    popping(comparing),
    ...ordered('subtract'),
    ...ordered('divide'),
  ];
}

function loading(format: MemoryFormat): Operation {
  return (emitter, _index, operand) =>
    push(emitter, (target) => setCodes(emitter, 0, convert(emitter, format, operand, target)));
}

function storing({ store: routine, length }: MemoryFormat): Operation {
  return (emitter, _index, operand) =>
    run(emitter, routine, hostAddress(emitter, operand, length, true), st(emitter, 0), constant(length));
}

function popping(operation: Operation): Operation {
  return (emitter, index, operand) => {
    operation(emitter, index, operand);
    emitter.emit([
      store(1, st(emitter, 0), RegisterField.isFull, ZERO),
      storeWord(TOP, mask(plus(loadWord(TOP), 1), 7)),
    ]);
  };
}

function loadConstant(value: 0 | 1): Operation {
  return (emitter) =>
    push(emitter, (target) =>
      emitter.emit([
        wide.store(target, RegisterField.significand, wide.join(constant(value << 31), ZERO)),
        store(4, target, RegisterField.exponent, constant(FULL | (value * BIAS))),
      ]),
    );
}

function changeSign(change: (exponent: Code) => Code): Operation {
  return (emitter) => {
    const top = full(emitter, 0);
    emitter.emit(store(2, top, RegisterField.exponent, change(load(2, top, RegisterField.exponent))));
    setCodes(emitter, C1, ZERO);
  };
}

function moveIf(flags: number, wanted: boolean): Operation {
  return (emitter, index) => {
    const [top, other] = [full(emitter, 0), full(emitter, index)];
    const isSet = mask(allFlags(emitter), flags);
    emitter.emit(when(wanted ? isSet : isZero(isSet), copyRegister(top, other)));
  };
}

function exchange(emitter: Emitter, index: number): void {
  const [top, other] = [full(emitter, 0), full(emitter, index)];
  emitter.emit([copyRegister(SPARE, top), copyRegister(top, other)]);
  copy(emitter, other, SPARE);
}

function compareIntoFlags(emitter: Emitter, index: number): void {
  setFlags(emitter, shiftRight(compareTop(emitter, st(emitter, index)), constant(8)));
}

function loadControl(emitter: Emitter, _index: number, operand: Operand): void {
  const word = load(2, hostAddress(emitter, operand, 2, false), 0);
  emitter.emit(storeWord(CONTROL, or(mask(word, CONTROL_BITS.kept), constant(CONTROL_BITS.set))));
}

function storeControl(emitter: Emitter, _index: number, operand: Operand): void {
  emitter.emit(store(2, hostAddress(emitter, operand, 2, true), 0, loadWord(CONTROL)));
}

function storeStatus(emitter: Emitter): void {
  const summary = select(
    mask(and(loadWord(STATUS), not(loadWord(CONTROL))), EXCEPTIONS),
    constant(ERROR_AND_BUSY),
    ZERO,
  );
  emitter.setRegister(EAX, 2, or(or(loadWord(STATUS), shiftLeft(loadWord(TOP), constant(11))), summary));
}

function push(emitter: Emitter, writeValue: (target: Code) => void): void {
  const target = st(emitter, 7);
  emitter.giveUpIf(load(1, target, RegisterField.isFull));
  writeValue(target);
  setCodes(emitter, C1, ZERO);
  emitter.emit(storeWord(TOP, mask(plus(loadWord(TOP), 7), 7)));
}

/** Gives the exceptions, which count only if the whole instruction is done. */
function convert(emitter: Emitter, { load: routine, length }: MemoryFormat, operand: Operand, target: Code): Code {
  return mask(run(emitter, routine, target, hostAddress(emitter, operand, length, false), constant(length)), DENORMAL);
}

function compareTop(emitter: Emitter, other: Code): Code {
  return mask(run(emitter, 'compare', ZERO, st(emitter, 0), other), C0 | C3);
}

function run(emitter: Emitter, routine: FpuRoutine, ...parameters: [Code, Code, Code]): Code {
  const answer = emitter.hold(callFpu(routine, ...parameters));
  emitter.giveUpIf(isZero(answer));
  return answer;
}

function copy(emitter: Emitter, to: Code, from: Code): void {
  emitter.emit(copyRegister(to, from));
  setCodes(emitter, C1, ZERO);
}

function copyRegister(to: Code, from: Code): Code {
  const { significand, exponent } = RegisterField;
  return [wide.store(to, significand, wide.load(from, significand)), store(4, to, exponent, load(4, from, exponent))];
}

function setCodes(emitter: Emitter, defined: number, codes: Code): void {
  emitter.emit(storeWord(STATUS, or(mask(loadWord(STATUS), ~defined), codes)));
}

/** The address of st(index), which must not be empty. */
function full(emitter: Emitter, index: number): Code {
  const address = st(emitter, index);
  emitter.giveUpIf(isZero(load(1, address, RegisterField.isFull)));
  return address;
}

function st(emitter: Emitter, index: number): Code {
  return emitter.hold(plus(multiply(mask(plus(loadWord(TOP), index), 7), constant(RegisterField.end)), FPU));
}
