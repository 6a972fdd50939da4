// Chooses the instructions that are compiled together, and groups them into blocks.
import { Register } from '../cpu/hart.js';
import type { Instruction } from '../cpu/instruction.js';

export interface Located {
  pc: number;
  instruction: Instruction;
}

export interface Edge {
  pc: number;
  /** Absent when the edge leaves the region. */
  block?: Block;
  /** The instruction there is the interpreter's. */
  needsInterpreter: boolean;
}

/** It runs on through jumps, inlined calls and their returns. Only its last instruction has a choice of edges. */
export interface Block {
  pc: number;
  instructions: Located[];
  /** Two after a branch, the taken one first. After `jalr`, any number of guesses. Else one. */
  edges: Edge[];
}

export interface CodeSource {
  /** Undefined if compiled code must stop before this address. */
  instructionAt(pc: number): Instruction | undefined;
  /** Whether the guest has ever jumped here. */
  isWarm(pc: number): boolean;
  /** Where the `jalr` at this address went while it was interpreted. */
  targetsOf(pc: number): readonly number[];
}

/** A local region ends at each call. A far one holds copies of its small callees. */
export type Reach = 'local' | 'far';

const MOST_INSTRUCTIONS = { local: 300, far: 700, callee: 250 } as const;
const DEEPEST_CALL = 4;

/** One instruction, as reached through certain calls. */
interface Node extends Located {
  /** The return addresses of the inlined calls that lead here. */
  returns: readonly number[];
  exits: { pc: number; node?: Node; needsInterpreter: boolean }[];
  waysIn: number;
}

interface Memo {
  /** The instructions in each callee with its own callees, by address and depth. */
  sizes: Map<string, number>;
  /** What can be reached from each address without entering or leaving a function. */
  bodies: Map<number, Set<number>>;
}

/** The entry's block comes first. There are none if its instruction cannot be compiled. */
export function formRegion(entry: number, source: CodeSource, reach: Reach): Block[] {
  const explorer = new Explorer(source, reach, { sizes: new Map(), bodies: new Map() });
  const [first] = explorer.explore(entry, [], MOST_INSTRUCTIONS[reach]);
  return first ? groupIntoBlocks(first) : [];
}

export function isCall({ kind, rd }: Instruction): boolean {
  return (kind === 'jal' || kind === 'jalr') && rd !== 0;
}

function isReturn({ kind, rd, rs1 }: Instruction): boolean {
  return kind === 'jalr' && rd === 0 && rs1 === Register.ra;
}

class Explorer {
  private readonly nodes = new Map<string, Node>();

  constructor(
    private readonly source: CodeSource,
    private readonly reach: Reach,
    private readonly memo: Memo,
  ) {}

  /** Follows the code until it returns from the last of `returns`, or has `limit` instructions. */
  explore(entry: number, returns: readonly number[], limit: number): Node[] {
    const { nodes, source } = this;
    const reach = (pc: number, returns: readonly number[], isWanted: boolean): Node['exits'][number] => {
      const key = returns.length === 0 ? `${pc}` : `${pc},${returns}`;
      let node = nodes.get(key);
      if (!node && isWanted && nodes.size < limit) {
        const instruction = source.instructionAt(pc);
        if (!instruction) return { pc, needsInterpreter: true };
        node = { pc, instruction, returns, exits: [], waysIn: 0 };
        nodes.set(key, node);
      }
      if (node) node.waysIn++;
      return { pc, node, needsInterpreter: false };
    };
    reach(entry, returns, true);
    for (const node of nodes.values()) {
      const { pc, instruction, returns: stack } = node;
      const next = pc + instruction.length;
      const targets = instruction.kind === 'jalr' ? source.targetsOf(pc) : [pc + instruction.immediate];
      if (isReturn(instruction)) {
        const recursions = this.reach === 'far' ? targets.filter((to) => this.leadsTo(to, pc)) : [];
        node.exits = recursions.map((to) => reach(to, stack, true));
        if (stack.length > returns.length) node.exits.push(reach(stack[stack.length - 1], stack.slice(0, -1), true));
      } else if (
        this.reach === 'far' &&
        instruction.kind === 'jal' &&
        isCall(instruction) &&
        this.leadsTo(targets[0], pc)
      ) {
        // A function that calls itself becomes a loop, and so do its returns to itself.
        node.exits = [reach(targets[0], stack, true)];
      } else if (isCall(instruction)) {
        const deeper = [...stack, next];
        const fits = (callee: number): boolean => nodes.size + this.sizeOf(callee, deeper) <= limit;
        node.exits = targets.map((to) => reach(to, deeper, this.reach === 'far' && source.isWarm(to) && fits(to)));
      } else if (instruction.kind === 'branch' || instruction.kind === 'jal' || instruction.kind === 'jalr') {
        const all = instruction.kind === 'branch' ? [...targets, next] : targets;
        node.exits = all.map((to) => reach(to, stack, source.isWarm(to)));
      } else node.exits = [reach(next, stack, true)];
    }
    return [...nodes.values()];
  }

  /** Whether one address is reached from another within a function. */
  private leadsTo(from: number, to: number): boolean {
    const { source, memo } = this;
    let body = memo.bodies.get(from);
    if (!body) {
      body = new Set([from]);
      for (const pc of body) {
        const instruction = body.size < MOST_INSTRUCTIONS.callee ? source.instructionAt(pc) : undefined;
        if (!instruction) continue;
        const { kind, rd, immediate, length } = instruction;
        if ((kind === 'branch' || (kind === 'jal' && rd === 0)) && source.isWarm(pc + immediate))
          body.add(pc + immediate);
        if (rd !== 0 || (kind !== 'jal' && kind !== 'jalr')) body.add(pc + length);
      }
      memo.bodies.set(from, body);
    }
    return body.has(to);
  }

  private sizeOf(callee: number, returns: readonly number[]): number {
    if (returns.length > DEEPEST_CALL) return Number.POSITIVE_INFINITY;
    const key = `${callee},${returns.length}`;
    let size = this.memo.sizes.get(key);
    if (size === undefined) {
      size = new Explorer(this.source, this.reach, this.memo).explore(callee, returns, MOST_INSTRUCTIONS.callee).length;
      if (size === MOST_INSTRUCTIONS.callee) size = Number.POSITIVE_INFINITY;
      this.memo.sizes.set(key, size);
    }
    return size;
  }
}

function groupIntoBlocks(entry: Node): Block[] {
  const blocks = new Map<Node, Block>();
  const blockAt = (node: Node): Block => {
    if (!blocks.has(node)) blocks.set(node, { pc: node.pc, instructions: [], edges: [] });
    return blocks.get(node) as Block;
  };
  blockAt(entry);
  for (const [first, block] of blocks) {
    let last = first;
    block.instructions.push(last);
    while (last.exits.length === 1 && last.exits[0].node?.waysIn === 1) {
      last = last.exits[0].node;
      block.instructions.push(last);
    }
    block.edges = last.exits.map(({ pc, node, needsInterpreter }) => ({
      pc,
      block: node && blockAt(node),
      needsInterpreter,
    }));
  }
  return [...blocks.values()];
}
