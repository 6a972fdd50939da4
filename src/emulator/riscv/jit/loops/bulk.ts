// Does a loop that fills or copies memory a page at a time. RISC-V has no string instructions, and xv6 fills all of
// RAM byte by byte at each boot. Such a loop is one block: additions, a store, perhaps a load before it, and a branch.
import { PAGE_MASK, PAGE_SIZE } from '../../../memory/layout.js';
import type { Cpu } from '../../cpu/cpu.js';
import type { Comparison, Instruction } from '../../cpu/instruction.js';
import { Access } from '../../layout.js';
import type { Block } from '../region.js';

const LONGEST_BODY = 12;
/** Sums of a few values below this are exact. */
const LARGEST_VALUE = 2 ** 40;
const OPPOSITES: Readonly<Record<Comparison, Comparison>> = {
  eq: 'ne',
  ne: 'eq',
  lt: 'ge',
  ge: 'lt',
  ltu: 'geu',
  geu: 'ltu',
};

/** Each register's value in the first trip, and by how much it grows from trip to trip. */
const values = new Float64Array(32);
const strides = new Float64Array(32);

export class BulkLoop {
  /** The two registers that the branch compares, if their distance on entry tells how long the loop is. */
  readonly ends: [number, number] | undefined;
  private source = 0;
  private target = 0;
  /** How many trips there are, and how many of them are known to keep every value on its straight line. */
  private trips = 0;
  private straightTrips = 0;
  private direction = 0;

  private constructor(
    private readonly body: readonly Instruction[],
    private readonly store: Instruction,
    private readonly load: Instruction | undefined,
    private readonly staysIf: Comparison,
    /** The stride of each register whose value a trip takes over, and all those that it sets. */
    private readonly inputs: readonly { register: number; stride: number }[],
    private readonly outputs: readonly number[],
  ) {
    const { rs1, rs2 } = body[body.length - 1];
    const areInputs = [rs1, rs2].every((end) => inputs.some(({ register }) => register === end));
    this.ends = areInputs ? [rs1, rs2] : undefined;
  }

  /** For a block that goes back to itself. */
  static recognise(block: Block): BulkLoop | undefined {
    const body = block.instructions.map(({ instruction }) => instruction);
    const branch = body[body.length - 1];
    const [store, load] = ['store', 'load'].map((wanted) => body.find(({ kind }) => kind === wanted));
    const isSum = ({ kind, name }: Instruction): boolean => kind === 'compute' && /^(add|sub)w?$/.test(name);
    const isSimple = body.every((it) => isSum(it) || it === store || it === load || it === branch);
    if (body.length > LONGEST_BODY || branch.kind !== 'branch' || !store || !isSimple) return undefined;
    // Equal instructions are one object, so a second store could pass for the first.
    if (body.filter(({ size }) => size > 0).length !== (load ? 2 : 1)) return undefined;
    if (block.edges.every((edge) => edge.block === block)) return undefined;

    const inputs = new Map<number, number>();
    const outputs = new Set<number>();
    for (const { rd, rs1, rs2, kind } of body) {
      for (const register of kind === 'store' ? [rs1] : [rs1, rs2]) {
        if (register === load?.rd) return undefined;
        if (!outputs.has(register)) inputs.set(register, 0);
      }
      if (rd !== 0) outputs.add(rd);
    }
    for (const { kind, name, rd, rs1, immediate, hasImmediate } of body) {
      if (rd === 0 || !inputs.has(rd)) continue;
      if (kind !== 'compute' || !name.startsWith('add') || !hasImmediate || rs1 !== rd) return undefined;
      inputs.set(rd, (inputs.get(rd) as number) + immediate);
    }
    const isCopy = load?.rd === store.rs2 && load.size === store.size && body.indexOf(load) < body.indexOf(store);
    const writers = body.filter(({ rd }) => rd !== 0 && rd === store.rs2).length;
    const isFill = !load && writers === 0;
    if (!isFill && !(isCopy && writers === 1)) return undefined;
    const staysIf = block.edges[0].block === block ? branch.name : OPPOSITES[branch.name];
    const stepped = Array.from(inputs, ([register, stride]) => ({ register, stride }));
    return new BulkLoop(body, store, load, staysIf, stepped, [...outputs]);
  }

  /** With the hart at the block's start. Gives twice the instructions that it did, plus one if the loop has ended. */
  run(cpu: Cpu, budget: number): number {
    const { hart } = cpu;
    const { body, load } = this;
    if (!this.plan(cpu)) return 0;
    const wanted = Math.min(this.trips, this.straightTrips, Math.floor(budget / body.length));
    let done = 0;
    for (let more = 1; more > 0 && done < wanted; done += more) more = this.moveWithinPage(cpu, done, wanted - done);
    if (done === 0) return 0;
    for (const register of this.outputs) {
      if (register !== load?.rd) hart.setNumber(register, values[register] + strides[register] * (done - 1));
    }
    return 2 * done * body.length + (done === this.trips ? 1 : 0);
  }

  /** Follows the first trip. False if the loop does not move through memory one item at a time. */
  private plan({ hart }: Cpu): boolean {
    values[0] = strides[0] = 0;
    for (const { register, stride } of this.inputs) {
      values[register] = hart.number(register);
      strides[register] = stride;
      if (Math.abs(values[register]) > LARGEST_VALUE) return false;
    }
    this.straightTrips = Number.POSITIVE_INFINITY;
    let sourceStride = 0;
    for (const { kind, name, rd, rs1, rs2, immediate, hasImmediate } of this.body) {
      if (kind === 'load') {
        this.source = values[rs1] + immediate;
        sourceStride = strides[rs1];
      } else if (kind === 'store') {
        this.target = values[rs1] + immediate;
        this.direction = strides[rs1];
      } else if (kind === 'branch') this.countTrips(rs1, rs2);
      else if (rd !== 0) {
        const sign = name === 'sub' || name === 'subw' ? -1 : 1;
        values[rd] = values[rs1] + sign * (hasImmediate ? immediate : values[rs2]);
        strides[rd] = strides[rs1] + sign * strides[rs2];
        const limit = name === 'addw' || name === 'subw' ? 2 ** 31 : LARGEST_VALUE;
        this.keepWithin(rd, -limit, limit - 1);
      }
    }
    return Math.abs(this.direction) === this.store.size && (!this.load || sourceStride === this.direction);
  }

  private countTrips(left: number, right: number): void {
    const { staysIf } = this;
    const gap = values[left] - values[right];
    const growth = strides[left] - strides[right];
    if (staysIf === 'ltu' || staysIf === 'geu') {
      this.keepWithin(left, 0, LARGEST_VALUE);
      this.keepWithin(right, 0, LARGEST_VALUE);
    }
    // The first trip, counted from zero, whose branch leaves the loop.
    let last = Number.POSITIVE_INFINITY;
    if (staysIf === 'eq') this.straightTrips = 0;
    else if (staysIf === 'ne') {
      if (gap === 0 || (gap % growth === 0 && gap * growth < 0)) last = gap === 0 ? 0 : -gap / growth;
    } else if (staysIf === 'lt' || staysIf === 'ltu') {
      if (gap >= 0 || growth > 0) last = gap >= 0 ? 0 : Math.ceil(-gap / growth);
    } else if (gap < 0 || growth < 0) last = gap < 0 ? 0 : Math.floor(gap / -growth) + 1;
    this.trips = last + 1;
  }

  private keepWithin(register: number, least: number, most: number): void {
    const value = values[register];
    const stride = strides[register];
    if (value < least || value > most) this.straightTrips = 0;
    else if (stride !== 0) {
      this.straightTrips = Math.min(this.straightTrips, Math.floor(((stride > 0 ? most : least) - value) / stride) + 1);
    }
  }

  /** Does trips from number `first` on, as far as the next page's edge, and tells how many. */
  private moveWithinPage({ hart, mmu, ram }: Cpu, first: number, most: number): number {
    const { direction, load, store } = this;
    const { size } = store;
    const source = this.source + first * direction;
    const target = this.target + first * direction;
    const trips = Math.min(most, roomInPage(target, direction), load ? roomInPage(source, direction) : most);
    if (trips === 0) return 0;
    const length = trips * size;
    const back = direction > 0 ? 0 : (trips - 1) * size;
    if (!load) {
      const offset = mmu.reachAhead(target - back, length, Access.write, true);
      const low = hart.low(store.rs2);
      if (offset < 0 || (size === 8 && hart.words[2 * store.rs2 + 1] !== low)) return 0;
      mmu.beforeWrite?.(offset >>> 12);
      if (ram.isCode(offset, length)) mmu.spaces.forgetPage(offset >>> 12);
      ram.fill(
        offset,
        length,
        size === 1 ? Math.imul(low & 0xff, 0x0101_0101) : size === 2 ? (low << 16) | (low & 0xffff) : low,
      );
      return trips;
    }
    const from = mmu.placeAhead(source - back, length, Access.read, true, true);
    const to = from && mmu.placeAhead(target - back, length, Access.write, true, true);
    // A copy that runs into its own output repeats a pattern, which `copyWithin` would not.
    const lead = (to - from) * Math.sign(direction);
    if (to === 0 || (lead > 0 && lead < length)) return 0;
    ram.bytes.copyWithin(to, from, from + length);
    hart.slots[load.rd] = mmu.valueAt(direction > 0 ? to + length - size : to, size, load.name === 'signed');
    return trips;
  }
}

/** How many items there are from an address to the edge of its page. */
function roomInPage(address: number, stride: number): number {
  const offset = address & PAGE_MASK;
  const size = Math.abs(stride);
  return offset + size > PAGE_SIZE ? 0 : Math.floor((stride > 0 ? PAGE_SIZE - offset : offset + size) / size);
}
