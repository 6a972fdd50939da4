// Does a fill or a copy a page at a time. RISC-V has no string instructions, and xv6 fills all of RAM byte by byte at
// each boot.
import { PAGE_MASK, PAGE_SIZE } from '../../../memory/layout.js';
import type { Cpu } from '../../cpu/cpu.js';
import type { Hart } from '../../cpu/hart.js';
import { Access } from '../../layout.js';
import type { BulkPlan, Line } from './bulk-plan.js';

/** With registers below this, all sums here are exact. */
const LARGEST_VALUE = 2 ** 40;
const WORD_LIMIT = 2 ** 31;

/** What each result is in the first trip. They are all worked out before any register changes. */
const firstResults = new Float64Array(32);

/** With the hart at the loop's start. Gives twice the instructions that it did, plus one if the loop has ended. */
export function runBulk(cpu: Cpu, plan: BulkPlan, budget: number): number {
  const { hart } = cpu;
  const { length, load, words, results, staysIf, left, right } = plan;
  const leftValue = firstValue(hart, left);
  const rightValue = firstValue(hart, right);
  const trips = 1 + lastTrip(staysIf, leftValue - rightValue, left.stride - right.stride);
  let wanted = Math.min(trips, Math.floor(budget / length));
  if (staysIf === 'ltu' || staysIf === 'geu') {
    wanted = Math.min(wanted, tripsWithin(leftValue, left.stride, 0, LARGEST_VALUE));
    wanted = Math.min(wanted, tripsWithin(rightValue, right.stride, 0, LARGEST_VALUE));
  }
  for (let index = 0; index < words.length; index++) {
    const line = words[index];
    wanted = Math.min(wanted, tripsWithin(firstValue(hart, line), line.stride, -WORD_LIMIT, WORD_LIMIT - 1));
  }
  const target = firstValue(hart, plan.target);
  const source = firstValue(hart, plan.source);
  let sum = leftValue + rightValue + target + source;
  for (let index = 0; index < results.length; index++) {
    firstResults[index] = firstValue(hart, results[index].line);
    sum += firstResults[index];
  }
  if (Number.isNaN(sum)) return 0;

  const { stride } = plan.target;
  let done = 0;
  for (let more = 1; more > 0 && done < wanted; done += more) {
    const to = target + done * stride;
    const most = Math.min(wanted - done, roomInPage(to, stride));
    more = load ? copy(cpu, plan, source + done * stride, to, most) : fill(cpu, plan, to, most);
  }
  if (done === 0) return 0;
  for (let index = 0; index < results.length; index++) {
    const { register, line } = results[index];
    hart.setNumber(register, firstResults[index] + line.stride * (done - 1));
  }
  return 2 * done * length + (done === trips ? 1 : 0);
}

/** NaN if a register is too large. */
function firstValue(hart: Hart, { first, second, sign, constant }: Line): number {
  const one = hart.number(first);
  const other = second === 0 ? 0 : hart.number(second);
  return Math.abs(one) + Math.abs(other) > LARGEST_VALUE ? Number.NaN : one + sign * other + constant;
}

/** The first trip, counted from zero, whose branch leaves the loop. `gap` is the difference of what it compares. */
function lastTrip(staysIf: BulkPlan['staysIf'], gap: number, growth: number): number {
  const crossing = -gap / growth;
  const never = Number.POSITIVE_INFINITY;
  if (staysIf === 'ne') return gap === 0 ? 0 : crossing > 0 && Number.isInteger(crossing) ? crossing : never;
  if (staysIf === 'lt' || staysIf === 'ltu') return gap >= 0 ? 0 : growth > 0 ? Math.ceil(crossing) : never;
  return gap < 0 ? 0 : growth < 0 ? Math.floor(crossing) + 1 : never;
}

function tripsWithin(value: number, stride: number, least: number, most: number): number {
  if (value < least || value > most) return 0;
  return stride === 0 ? Number.POSITIVE_INFINITY : Math.floor(((stride > 0 ? most : least) - value) / stride) + 1;
}

/** How many items there are from an address to the edge of its page. */
function roomInPage(address: number, stride: number): number {
  const offset = address & PAGE_MASK;
  const size = Math.abs(stride);
  return offset + size > PAGE_SIZE ? 0 : Math.floor((stride > 0 ? PAGE_SIZE - offset : offset + size) / size);
}

/** These two stay within one page, and tell how many trips they did. */
function fill({ hart, mmu, ram }: Cpu, { store, target }: BulkPlan, to: number, trips: number): number {
  const { size, rs2 } = store;
  const low = hart.low(rs2);
  if (trips === 0 || (size === 8 && hart.words[2 * rs2 + 1] !== low)) return 0;
  const length = trips * size;
  const offset = mmu.reachAhead(target.stride > 0 ? to : to + size - length, length, Access.write, true);
  if (offset < 0) return 0;
  mmu.beforeWrite?.(offset >>> 12);
  if (ram.isCode(offset, length)) mmu.spaces.forgetPage(offset >>> 12);
  const word = size === 1 ? Math.imul(low & 0xff, 0x0101_0101) : size === 2 ? (low << 16) | (low & 0xffff) : low;
  ram.fill(offset, length, word);
  return trips;
}

function copy({ hart, mmu, ram }: Cpu, plan: BulkPlan, from: number, to: number, most: number): number {
  const { size, rs2 } = plan.store;
  const { stride } = plan.target;
  const trips = Math.min(most, roomInPage(from, stride));
  const length = trips * size;
  const back = stride > 0 ? 0 : length - size;
  const source = trips && mmu.placeAhead(from - back, length, Access.read, true, true);
  const target = source && mmu.placeAhead(to - back, length, Access.write, true, true);
  // A copy that runs into its own output repeats a pattern, which `copyWithin` would not.
  const lead = stride > 0 ? target - source : source - target;
  if (target === 0 || (lead > 0 && lead < length)) return 0;
  ram.bytes.copyWithin(target, source, source + length);
  hart.slots[rs2] = mmu.valueAt(target + length - size - back, size, plan.load?.name === 'signed');
  return trips;
}
