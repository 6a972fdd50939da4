// The commonest fills and copies without a call to the host: those that count up to an exact end, and stay within
// pages that the TLB has. All trips but the last are done at once, and the last sets the loop's other registers.
import { PAGE_MASK, PAGE_SIZE, RAM } from '../../../memory/layout.js';
import {
  add,
  below,
  type Code,
  constant,
  copyBytes,
  fillBytes,
  get,
  lessOrEqual,
  mask,
  multiply,
  NO_RESULT,
  Op,
  plus,
  set,
  subtract,
  wide,
} from '../../../wasm/code.js';
import { Access, RAM_BYTES } from '../../layout.js';
import type { BulkPlan, Line } from '../loops/bulk-plan.js';
import { offsetInRam } from './accesses.js';
import { type Emitter, Local, stores, WideLocal } from './emitter.js';

/** Fewer trips are quicker to run one by one. */
const FEWEST_TRIPS = 16;

/** For the entry of a loop, where no register has changed since it was stored. */
export function writeShortBulk(emitter: Emitter, plan: BulkPlan): void {
  const { length, store, load, source, target, staysIf, left, right, words, steps } = plan;
  const growth = left.stride - right.stride;
  const isPlain = staysIf === 'ne' && words.length === 0 && (load || store.size === 1);
  if (!isPlain || (Math.abs(growth) !== 1 && Math.abs(growth) !== store.size)) return;

  const [distance, address, offset] = [0, 1, 2].map((index) => WideLocal.scratch + index);
  const [trips, bytes, from, to] = [0, 1, 2, 3].map((index) => Local.places + index);
  const skipIf = (condition: Code): Code => [condition, Op.brIf, 0];
  const value = ({ first, second, sign, constant }: Line): Code => {
    const sum = (sign > 0 ? wide.add : wide.subtract)(emitter.register(first), emitter.register(second));
    return wide.add(sum, wide.constant(constant));
  };
  const find = (line: Line, access: Access, local: number): Code => {
    const lowest = wide.subtract(wide.add(value(line), wide.constant(store.size)), wide.from(get(bytes)));
    return [
      set(address, line.stride > 0 ? value(line) : lowest),
      set(offset, offsetInRam(get(address), access)),
      skipIf(wide.aboveOrEqual(get(offset), wide.constant(RAM_BYTES))),
      set(local, plus(wide.low(get(offset)), RAM)),
      skipIf(below(constant(PAGE_SIZE), add(mask(get(local), PAGE_MASK), get(bytes)))),
    ];
  };
  const move: Code = load
    ? [
        find(source, Access.read, from),
        skipIf(below(target.stride > 0 ? subtract(get(to), get(from)) : subtract(get(from), get(to)), get(bytes))),
        copyBytes(get(to), get(from), get(bytes)),
      ]
    : fillBytes(get(to), wide.low(emitter.register(store.rs2)), get(bytes));
  const advance = steps.map(({ register, stride }) => {
    const stepped = wide.add(emitter.register(register), wide.multiply(wide.from(get(trips)), wide.constant(stride)));
    return [set(WideLocal.registers + register, stepped), stores(1 << register)];
  });
  const step = Math.abs(growth);
  emitter.emit(
    [Op.block, NO_RESULT],
    set(distance, growth > 0 ? wide.subtract(value(right), value(left)) : wide.subtract(value(left), value(right))),
    skipIf(wide.below(wide.constant(PAGE_SIZE), wide.subtract(get(distance), wide.constant(FEWEST_TRIPS * step)))),
    skipIf(mask(wide.low(get(distance)), step - 1)),
    set(trips, wide.low(wide.shiftRightBy(get(distance), wide.constant(Math.log2(step))))),
    set(bytes, multiply(get(trips), constant(store.size))),
    skipIf(lessOrEqual(get(Local.budget), multiply(plus(get(trips), 1), constant(length)))),
    find(target, Access.write, to),
    move,
    advance,
    set(Local.budget, subtract(get(Local.budget), multiply(get(trips), constant(length)))),
    Op.end,
  );
}
