// Collects the steps of a counted loop. Each machine extends it with what its own instructions do.
import type { Size } from '../integers.js';
import { Action, type Cell, type CountedLoop, demand, type Trip } from './counted-loop.js';

/** Each level of nesting triples the work of an attempt. */
const DEEPEST_NESTING = 3;
const LONGEST_TRIP = 300;

/** An `Operand` names a register or a place in memory. */
export abstract class TripBuilder<Block, Operand> {
  protected readonly cells: Cell<Operand>[] = [];
  /** The trips being read, the outer first. */
  private readonly open: Trip[] = [];
  private readonly cellsByName = new Map<string, number>();

  /** Adds a block's instructions, or refuses them. The trip goes on by its first edge, or else by its second. */
  abstract addBlock(block: Block, takesFirstEdge: boolean): void;

  /** Drops what is known from earlier instructions, at a point that a loop reaches in several ways. */
  protected abstract forget(): void;

  begin(): void {
    demand(this.open.push({ steps: [], length: 0, inputs: new Set(), written: new Set() }) <= DEEPEST_NESTING);
    this.forget();
  }

  /** Ends an inner loop's trip, which becomes one step of the trip around it. */
  endInner(): void {
    const inner = this.open.pop() as Trip;
    this.forget();
    // It may make no trip at all, and then leaves its cells as they were.
    for (const cell of [...inner.inputs, ...inner.written]) this.takeOver(cell);
    for (const cell of inner.written) this.trip.written.add(cell);
    this.trip.steps.push({ action: Action.repeat, target: 0, left: 0, right: 0, size: 4, condition: 0, inner });
  }

  end(): CountedLoop<Operand> {
    demand(this.cells.every(({ writeSize, widestRead }) => writeSize === 0 || widestRead <= writeSize));
    return { cells: this.cells, trip: this.trip };
  }

  protected countInstruction(): void {
    demand(++this.trip.length <= LONGEST_TRIP);
  }

  /** Operands of the same name share a cell. */
  protected cellNamed(name: string, operand: Operand): number {
    const cell = this.cellsByName.get(name) ?? this.newCell(operand, 0);
    this.cellsByName.set(name, cell);
    return cell;
  }

  protected read(index: number, size: Size): number {
    const cell = this.cells[index];
    this.takeOver(index);
    cell.widestRead = Math.max(cell.widestRead, size);
    return index;
  }

  protected write(index: number, size: Size, value: number): void {
    const cell = this.cells[index];
    demand(cell.writeSize === 0 || cell.writeSize === size);
    cell.writeSize = size;
    this.trip.written.add(index);
    this.addStep(Action.copy, index, value, 0, size, 0);
  }

  protected constant(value: number): number {
    return this.newCell(undefined, value);
  }

  protected compute(action: Action, left: number, right: number, size: Size): number {
    const target = this.newCell(undefined, 0);
    this.addStep(action, target, left, right, size, 0);
    return target;
  }

  protected addStep(action: Action, target: number, left: number, right: number, size: Size, condition: number): void {
    this.trip.steps.push({ action, target, left, right, size, condition, inner: undefined });
  }

  private get trip(): Trip {
    return this.open[this.open.length - 1];
  }

  private takeOver(cell: number): void {
    if (!this.trip.written.has(cell)) this.trip.inputs.add(cell);
  }

  private newCell(operand: Operand | undefined, constant: number): number {
    return this.cells.push({ operand, constant, writeSize: 0, widestRead: 0 }) - 1;
  }
}
