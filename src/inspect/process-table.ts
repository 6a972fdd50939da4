// The kernel's table of processes, found through its debug data.
import { type KernelNames, likeliestKernel } from '../course/traits/kernel-names.js';
import type { DebugInfo, Declaration, Member, Type, Variable } from '../emulator/debug-info/debug-info.js';
import type { KernelMemory } from './memory.js';

export type ProcessState = keyof KernelNames['states'] | 'new';

export interface Process {
  slot: number;
  pid: number;
  name: string;
  state: ProcessState;
  /** If the structure has a field for them. */
  tickets?: number;
}

/** A number for each slot: a member of the structure, or an array beside the table. */
export interface Column extends Declaration {
  address: number;
  stride: number;
  bits?: number;
  /** For an array that is indexed by pid and not by slot, its length. */
  pids?: number;
}

/** Whose tickets a kept total may be the sum of. */
const COUNTED_STATES: ProcessState[][] = [['ready'], ['ready', 'running'], ['ready', 'running', 'blocked']];
const MOST_SLOTS = 1024;
const LONGEST_NAME = 32;

export class ProcessTable {
  /** Where the tickets are. Whoever knows better than to go by the name may choose another column. */
  tickets?: Column;

  /** A variable in which the kernel keeps the sum of the tickets between draws. */
  keptTotal?: Variable;

  private constructor(
    readonly names: KernelNames,
    private readonly memory: KernelMemory,
    readonly address: number,
    readonly slots: number,
    /** The type of one slot. */
    readonly type: Type,
    readonly stateMember: Member,
    private readonly states: Map<number | undefined, ProcessState>,
  ) {
    const tickets = this.member('tickets');
    this.tickets = tickets && this.columnOf(tickets);
  }

  /** Undefined if the debug data describes no such table. Without `names`, those of the likeliest kernel are used. */
  static find(info: DebugInfo, memory: KernelMemory, names?: KernelNames): ProcessTable | undefined {
    names ??= likeliestKernel((name) => info.named(name) !== undefined);
    const [variable, ...path] = names.table.split('.');
    let { address = 0, type } = info.statics.find(({ name }) => name === variable) ?? {};
    for (const step of path) {
      const member = type?.members.find(({ name }) => name === step);
      [address, type] = [address + (member?.offset ?? 0), member?.type];
    }
    const { element, count = 0 } = type ?? {};
    const state = element?.members.find(({ name }) => name === 'state');
    if (!element || !state || !(count >= 1 && count <= MOST_SLOTS && element.size > 0)) return undefined;
    const meanings = Object.entries(names.states) as [ProcessState, string][];
    const states = new Map(meanings.map(([meaning, name]) => [state.type.values.get(name), meaning]));
    if (states.has(undefined) || states.size < meanings.length) return undefined;
    return new ProcessTable(names, memory, address, count, element, state, states);
  }

  member(name: string): Member | undefined {
    return this.type.members.find((member) => member.name === name);
  }

  columnOf(member: Member): Column {
    return { ...member, address: this.addressOf(0, member), stride: this.type.size };
  }

  addressOf(slot: number, member?: Member): number {
    return this.address + slot * this.type.size + (member?.offset ?? 0);
  }

  /** Where a column has its number for the process in this slot. */
  cellOf({ address, stride, pids }: Column, slot: number): number {
    return address + stride * (pids ? (this.read(slot, this.member('pid')) ?? 0) % pids : slot);
  }

  /** The slot that an address lies in. */
  slotAt(address: number): number | undefined {
    const slot = Math.floor((address - this.address) / this.type.size);
    return slot >= 0 && slot < this.slots ? slot : undefined;
  }

  read(slot: number, member: Member | undefined): number | undefined {
    return member && this.memory.read(this.addressOf(slot, member), member.type);
  }

  stateOf(slot: number): ProcessState {
    return this.states.get(this.read(slot, this.stateMember)) ?? 'new';
  }

  setState(slot: number, state: keyof KernelNames['states']): void {
    const { type } = this.stateMember;
    this.memory.write(this.addressOf(slot, this.stateMember), type, type.values.get(this.names.states[state]) ?? 0);
  }

  ticketsOf(slot: number): number | undefined {
    const { tickets } = this;
    return tickets && this.memory.read(this.cellOf(tickets, slot), tickets.type);
  }

  /** A kept total that counts this slot is kept in step. */
  setTickets(slot: number, count: number): void {
    const { tickets, keptTotal, memory } = this;
    if (!tickets) return;
    const total = keptTotal?.address === undefined ? undefined : memory.read(keptTotal.address, keptTotal.type);
    const counted = total === undefined ? undefined : this.statesSummingTo(total, tickets);
    if (keptTotal && counted?.includes(this.stateOf(slot))) {
      memory.write(keptTotal.address ?? 0, keptTotal.type, (total ?? 0) + count - (this.ticketsOf(slot) ?? 0));
    }
    memory.write(this.cellOf(tickets, slot), tickets.type, count);
  }

  /** The states of the processes whose tickets add up to a total, if there are such. */
  statesSummingTo(total: number, tickets: Column): ProcessState[] | undefined {
    const ticketsIn = (slot: number): number => this.memory.read(this.cellOf(tickets, slot), tickets.type) ?? 0;
    const slotsWith = (states: ProcessState[]): number[] => states.flatMap((state) => this.slotsIn(state));
    return COUNTED_STATES.find((states) => slotsWith(states).reduce((sum, slot) => sum + ticketsIn(slot), 0) === total);
  }

  slotOfPid(pid: number): number | undefined {
    return this.processes().find((process) => process.pid === pid)?.slot;
  }

  parentOf(slot: number): number | undefined {
    return this.slotAt(this.read(slot, this.member('parent')) ?? 0);
  }

  slotsIn(state: ProcessState): number[] {
    const slots: number[] = [];
    for (let slot = 0; slot < this.slots; slot++) if (this.stateOf(slot) === state) slots.push(slot);
    return slots;
  }

  /** There is one CPU, so at most one process runs. */
  get running(): number | undefined {
    for (let slot = 0; slot < this.slots; slot++) if (this.stateOf(slot) === 'running') return slot;
    return undefined;
  }

  process(slot: number): Process {
    const name = this.member('name');
    return {
      slot,
      pid: this.read(slot, this.member('pid')) ?? 0,
      name: name ? this.memory.text(this.addressOf(slot, name), Math.min(name.type.size, LONGEST_NAME)) : '',
      state: this.stateOf(slot),
      tickets: this.ticketsOf(slot),
    };
  }

  /** Every slot that is in use. */
  processes(): Process[] {
    return Array.from({ length: this.slots }, (_, slot) => this.process(slot)).filter(({ state }) => state !== 'free');
  }
}
