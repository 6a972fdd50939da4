// A region is what becomes one WebAssembly function: the warm blocks that a hot address leads to, with calls inlined.

import type { Instruction } from '../../cpu/instruction.js';
import { LONGEST_BLOCK } from '../host/dispatcher.js';
import { flowOf } from '../instructions/index.js';

const MAX_INSTRUCTIONS = 300;
const MAX_CALL_DEPTH = 4;
/** An indirect transfer with more targets than this is not worth the guesses. */
const MOST_JUMPS = 24;
const MOST_CALLEES = { callee: 0, local: 6, far: 20 } as const;
const MOST_RETURNS = { callee: 0, local: 1, far: 6 } as const;
/** In instructions, its own callees included. */
const SMALL_CALLEE = 50;

/**
 * Code is first compiled in regions that are local: they hold a callee only if it is small or has no other caller,
 * so little is compiled twice. One that is entered very often is compiled again, as far as calls and returns lead.
 */
export type Reach = 'local' | 'far';

export interface Located {
  pc: number;
  instruction: Instruction;
}

export interface Edge {
  pc: number;
  /** Absent when the edge leaves the region. */
  block?: Block;
}

/** An inlined call. */
interface Call {
  callee: number;
  returnsTo: number;
}

export interface Block {
  pc: number;
  /** The inlined calls that lead here. A callee's blocks are copied for each. */
  calls: readonly Call[];
  instructions: Located[];
  /** Two after a conditional branch, the taken one first. After an indirect transfer, any number of guesses. Else one. */
  edges: Edge[];
  /** Kept by `writtenRegisters`, which is asked at every join and loop. */
  writtenRegisters?: number;
}

interface Successor {
  pc: number;
  calls: readonly Call[];
  isWanted: boolean;
}

export interface CodeSource {
  /** Undefined where there is nothing that may be compiled. */
  instructionAt(pc: number): Instruction | undefined;
  isWarm(pc: number): boolean;
  /** The warm addresses to which an indirect transfer has gone. */
  targetsOf(pc: number): number[];
  /** How many warm calls of a function have been seen. */
  callersOf(callee: number): number;
}

/** The blocks of the region that starts at `entry`, that one first; none if there is no instruction. */
export function formRegion(entry: number, source: CodeSource, reach: Reach): Block[] {
  const blocks = new RegionReader(entry, source, reach, new Set()).read(MAX_INSTRUCTIONS);
  // A block that runs on into a loop holds a copy of its first trip, which gives an enclosing loop two entrances.
  const loopTops = new Set(blocks.flatMap(backwardTargets));
  const overruns = blocks.some(({ instructions }) =>
    instructions.some(({ pc }, index) => index > 0 && loopTops.has(pc)),
  );
  return overruns ? new RegionReader(entry, source, reach, loopTops).read(MAX_INSTRUCTIONS) : blocks;
}

function backwardTargets({ instructions, edges }: Block): number[] {
  const { instruction } = instructions[instructions.length - 1];
  const { mnemonic, first } = instruction;
  const flow = flowOf(instruction);
  const jumpsBack = (flow === 'branch' || (flow === 'jump' && mnemonic === 'jmp')) && first.value < 0;
  return flow === 'repeat' || jumpsBack ? [edges[0].pc] : [];
}

export function addressAfter({ pc, instruction }: Located): number {
  return (pc + instruction.length) | 0;
}

class RegionReader {
  private readonly blocks = new Map<string, Block>();
  private size = 0;
  /** Whether some warm path was not followed. */
  private isCut = false;

  constructor(
    private readonly entry: number,
    private readonly source: CodeSource,
    private readonly reach: Reach | 'callee',
    private readonly splits: ReadonlySet<number>,
  ) {}

  read(limit: number): Block[] {
    this.blockAt(this.entry, [], limit);
    // The map grows while it is walked, which makes the search breadth first.
    for (const block of this.blocks.values()) {
      block.edges = this.successors(block).map(({ pc, calls, isWanted }) => ({
        pc,
        block: isWanted ? this.blockAt(pc, calls, limit) : undefined,
      }));
    }
    return [...this.blocks.values()];
  }

  private blockAt(pc: number, calls: readonly Call[], limit: number): Block | undefined {
    const key = `${pc} ${calls.map(({ returnsTo }) => returnsTo)}`;
    if (this.blocks.has(key)) return this.blocks.get(key);
    const instructions = this.size < limit && calls.length <= MAX_CALL_DEPTH ? this.readBlock(pc) : [];
    this.size += instructions.length;
    if (instructions.length > 0) this.blocks.set(key, { pc, calls, instructions, edges: [] });
    else this.isCut = true;
    return this.blocks.get(key);
  }

  private readBlock(start: number): Located[] {
    const instructions: Located[] = [];
    for (let pc = start; instructions.length < LONGEST_BLOCK; ) {
      const instruction = this.source.instructionAt(pc);
      if (!instruction) break;
      instructions.push({ pc, instruction });
      if (flowOf(instruction) !== 'next') break;
      pc = (pc + instruction.length) | 0;
      if (this.splits.has(pc)) break;
    }
    return instructions;
  }

  private successors({ instructions, calls }: Block): Successor[] {
    const last = instructions[instructions.length - 1];
    const { mnemonic, first } = last.instruction;
    const next = addressAfter(last);
    const onward = (pc: number, isWanted: boolean = this.source.isWarm(pc)): Successor => ({ pc, calls, isWanted });
    const transfer = (pc: number): Successor => (mnemonic === 'call' ? this.call(pc, next, calls) : onward(pc));
    switch (flowOf(last.instruction)) {
      case 'next':
        return [onward(next, true)];
      case 'away':
        return [onward(next, false)];
      case 'repeat':
        return [onward(last.pc, true), onward(next, true)];
      case 'branch':
        return [onward((next + first.value) | 0), onward(next)];
      case 'jump':
        return [transfer((next + first.value) | 0)];
      case 'indirect': {
        const call = mnemonic === 'ret' ? calls.at(-1) : undefined;
        if (call) return [{ ...onward(call.returnsTo), calls: calls.slice(0, -1) }];
        const targets = this.source.targetsOf(last.pc);
        const most =
          mnemonic === 'ret' ? MOST_RETURNS[this.reach] : mnemonic === 'call' ? MOST_CALLEES[this.reach] : MOST_JUMPS;
        return targets.length > most ? [] : targets.map(transfer);
      }
    }
  }

  private call(pc: number, returnsTo: number, calls: readonly Call[]): Successor {
    const isWarm = this.source.isWarm(pc);
    // Recursion becomes a loop, whose returns are guessed.
    if (pc === this.entry || calls.some(({ callee }) => callee === pc)) return { pc, calls: [], isWanted: isWarm };
    const isWanted = isWarm && (this.reach !== 'local' || this.source.callersOf(pc) <= 1 || this.isSmall(pc));
    return { pc, calls: [...calls, { callee: pc, returnsTo }], isWanted };
  }

  private isSmall(callee: number): boolean {
    const reader = new RegionReader(callee, this.source, 'callee', this.splits);
    reader.read(SMALL_CALLEE);
    return !reader.isCut;
  }
}
