// Restates a path of instructions as the steps of a trip, and refuses any instruction that a counted loop cannot have.
import { Condition } from '../../cpu/flags.js';
import { ECX, type Instruction, NO_REGISTER, type Operand, type Size } from '../../cpu/instruction.js';
import { Action, type Cell, type CountedLoop, demand, type Trip } from './counted-loop.js';

/** Each level of nesting triples the work of an attempt. */
const DEEPEST_NESTING = 3;
const LONGEST_TRIP = 300;

export class TripWriter {
  private readonly cells: Cell[] = [];
  /** The trips being read, the outer first. */
  private readonly open: Trip[] = [];
  private readonly cellsByName = new Map<string, number>();
  /** What the flags were last computed from, in this trip. `inc` and `dec` leave an older carry behind. */
  private flags: { action: Action; left: number; right: number; size: Size; hasCarry: boolean } | undefined;

  constructor(private readonly writtenRegisters: number) {}

  begin(): void {
    demand(this.open.push({ steps: [], length: 0, inputs: new Set(), written: new Set() }) <= DEEPEST_NESTING);
    this.flags = undefined;
  }

  /** Ends an inner loop's trip, which becomes one step of the trip around it. */
  endInner(): void {
    const inner = this.open.pop() as Trip;
    this.flags = undefined;
    // It may make no trip at all, and then leaves its cells as they were.
    for (const cell of [...inner.inputs, ...inner.written]) this.takeOver(cell);
    for (const cell of inner.written) this.trip.written.add(cell);
    this.trip.steps.push({ action: Action.repeat, target: 0, left: 0, right: 0, size: 4, condition: 0, inner });
  }

  end(): CountedLoop {
    demand(this.cells.every(({ writeSize, widestRead }) => writeSize === 0 || widestRead <= writeSize));
    return { cells: this.cells, trip: this.trip };
  }

  private get trip(): Trip {
    return this.open[this.open.length - 1];
  }

  add(instruction: Instruction, staysIfTaken: boolean): void {
    demand(++this.trip.length <= LONGEST_TRIP);
    const { mnemonic, first, second, third, size } = instruction;
    const leavesOn = (taken: number): number => (staysIfTaken ? taken ^ 1 : taken);
    const counter: Operand = { ...first, kind: 'register', register: ECX, size: 4 };
    switch (mnemonic) {
      case 'nop':
        break;
      case 'jmp':
        demand(first.kind === 'relative');
        break;
      case 'mov':
        this.assign(first, this.use(second));
        break;
      case 'movzx':
      case 'movsx':
        this.assign(
          first,
          this.compute(mnemonic === 'movzx' ? Action.zeroExtend : Action.signExtend, this.use(second), 0, second.size),
        );
        break;
      case 'lea':
        this.assign(first, this.address(second));
        break;
      case 'add':
      case 'sub':
        this.assign(first, this.arithmetic(mnemonic === 'add', first, this.use(second), true));
        break;
      case 'inc':
      case 'dec':
        this.assign(first, this.arithmetic(mnemonic === 'inc', first, this.constant(1), false));
        break;
      case 'cmp':
        this.arithmetic(false, first, this.use(second), true);
        break;
      case 'imul':
        this.assign(
          first,
          this.compute(Action.multiply, this.use(second), this.use(third.kind === 'none' ? first : third), size),
        );
        this.flags = undefined;
        break;
      case 'test':
      case 'and': {
        const result = this.compute(Action.and, this.use(first), this.use(second), size);
        this.flags = { action: Action.leaveOnDifference, left: result, right: this.constant(0), size, hasCarry: true };
        if (mnemonic === 'and') this.assign(first, result);
        break;
      }
      case 'jcc':
        this.leaveOnFlags(leavesOn(instruction.opcode & 15));
        break;
      case 'loop':
        this.assign(counter, this.compute(Action.subtract, this.use(counter), this.constant(1), 4));
        this.addStep(
          Action.leaveOnDifference,
          0,
          this.use(counter),
          this.constant(0),
          4,
          leavesOn(Condition.equal + 1),
        );
        break;
      case 'jecxz':
        this.addStep(Action.leaveOnDifference, 0, this.use(counter), this.constant(0), 4, leavesOn(Condition.equal));
        break;
      default:
        demand(false);
    }
  }

  private arithmetic(adds: boolean, operand: Operand, rightCell: number, hasCarry: boolean): number {
    const { size } = operand;
    // The flags outlive later writes to these cells.
    const left = this.compute(Action.copy, this.use(operand), 0, size);
    const right = this.cells[rightCell].operand ? this.compute(Action.copy, rightCell, 0, size) : rightCell;
    this.flags = { action: adds ? Action.leaveOnSum : Action.leaveOnDifference, left, right, size, hasCarry };
    return this.compute(adds ? Action.add : Action.subtract, left, right, size);
  }

  private leaveOnFlags(condition: number): void {
    const { flags } = this;
    const test = condition & ~1;
    demand(flags && test !== Condition.parity);
    demand(flags.hasCarry || (test !== Condition.below && test !== Condition.belowOrEqual));
    this.addStep(flags.action, 0, flags.left, flags.right, flags.size, condition);
  }

  private address(operand: Operand): number {
    const term = (register: number): number =>
      register === NO_REGISTER ? this.constant(0) : this.use({ ...operand, kind: 'register', register, size: 4 });
    const scaled = this.compute(Action.multiply, term(operand.index), this.constant(1 << operand.scale), 4);
    return this.compute(
      Action.add,
      this.compute(Action.add, term(operand.register), scaled, 4),
      this.constant(operand.value),
      4,
    );
  }

  private use(operand: Operand): number {
    if (operand.kind === 'immediate') return this.constant(operand.value);
    const index = this.cellOf(operand);
    const cell = this.cells[index];
    this.takeOver(index);
    cell.widestRead = Math.max(cell.widestRead, operand.size);
    return index;
  }

  private takeOver(cell: number): void {
    if (!this.trip.written.has(cell)) this.trip.inputs.add(cell);
  }

  private assign(operand: Operand, value: number): void {
    const index = this.cellOf(operand);
    const cell = this.cells[index];
    demand(cell.writeSize === 0 || cell.writeSize === operand.size);
    cell.writeSize = operand.size;
    this.trip.written.add(index);
    this.addStep(Action.copy, index, value, 0, operand.size, 0);
  }

  private cellOf(operand: Operand): number {
    const { kind, register, index, scale, value, segment, size } = operand;
    const changes = (part: number): boolean => part !== NO_REGISTER && ((this.writtenRegisters >> part) & 1) !== 0;
    demand(kind === 'memory' ? !changes(register) && !changes(index) : size > 1 || register < 4);
    const name = kind === 'memory' ? [register, index, scale, value, segment, size].join() : `${register}`;
    const cell = this.cellsByName.get(name) ?? this.newCell(operand, 0);
    this.cellsByName.set(name, cell);
    return cell;
  }

  private constant(value: number): number {
    return this.newCell(undefined, value);
  }

  private compute(action: Action, left: number, right: number, size: Size): number {
    const target = this.newCell(undefined, 0);
    this.addStep(action, target, left, right, size, 0);
    return target;
  }

  private addStep(action: Action, target: number, left: number, right: number, size: Size, condition: number): void {
    this.trip.steps.push({ action, target, left, right, size, condition, inner: undefined });
  }

  private newCell(operand: Operand | undefined, constant: number): number {
    return this.cells.push({ operand, constant, writeSize: 0, widestRead: 0 }) - 1;
  }
}
