// Skips trips of a loop that only steps counters and compares them. The shared solver has 32-bit cells, so every value
// must be a sign-extended word, and a 64-bit sum that would outgrow one ends the stretch that is skipped.
import { Condition } from '../../../integers.js';
import { Action, type CountedLoop, demand } from '../../../loops/counted-loop.js';
import { Projection } from '../../../loops/projection.js';
import { TripBuilder } from '../../../loops/trip-builder.js';
import type { Cpu } from '../../cpu/cpu.js';
import type { Comparison, InstructionOf } from '../../cpu/instruction.js';
import { Access } from '../../layout.js';
import type { Block, Located } from '../region.js';

/** A register, or memory at a register plus an offset. */
interface Operand {
  register: number;
  isMemory: boolean;
  offset: number;
  size: number;
}

const CONDITIONS: Readonly<Record<Comparison, number>> = {
  eq: Condition.equal,
  ne: Condition.equal + 1,
  lt: Condition.less,
  ge: Condition.less + 1,
  ltu: Condition.below,
  geu: Condition.below + 1,
};

export class TripWriter extends TripBuilder<Block, Operand> {
  /** The registers that this trip has set to a constant, such as the address of a global. */
  private readonly constants = new Map<number, number>();

  constructor(private readonly writtenRegisters: number) {
    super();
  }

  addBlock({ instructions }: Block, staysIfTaken: boolean): void {
    for (const located of instructions) this.add(located, staysIfTaken);
  }

  protected forget(): void {
    this.constants.clear();
  }

  private add({ pc, instruction }: Located, staysIfTaken: boolean): void {
    const { kind, name, rd, rs1, rs2, immediate, size } = instruction;
    this.countInstruction();
    if (kind === 'compute') this.addOperation(instruction);
    else if (kind === 'auipc') this.assignConstant(rd, pc + immediate);
    else if (kind === 'load' && name === 'signed') this.assign(rd, this.read(this.memory(rs1, immediate, size), 4));
    else if (kind === 'store') this.write(this.memory(rs1, immediate, size), 4, this.use(rs2));
    else if (kind === 'branch') {
      const leavesOn = CONDITIONS[name] ^ (staysIfTaken ? 1 : 0);
      this.addStep(Action.leaveOnDifference, 0, this.use(rs1), this.use(rs2), 4, leavesOn);
    } else demand(kind === 'jal' && rd === 0);
  }

  private addOperation({ name, rd, rs1, rs2, immediate, hasImmediate }: InstructionOf<'compute'>): void {
    if (rd === 0) return;
    const known = rs1 === 0 ? 0 : this.constants.get(rs1);
    if (name === 'add' && hasImmediate && known !== undefined) {
      this.assignConstant(rd, known + immediate);
      return;
    }
    const left = this.use(rs1);
    const right = hasImmediate ? this.constant(name === 'sllw' ? 1 << immediate : immediate) : this.use(rs2);
    if (name === 'add' || name === 'sub') {
      const test = name === 'add' ? Action.leaveOnSum : Action.leaveOnDifference;
      // A move cannot overflow.
      if (name === 'sub' || rs1 !== 0) this.addStep(test, 0, left, right, 4, Condition.overflow);
    }
    let action = Action.and;
    if (name === 'add' || name === 'addw') action = Action.add;
    else if (name === 'sub' || name === 'subw') action = Action.subtract;
    else if (name === 'mulw' || (name === 'sllw' && hasImmediate)) action = Action.multiply;
    else demand(name === 'and');
    this.assign(rd, this.compute(action, left, right, 4));
  }

  private use(register: number): number {
    return register === 0 ? this.constant(0) : this.read(this.register(register), 4);
  }

  private assign(register: number, value: number): void {
    this.constants.delete(register);
    if (register !== 0) this.write(this.register(register), 4, value);
  }

  private assignConstant(register: number, value: number): void {
    demand(value === (value | 0) && register !== 0);
    this.assign(register, this.constant(value));
    this.constants.set(register, value);
  }

  private register(register: number): number {
    return this.cellNamed(`${register}`, { register, isMemory: false, offset: 0, size: 8 });
  }

  private memory(base: number, immediate: number, size: number): number {
    const known = this.constants.get(base);
    demand(size >= 4 && (known !== undefined || ((this.writtenRegisters >> base) & 1) === 0));
    const [register, offset] = known === undefined ? [base, immediate] : [0, known + immediate];
    return this.cellNamed(`${register},${offset},${size}`, { register, isMemory: true, offset, size });
  }
}

interface Binding extends Operand {
  cell: number;
  isWritten: boolean;
  /** In host memory, where the running hart's registers are too. */
  place: number;
}

/** One whole trip is always left to run for real. It brings the intermediate values up to date before anyone looks. */
export class FastForward {
  private readonly inputs: Binding[];
  private readonly inMemory: Binding[];
  private readonly values: Int32Array;
  private readonly projection: Projection;

  constructor({ cells, trip }: CountedLoop<Operand>) {
    this.values = Int32Array.from(cells, ({ constant }) => constant);
    this.projection = new Projection(trip, cells, this.values);
    const bindings = cells.flatMap(({ operand, writeSize }, cell): Binding[] =>
      operand ? [{ ...operand, cell, isWritten: writeSize !== 0, place: 8 * operand.register }] : [],
    );
    this.inputs = bindings.filter(({ cell }) => trip.inputs.has(cell));
    this.inMemory = bindings.filter(({ isMemory }) => isMemory);
  }

  /** With the hart at the loop's header: skips what fits in `budget`, and tells how many instructions that was. */
  skip(cpu: Cpu, budget: number): number {
    const { values, projection } = this;
    const { words } = cpu.ram;
    if (budget < 2 * projection.tripLength || !this.placeMemory(cpu)) return 0;
    for (const { cell, place, size } of this.inputs) {
      values[cell] = words[place >> 2];
      if (size === 8 && words[(place >> 2) + 1] !== values[cell] >> 31) return 0;
    }
    const alike = projection.count();
    const trips = alike === 0 ? 0 : Math.min(alike, Math.floor(budget / projection.tripLength)) - 1;
    if (trips <= 0) return 0;
    projection.advance(trips);
    for (const { cell, place, size, isWritten } of this.inputs) {
      if (isWritten) words[place >> 2] = values[cell];
      if (isWritten && size === 8) words[(place >> 2) + 1] = values[cell] >> 31;
    }
    return trips * projection.tripLength;
  }

  /** False unless every access is aligned and to plain RAM, and nothing written shares a byte with another cell. */
  private placeMemory({ hart, mmu }: Cpu): boolean {
    for (const binding of this.inMemory) {
      const { register, offset, size, isWritten } = binding;
      const access = isWritten ? Access.write : Access.read;
      binding.place = mmu.placeAhead(hart.number(register) + offset, size, access, false, true);
      if (binding.place === 0 || binding.place % 4 !== 0) return false;
      for (const other of this.inMemory) {
        if (other === binding) break;
        const overlaps = other.place < binding.place + size && binding.place < other.place + other.size;
        if (overlaps && (isWritten || other.isWritten)) return false;
      }
    }
    return true;
  }
}
