// The x87's opcode map. A row is one opcode byte, from D8 to DF, and its columns are the ModR/M reg field.
import { add, divide, extract, multiply, roundToInteger, scale, squareRoot, subtract } from './arithmetic.js';
import { integer, quotient } from './exact.js';
import { FLOAT_32, FLOAT_64, FLOAT_80, INT_16, INT_32, INT_64, type MemoryFormat, PACKED_DECIMAL } from './formats.js';
import {
  changeSign,
  compareIntoFlags,
  compareTop,
  divideReversed,
  examine,
  exchange,
  intoOther,
  intoTop,
  load,
  loadConstant,
  loadControl,
  loadImage,
  moveIf,
  moving,
  type Operation,
  partialRemainder,
  popping,
  replaceAndPush,
  store,
  storeImage,
  storeWord,
  subtractReversed,
  trigonometric,
  truncating,
  unary,
  withMemory,
  withNext,
} from './operations.js';
import { isNegative } from './real.js';
import { arctangent, LN_2, LN_10, logarithm, PI, powerMinusOne } from './transcendental.js';

/** A gap is an undefined encoding. */
type Row = (Operation | undefined)[];
const _ = undefined;

const storeAndPop = (format: MemoryFormat): Operation => popping(store(format));
const fisttp = (format: MemoryFormat): Operation => truncating(storeAndPop(format));
const transfers = (format: MemoryFormat, second?: Operation): Row => [
  load(format),
  second,
  store(format),
  storeAndPop(format),
];

const MEMORY_FORMS: Row[] = [
  withMemory(FLOAT_32),
  [...transfers(FLOAT_32), loadImage(false), loadControl, storeImage(false), storeWord('control')],
  withMemory(INT_32),
  [...transfers(INT_32, fisttp(INT_32)), _, load(FLOAT_80), _, storeAndPop(FLOAT_80)],
  withMemory(FLOAT_64),
  [...transfers(FLOAT_64, fisttp(INT_64)), loadImage(true), _, storeImage(true), storeWord('status')],
  withMemory(INT_16),
  [
    ...transfers(INT_16, fisttp(INT_16)),
    load(PACKED_DECIMAL),
    load(INT_64),
    storeAndPop(PACKED_DECIMAL),
    storeAndPop(INT_64),
  ],
];

const fnop: Operation = () => {};
const fld = moving((stack, index) => stack.push(stack.value(index)));
const fst = moving((stack, index) => stack.set(index, stack.value(0)));
const fstp = popping(fst);
const fstpUnchecked = popping(moving((stack, index) => stack.isEmpty(0) || stack.set(index, stack.peek(0))));
const ffree = moving((stack, index) => stack.free(index));
const fcom: Operation = (stack, index) => compareTop(stack, stack.operand(index), false);
const fucom: Operation = (stack, index) => compareTop(stack, stack.operand(index), true);
const fcomp = popping(fcom);
const fcompp = withNext(popping(fcomp));
const fucompp = withNext(popping(popping(fucom)));
const fcomi = compareIntoFlags(false);
const fucomi = compareIntoFlags(true);
const fchs = changeSign((value) => !isNegative(value));
const fabs = changeSign(() => false);
const ftst: Operation = (stack) => compareTop(stack, 0, false);
const fninit: Operation = (stack) => stack.initialise();
const fnclex: Operation = (stack) => stack.finish(0xff);
const fnstsw: Operation = (stack, _index, host) => host.setAx(stack.status);

/** Below, equal, below or equal, unordered. */
const fcmov = (wanted: boolean): Row => [0x01, 0x40, 0x41, 0x04].map((flags) => moveIf(flags, wanted));

/** fld1, fldl2t, fldl2e, fldpi, fldlg2, fldln2, fldz */
const constants = [1, quotient(LN_10, LN_2), quotient(integer(1n), LN_2), PI, quotient(LN_2, LN_10), LN_2, 0].map(
  loadConstant,
);

const functionsFromF0: Row = [
  unary(powerMinusOne),
  withNext(popping(intoOther((context, y, x) => logarithm(context, y, x, false)))),
  trigonometric('tangent', 1),
  withNext(popping(intoOther(arctangent))),
  moving((stack) => replaceAndPush(stack, extract)),
  partialRemainder(true),
  moving((stack) => stack.rotate(-1)),
  moving((stack) => stack.rotate(1)),
];

const functionsFromF8: Row = [
  partialRemainder(false),
  withNext(popping(intoOther((context, y, x) => logarithm(context, y, x, true)))),
  unary(squareRoot),
  trigonometric('sine', 'cosine'),
  unary(roundToInteger),
  withNext(intoTop(scale)),
  trigonometric('sine'),
  trigonometric('cosine'),
];

const commuting = [add, multiply];
const orderedIntoTop = [subtract, subtractReversed, divide, divideReversed].map(intoTop);
const orderedIntoOther = [subtractReversed, subtract, divideReversed, divide].map(intoOther);

// A cell that is itself a row is divided further by the r/m field. Several cells are
// the undocumented second encodings of fcom, fcomp, fxch and fstp, which all processors have.
const REGISTER_FORMS: (Operation | Row | undefined)[][] = [
  [...commuting.map(intoTop), fcom, fcomp, ...orderedIntoTop],
  [
    fld,
    exchange,
    [fnop],
    fstpUnchecked,
    [fchs, fabs, _, _, ftst, examine],
    constants,
    functionsFromF0,
    functionsFromF8,
  ],
  [...fcmov(true), _, [_, fucompp]],
  [...fcmov(false), [fnop, fnop, fnclex, fninit, fnop], fucomi, fcomi],
  [...commuting.map(intoOther), fcom, fcomp, ...orderedIntoOther],
  [ffree, exchange, fst, fstp, fucom, popping(fucom)],
  [...commuting.map(intoOther).map(popping), fcomp, [_, fcompp], ...orderedIntoOther.map(popping)],
  [popping(ffree), exchange, fstp, fstp, [fnstsw], popping(fucomi), popping(fcomi)],
];

export function operationOf(opcode: number, modrm: number): Operation | undefined {
  const column = (modrm >> 3) & 7;
  if (modrm < 0xc0) return MEMORY_FORMS[opcode & 7][column];
  const cell = REGISTER_FORMS[opcode & 7][column];
  return Array.isArray(cell) ? cell[modrm & 7] : cell;
}
