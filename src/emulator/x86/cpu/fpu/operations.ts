// What the x87 instructions do to the stack. instructions.ts gives each its encoding.
import { add, compare, divide, multiply, remainder, subtract } from './arithmetic.js';
import { C0, C1, C2, C3, type Context, EXTENDED, TOWARD_ZERO } from './context.js';
import type { Exact } from './exact.js';
import { FLOAT_80, type MemoryFormat } from './formats.js';
import { INDEFINITE, isDenormal, isNegative, type Kind, kindOf, type Real, withSign } from './real.js';
import { imageLength, type Stack } from './stack.js';
import { type Circular, circular, isTooLargeAnAngle } from './transcendental.js';

/** The rest of the processor, as one instruction sees it. */
export interface FpuHost {
  /** The memory operand. Either call may throw a fault, and the unit's state is then as it was. */
  read(length: number): Uint8Array;
  write(bytes: Uint8Array): void;
  setAx(value: number): void;
  eflags: number;
}

/** `index` is the i of st(i) in a register form. */
export type Operation = (stack: Stack, index: number, host: FpuHost, operandSize: 2 | 4) => void;
type Unary = (context: Context, a: Real) => Real;
export type Binary = (context: Context, a: Real, b: Real) => Real;

const ALL_CODES = C0 | C1 | C2 | C3;
const CLASS_CODES: Record<Kind, number> = { unsupported: 0, nan: C0, finite: C2, infinity: C2 | C0, zero: C3 };
/** OF, SF, ZF, AF, PF and CF */
const ARITHMETIC_FLAGS = 0x8d5;

export const subtractReversed: Binary = (context, a, b) => subtract(context, b, a);
export const divideReversed: Binary = (context, a, b) => divide(context, b, a);

export function load(format: MemoryFormat): Operation {
  return (stack, _index, host) => {
    const value = format.decode(stack.context, host.read(format.length));
    stack.push(format === FLOAT_80 ? value : (stack.context.screen(value) ?? value));
    stack.finish();
  };
}

export function store(format: MemoryFormat): Operation {
  return (stack, _index, host) => {
    host.write(format.encode(stack.context, stack.value(0)));
    stack.finish();
  };
}

export function truncating(operation: Operation): Operation {
  return (stack, index, host, operandSize) => {
    stack.context.rounding = TOWARD_ZERO;
    operation(stack, index, host, operandSize);
  };
}

export function popping(operation: Operation): Operation {
  return (stack, index, host, operandSize) => {
    operation(stack, index, host, operandSize);
    stack.pop();
  };
}

export function loadConstant(value: Exact | number): Operation {
  return (stack) => {
    const rounded = typeof value === 'number' ? value : stack.context.round(value, EXTENDED);
    stack.context.raised = 0;
    stack.push(rounded);
    stack.finish();
  };
}

/** An operation on the stack alone, which defines C1. */
export function moving(move: (stack: Stack, index: number) => void): Operation {
  return (stack, index) => {
    move(stack, index);
    stack.finish();
  };
}

export const exchange: Operation = moving((stack, index) => {
  const top = stack.value(0);
  stack.set(0, stack.value(index));
  stack.set(index, top);
});

/** Moves st(i) to st(0) if it is `wanted` that one of `flags` is set. */
export function moveIf(flags: number, wanted: boolean): Operation {
  return (stack, index, host) => {
    const chosen = [stack.value(0), stack.value(index)][Number(((host.eflags & flags) !== 0) === wanted)];
    const faulted = stack.context.raised !== 0;
    stack.set(0, faulted ? INDEFINITE : chosen);
    stack.finish(faulted ? C1 : 0);
  };
}

export function changeSign(negative: (value: Real) => boolean): Operation {
  return moving((stack) => {
    const value = stack.value(0);
    stack.set(0, stack.isEmpty(0) ? value : withSign(value, negative(value)));
  });
}

export function unary(compute: Unary): Operation {
  return moving((stack) => stack.set(0, compute(stack.context, stack.operand(0))));
}

/** st(0) = st(0) op st(i) */
export function intoTop(compute: Binary): Operation {
  return moving((stack, index) => stack.set(0, compute(stack.context, stack.operand(0), stack.operand(index))));
}

/** st(i) = st(i) op st(0) */
export function intoOther(compute: Binary): Operation {
  return moving((stack, index) => stack.set(index, compute(stack.context, stack.operand(index), stack.operand(0))));
}

/** For instructions whose second operand is always st(1). */
export function withNext(operation: Operation): Operation {
  return (stack, _index, host, operandSize) => operation(stack, 1, host, operandSize);
}

/** The eight operations on st(0) and a memory operand, in the order of their encodings. */
export function withMemory(format: MemoryFormat): Operation[] {
  const read = (stack: Stack, host: FpuHost): Real => format.decode(stack.context, host.read(format.length));
  const computing =
    (compute: Binary): Operation =>
    (stack, _index, host) => {
      const operand = read(stack, host);
      stack.set(0, compute(stack.context, stack.operand(0), operand));
      stack.finish();
    };
  const comparing: Operation = (stack, _index, host) => compareTop(stack, read(stack, host), false);
  return [
    ...[add, multiply].map(computing),
    comparing,
    popping(comparing),
    ...[subtract, subtractReversed, divide, divideReversed].map(computing),
  ];
}

export function compareTop(stack: Stack, other: Real, quiet: boolean): void {
  const codes = compare(stack.context, stack.operand(0), other, quiet);
  stack.context.raised |= codes;
  stack.finish(ALL_CODES);
}

export function compareIntoFlags(quiet: boolean): Operation {
  return (stack, index, host) => {
    const codes = compare(stack.context, stack.operand(0), stack.operand(index), quiet);
    // C3, C2 and C0 sit in the status word's high byte where ZF, PF and CF do in the flags.
    host.eflags = (host.eflags & ~ARITHMETIC_FLAGS) | (codes >> 8);
    stack.finish(stack.isEmpty(0) || stack.isEmpty(index) ? C1 : 0);
  };
}

export const examine: Operation = (stack) => {
  const value = stack.peek(0);
  const codes = stack.isEmpty(0) ? C3 | C0 : isDenormal(value) ? C3 | C2 : CLASS_CODES[kindOf(value)];
  stack.context.raised = codes | (isNegative(value) ? C1 : 0);
  stack.finish(ALL_CODES);
};

export function partialRemainder(nearest: boolean): Operation {
  return (stack) => {
    const { value, codes } = remainder(stack.context, stack.operand(0), stack.operand(1), nearest);
    stack.set(0, value);
    stack.context.raised |= codes ?? 0;
    stack.finish(codes === undefined ? C1 | C2 : ALL_CODES);
  };
}

/** Replaces st(0) by one result and pushes another. A full stack spoils both. */
export function replaceAndPush(stack: Stack, compute: (context: Context, a: Real) => [Real, Real]): void {
  const operand = stack.operand(0);
  const [first, second] = stack.isEmpty(7) ? compute(stack.context, operand) : [INDEFINITE, INDEFINITE];
  stack.set(0, first);
  stack.push(second);
}

/** A function of st(0); `pushed` is a second function, or 1 as `fptan` leaves it. */
export function trigonometric(wanted: Circular, pushed?: Circular | 1): Operation {
  return (stack) => {
    const overflows = pushed !== undefined && !stack.isEmpty(7);
    if (!stack.isEmpty(0) && !overflows && isTooLargeAnAngle(stack.peek(0))) stack.context.raised = C2;
    else if (pushed === undefined) stack.set(0, circular(stack.context, wanted, stack.operand(0)));
    else {
      replaceAndPush(stack, (context, angle) => {
        const first = circular(context, wanted, angle);
        if (pushed === 1) return [first, kindOf(first) === 'nan' ? first : 1];
        context.raised &= ~C1;
        return [first, circular(context, pushed, angle)];
      });
    }
    stack.finish(C1 | C2);
  };
}

export function storeImage(withRegisters: boolean): Operation {
  return (stack, _index, host, operandSize) => {
    host.write(stack.image(operandSize, withRegisters));
    if (withRegisters) stack.initialise();
    else stack.control |= 0x3f;
  };
}

export function loadImage(withRegisters: boolean): Operation {
  return (stack, _index, host, operandSize) =>
    stack.loadImage(host.read(imageLength(operandSize, withRegisters)), operandSize);
}

export function storeWord(word: 'control' | 'status'): Operation {
  return (stack, _index, host) => host.write(Uint8Array.of(stack[word], stack[word] >> 8));
}

export const loadControl: Operation = (stack, _index, host) => {
  const [low, high] = host.read(2);
  stack.control = low | (high << 8);
};
