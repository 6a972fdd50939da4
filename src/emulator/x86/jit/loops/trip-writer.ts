// Restates a path of instructions as the steps of a trip, and refuses any instruction that a counted loop cannot have.

import { Action, demand } from '../../../loops/counted-loop.js';
import { TripBuilder } from '../../../loops/trip-builder.js';
import { Condition } from '../../cpu/flags.js';
import { ECX, type Instruction, NO_REGISTER, type Operand, type Size } from '../../cpu/instruction.js';
import type { Block } from '../regions/region.js';

export class TripWriter extends TripBuilder<Block, Operand> {
  /** What the flags were last computed from, in this trip. `inc` and `dec` leave an older carry behind. */
  private flags: { action: Action; left: number; right: number; size: Size; hasCarry: boolean } | undefined;

  constructor(private readonly writtenRegisters: number) {
    super();
  }

  addBlock({ instructions }: Block, staysIfTaken: boolean): void {
    for (const { instruction } of instructions) this.add(instruction, staysIfTaken);
  }

  protected forget(): void {
    this.flags = undefined;
  }

  private add(instruction: Instruction, staysIfTaken: boolean): void {
    this.countInstruction();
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
    return operand.kind === 'immediate' ? this.constant(operand.value) : this.read(this.cellOf(operand), operand.size);
  }

  private assign(operand: Operand, value: number): void {
    this.write(this.cellOf(operand), operand.size, value);
  }

  private cellOf(operand: Operand): number {
    const { kind, register, index, scale, value, segment, size } = operand;
    const changes = (part: number): boolean => part !== NO_REGISTER && ((this.writtenRegisters >> part) & 1) !== 0;
    demand(kind === 'memory' ? !changes(register) && !changes(index) : size > 1 || register < 4);
    const name = kind === 'memory' ? [register, index, scale, value, segment, size].join() : `${register}`;
    return this.cellNamed(name, operand);
  }
}
