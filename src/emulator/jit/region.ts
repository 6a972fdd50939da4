// A region is what becomes one WebAssembly function: the warm blocks that a hot address leads to, with calls inlined.
import type { Instruction } from '../cpu/instruction.js';
import { isTranslatable } from './translate/instructions.js';

const MAX_INSTRUCTIONS = 300;
const MAX_BLOCK_LENGTH = 64;
const MAX_CALL_DEPTH = 4;

export interface Located {
  pc: number;
  instruction: Instruction;
}

export interface Edge {
  pc: number;
  /** Absent when the edge leaves the region. */
  block?: Block;
}

export interface Block {
  pc: number;
  /** The return addresses of the inlined calls that lead here. A callee's blocks are copied for each. */
  returns: readonly number[];
  instructions: Located[];
  /**
   * None after an indirect transfer. Two after a conditional branch, the taken one first. Otherwise one, which for an
   * inlined `ret` is only the expected target.
   */
  edges: Edge[];
}

export interface CodeSource {
  /** Undefined where there is nothing that may be compiled. */
  instructionAt(pc: number): Instruction | undefined;
  isWarm(pc: number): boolean;
}

/** The blocks of the region that starts at `entry`, that one first; none if its first instruction is not translatable. */
export function formRegion(entry: number, source: CodeSource): Block[] {
  const blocks = readBlocks(entry, source, new Set());
  // A block that runs on into a loop holds a copy of its first trip, which gives an enclosing loop two entrances.
  const loopTops = new Set(blocks.flatMap(backwardTargets));
  const overruns = blocks.some(({ instructions }) =>
    instructions.some(({ pc }, index) => index > 0 && loopTops.has(pc)),
  );
  return overruns ? readBlocks(entry, source, loopTops) : blocks;
}

function backwardTargets({ instructions, edges }: Block): number[] {
  const { mnemonic, first } = instructions[instructions.length - 1].instruction;
  const goesBack = (mnemonic === 'jmp' || isConditional(mnemonic)) && first.kind === 'relative' && first.value < 0;
  return goesBack ? [edges[0].pc] : [];
}

function readBlocks(entry: number, source: CodeSource, splits: ReadonlySet<number>): Block[] {
  const blocks = new Map<string, Block>();
  let size = 0;
  const blockAt = (pc: number, returns: readonly number[]): Block | undefined => {
    const key = `${pc} ${returns}`;
    if (blocks.has(key) || size >= MAX_INSTRUCTIONS) return blocks.get(key);
    const instructions = readBlock(pc, source, splits);
    if (instructions.length === 0) return undefined;
    size += instructions.length;
    blocks.set(key, { pc, returns, instructions, edges: [] });
    return blocks.get(key);
  };
  blockAt(entry, []);
  // The map grows while it is walked, which makes the search breadth first.
  for (const block of blocks.values()) {
    const { targets, returns } = successors(block);
    const isInlined = returns.length <= MAX_CALL_DEPTH;
    block.edges = targets.map((pc) => ({
      pc,
      block: isInlined && source.isWarm(pc) ? blockAt(pc, returns) : undefined,
    }));
  }
  return [...blocks.values()];
}

function transfersControl({ mnemonic }: Instruction): boolean {
  return isConditional(mnemonic) || mnemonic === 'jmp' || mnemonic === 'call' || mnemonic === 'ret';
}

export function addressAfter({ pc, instruction }: Located): number {
  return (pc + instruction.length) | 0;
}

function isConditional(mnemonic: Instruction['mnemonic']): boolean {
  return mnemonic === 'jcc' || mnemonic === 'loop' || mnemonic === 'jecxz';
}

function readBlock(start: number, source: CodeSource, splits: ReadonlySet<number>): Located[] {
  const instructions: Located[] = [];
  for (let pc = start; instructions.length < MAX_BLOCK_LENGTH; ) {
    const instruction = source.instructionAt(pc);
    if (!instruction || !isTranslatable(instruction)) break;
    instructions.push({ pc, instruction });
    if (transfersControl(instruction)) break;
    pc = (pc + instruction.length) | 0;
    if (splits.has(pc)) break;
  }
  return instructions;
}

function successors({ instructions, returns }: Block): { targets: number[]; returns: readonly number[] } {
  const last = instructions[instructions.length - 1];
  const { mnemonic, first } = last.instruction;
  const next = addressAfter(last);
  if (!transfersControl(last.instruction)) return { targets: [next], returns };
  if (mnemonic === 'ret') return { targets: returns.slice(-1), returns: returns.slice(0, -1) };
  if (first.kind !== 'relative') return { targets: [], returns };
  const target = (next + first.value) | 0;
  if (isConditional(mnemonic)) return { targets: [target, next], returns };
  return { targets: [target], returns: mnemonic === 'call' ? [...returns, next] : returns };
}
