// Finds the paths round a loop that might be counted ones.
import { writtenRegisters } from '../regions/effects.js';
import type { Block, Edge } from '../regions/region.js';
import { type CountedLoop, demand, NOT_COUNTED } from './counted-loop.js';
import { TripWriter } from './trip-writer.js';

/** The loops that a block heads, the outer first. */
export type LoopsAt = (block: Block) => Set<Block>[];

/**
 * The readings of a loop as a counted one: through its inner loops, and by its shortest way round. Code that is entered
 * in mid-loop can make either look like the other. Any path is safe to assume, since every branch on it is checked.
 */
export function analyseLoop(header: Block, body: Set<Block>, loopsAt: LoopsAt): CountedLoop[] {
  const isNest = [...body].some((block) => loopsAt(block).some((loop) => loop.size < body.size));
  return (isNest ? [loopsAt, (): Set<Block>[] => []] : [loopsAt]).flatMap((innerLoopsAt) => {
    try {
      return new PathReader(new TripWriter(writtenRegisters(body)), innerLoopsAt).read(header, body);
    } catch (thrown) {
      if (thrown === NOT_COUNTED) return [];
      throw thrown;
    }
  });
}

class PathReader {
  constructor(
    private readonly writer: TripWriter,
    private readonly loopsAt: LoopsAt,
  ) {}

  read(header: Block, body: Set<Block>): CountedLoop {
    this.readTrip(header, body);
    return this.writer.end();
  }

  private readTrip(header: Block, body: Set<Block>): void {
    this.writer.begin();
    let block = header;
    do block = this.readOnward(block, header, body);
    while (block !== header);
  }

  /** Reads a block, or all of the inner loop that it heads, and gives the block that follows. */
  private readOnward(block: Block, header: Block, body: Set<Block>): Block {
    const inner = this.innerLoopAt(block, body);
    if (inner) return this.readInnerLoop(block, inner, body);
    const intoLoop = block.edges.find(
      (edge) => edge.block && edge.block !== header && body.has(edge.block) && this.innerLoopAt(edge.block, body),
    );
    const taken = intoLoop ?? edgeTowards(block, header, body);
    demand(taken);
    return this.readBlock(block, taken);
  }

  private innerLoopAt(block: Block, body: Set<Block>): Set<Block> | undefined {
    return this.loopsAt(block).find((loop) => loop.size < body.size);
  }

  private readInnerLoop(header: Block, body: Set<Block>, outer: Set<Block>): Block {
    this.readTrip(header, body);
    this.writer.endInner();
    for (let block = header; ; demand(block !== header)) {
      const exit = block.edges.find((edge) => edge.block && outer.has(edge.block) && !body.has(edge.block));
      if (exit) return this.readBlock(block, exit);
      block = this.readOnward(block, header, body);
    }
  }

  private readBlock(block: Block, taken: Edge): Block {
    for (const { instruction } of block.instructions) this.writer.add(instruction, taken === block.edges[0]);
    return taken.block as Block;
  }
}

/** The first edge of the shortest path from one block to another. */
function edgeTowards(from: Block, to: Block, body: Set<Block>): Edge | undefined {
  const firstEdges = new Map<Block, Edge | undefined>([[from, undefined]]);
  for (const [block, first] of firstEdges) {
    for (const edge of block.edges) {
      if (edge.block === to) return first ?? edge;
      if (edge.block && body.has(edge.block) && !firstEdges.has(edge.block)) firstEdges.set(edge.block, first ?? edge);
    }
  }
  return undefined;
}
