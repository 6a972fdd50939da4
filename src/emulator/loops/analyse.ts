// Finds the paths round a loop that might be counted ones.

import type { Linked } from '../wasm/flow-graph.js';
import { type CountedLoop, demand, NOT_COUNTED } from './counted-loop.js';
import type { TripBuilder } from './trip-builder.js';

type Edge<Block> = Linked<Block>['edges'][number];

/** The loops that a block heads, the outer first. */
export type LoopsAt<Block> = (block: Block) => Set<Block>[];

/**
 * The readings of a loop as a counted one: through its inner loops, and by its shortest way round. Code that is entered
 * in mid-loop can make either look like the other. Any path is safe to assume, since every branch on it is checked.
 */
export function analyseLoop<Block extends Linked<Block>, Operand>(
  header: Block,
  body: Set<Block>,
  loopsAt: LoopsAt<Block>,
  newBuilder: () => TripBuilder<Block, Operand>,
): CountedLoop<Operand>[] {
  const isNest = [...body].some((block) => loopsAt(block).some((loop) => loop.size < body.size));
  return (isNest ? [loopsAt, (): Set<Block>[] => []] : [loopsAt]).flatMap((innerLoopsAt) => {
    try {
      return new PathReader(newBuilder(), innerLoopsAt).read(header, body);
    } catch (thrown) {
      if (thrown === NOT_COUNTED) return [];
      throw thrown;
    }
  });
}

class PathReader<Block extends Linked<Block>, Operand> {
  constructor(
    private readonly builder: TripBuilder<Block, Operand>,
    private readonly loopsAt: LoopsAt<Block>,
  ) {}

  read(header: Block, body: Set<Block>): CountedLoop<Operand> {
    this.readTrip(header, body);
    return this.builder.end();
  }

  private readTrip(header: Block, body: Set<Block>): void {
    this.builder.begin();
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
    this.builder.endInner();
    for (let block = header; ; demand(block !== header)) {
      const exit = block.edges.find((edge) => edge.block && outer.has(edge.block) && !body.has(edge.block));
      if (exit) return this.readBlock(block, exit);
      block = this.readOnward(block, header, body);
    }
  }

  private readBlock(block: Block, taken: Edge<Block>): Block {
    this.builder.addBlock(block, taken === block.edges[0]);
    return taken.block as Block;
  }
}

/** The first edge of the shortest path from one block to another. */
function edgeTowards<Block extends Linked<Block>>(from: Block, to: Block, body: Set<Block>): Edge<Block> | undefined {
  const firstEdges = new Map<Block, Edge<Block> | undefined>([[from, undefined]]);
  for (const [block, first] of firstEdges) {
    for (const edge of block.edges) {
      if (edge.block === to) return first ?? edge;
      if (edge.block && body.has(edge.block) && !firstEdges.has(edge.block)) firstEdges.set(edge.block, first ?? edge);
    }
  }
  return undefined;
}
