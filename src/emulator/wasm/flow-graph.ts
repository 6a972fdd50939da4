// Dominators and loops of a region: what it takes to turn its jumps into WebAssembly's nested blocks.

/** What the analysis needs of a block. An edge without a block leaves the region. */
export interface Linked<Block> {
  edges: { block?: Block }[];
}

export interface FlowNode<Block> {
  block: Block;
  /** The position in reverse postorder. An edge to the same or an earlier position closes a loop. */
  order: number;
  predecessors: FlowNode<Block>[];
  dominator: FlowNode<Block> | undefined;
  /** The nodes that this one dominates directly and that have several ways in, latest first. */
  joins: FlowNode<Block>[];
  isJoin: boolean;
  /** The blocks of the loops that this node heads, the outer first. An inner loop often shares its header. */
  loops: Set<Block>[];
}

/** An edge that would give a loop a second entrance is cut, and leaves the region instead. */
export function analyseFlow<Block extends Linked<Block>>(entry: Block): Map<Block, FlowNode<Block>> {
  const nodes = new Map<Block, FlowNode<Block>>();
  for (const [order, block] of postorder(entry, new Set(), []).reverse().entries()) {
    nodes.set(block, {
      block,
      order,
      predecessors: [],
      dominator: undefined,
      joins: [],
      isJoin: false,
      loops: [],
    });
  }
  // All forward edges into a node come from earlier nodes, so one pass settles the dominators.
  for (const node of nodes.values()) {
    node.dominator = node.predecessors.length > 0 ? node.predecessors.reduce(commonDominator) : undefined;
    node.isJoin = node.predecessors.length > 1;
    if (node.isJoin) node.dominator?.joins.unshift(node);
    for (const edge of node.block.edges) {
      const target = edge.block && nodes.get(edge.block);
      if (!target) continue;
      if (target.order > node.order || commonDominator(node, target) === target) target.predecessors.push(node);
      else edge.block = undefined;
    }
  }
  for (const node of nodes.values()) {
    const latches = node.predecessors.filter(({ order }) => order >= node.order);
    if (latches.length === 0) continue;
    const outer = blocksBefore(latches, node).add(node.block);
    const [inner] = latches.map((latch) => blocksBefore([latch], node).add(node.block)).sort((a, b) => a.size - b.size);
    node.loops = inner.size < outer.size ? [outer, inner] : [outer];
  }
  return nodes;
}

/** The blocks that can run between a node's dominator and the node. */
export function blocksSinceDominator<Block>(node: FlowNode<Block>): Set<Block> {
  return blocksBefore(node.predecessors, node.dominator);
}

/** The blocks of `starts`, and all from which they can be reached without passing `barrier`. */
function blocksBefore<Block>(starts: FlowNode<Block>[], barrier: FlowNode<Block> | undefined): Set<Block> {
  const found = new Set(starts.filter((node) => node !== barrier));
  for (const node of found) for (const earlier of node.predecessors) if (earlier !== barrier) found.add(earlier);
  return new Set([...found].map(({ block }) => block));
}

function postorder<Block extends Linked<Block>>(block: Block, seen: Set<Block>, order: Block[]): Block[] {
  seen.add(block);
  for (const edge of block.edges) if (edge.block && !seen.has(edge.block)) postorder(edge.block, seen, order);
  order.push(block);
  return order;
}

function commonDominator<Block>(left: FlowNode<Block>, right: FlowNode<Block>): FlowNode<Block> {
  if (left === right) return left;
  const [earlier, later] = left.order < right.order ? [left, right] : [right, left];
  return commonDominator(earlier, later.dominator as FlowNode<Block>);
}
