// Turns a region's blocks into one WebAssembly function, with its jumps as nested blocks and loops.
import type { LoopsAt } from '../../../loops/analyse.js';
import {
  type Code,
  constant,
  get,
  less,
  loadWord,
  mask,
  Op,
  plus,
  rarely,
  set,
  shiftRight,
  storeWord,
  subtract,
  when,
  wide,
  ZERO,
} from '../../../wasm/code.js';
import { analyseFlow, type FlowNode } from '../../../wasm/flow-graph.js';
import type { FunctionBody } from '../../../wasm/module.js';
import { LOOP_COOLDOWNS } from '../../layout.js';
import { type BulkPlan, planBulk } from '../loops/bulk-plan.js';
import type { Block, Edge } from '../region.js';
import { callService, Exit } from '../runtime.js';
import { groupAccesses } from './accesses.js';
import { COMPARISONS } from './arithmetic.js';
import { Emitter, Local, loads, stores } from './emitter.js';
import { TARGET, translate } from './instructions.js';
import { writeShortBulk } from './short-bulk.js';

type Node = FlowNode<Block>;

/** A loop with at most this many registers keeps them in locals, and stores none until it ends. */
const MOST_HELD_REGISTERS = 14;
/** A fill or a copy of fewer bytes is quicker to run than to hand to the host. */
const SHORTEST_BULK = 200;

export interface RegionContext {
  takesTurns: boolean;
  /** These two give the loop's number if it may be skipped. */
  registerCountedLoop(header: Block, body: Set<Block>, loopsAt: LoopsAt<Block>): number | undefined;
  registerBulkLoop(plan: BulkPlan): number | undefined;
}

export function writeRegion(entry: Block, context: RegionContext): FunctionBody {
  return new RegionWriter(analyseFlow(entry), context).write(entry);
}

/** As masks, without x0. */
export function registersOf(blocks: Iterable<Block>): { used: number; written: number } {
  let [used, written] = [0, 0];
  for (const { instructions } of blocks) {
    for (const { instruction } of instructions) {
      used |= (1 << instruction.rs1) | (1 << instruction.rs2);
      written |= 1 << instruction.rd;
    }
  }
  return { used: (used | written) & ~1, written: written & ~1 };
}

class RegionWriter {
  private readonly emitter = new Emitter();
  /** For each block of a loop that holds its registers, those that it need not store. */
  private readonly held = new Map<Block, number>();
  /** The registers that are loaded on every way into a join. */
  private readonly loadedAt = new Map<Node, number>();
  private readonly longestPaths = new Map<Block, number>();

  constructor(
    private readonly nodes: Map<Block, Node>,
    private readonly context: RegionContext,
  ) {}

  write(entry: Block): FunctionBody {
    const node = this.nodeOf(entry);
    if (node.loops.length === 0) this.checkBudget(entry);
    this.writeLoops(node, 0);
    return this.emitter.finish();
  }

  /** Writes a block and all that it dominates. */
  private writeLoops(node: Node, depth: number): void {
    const { emitter } = this;
    const loop = node.loops[depth];
    if (!loop) {
      if (depth > 0) this.checkBudget(node.block);
      this.writeWithJoins(node, 0);
      return;
    }
    const isInnermost = [...loop].every((block) => this.nodeOf(block).loops.every(({ size }) => size >= loop.size));
    const { used, written } = registersOf(loop);
    emitter.storeRegisters(0);
    emitter.pay();
    if (loop.size === 1) this.offerBulk(node.block);
    // What is not loaded again here cannot have changed in a skip, and no value stays alive through a loop for nothing.
    emitter.facts.loaded = 0;
    if (isInnermost && countOnes(used) <= MOST_HELD_REGISTERS) {
      emitter.load(used);
      emitter.facts.changed = written;
      for (const block of loop) this.held.set(block, written);
    }
    emitter.nest(Op.loop, loop, () => {
      this.offerSkip(node.block, loop, written);
      this.writeLoops(node, depth + 1);
    });
  }

  private writeWithJoins(node: Node, firstJoin: number): void {
    const { emitter } = this;
    const join = node.joins[firstJoin];
    if (!join) {
      this.writeBlock(node);
      return;
    }
    emitter.nest(Op.block, join, () => this.writeWithJoins(node, firstJoin + 1));
    emitter.facts = { loaded: this.loadedAt.get(join) ?? 0, changed: this.held.get(join.block) ?? 0, unpaid: 0 };
    this.writeLoops(join, 0);
  }

  private writeBlock(node: Node): void {
    const { emitter } = this;
    const { instructions, edges } = node.block;
    const members = groupAccesses(instructions);
    emitter.words = 1;
    for (const [index, { pc, instruction }] of instructions.entries()) {
      emitter.pc = pc;
      translate(emitter, instruction, members[index], this.context.takesTurns);
      emitter.facts.unpaid++;
      if (instruction.kind === 'jalr' && index + 1 < instructions.length) this.leaveUnless(instructions[index + 1].pc);
    }
    const { instruction: last } = instructions[instructions.length - 1];
    emitter.storeRegisters(this.held.get(node.block) ?? 0);
    if (last.kind === 'branch') {
      const isTaken = COMPARISONS[last.name](emitter.register(last.rs1), emitter.register(last.rs2));
      emitter.when(isTaken, () => this.writeEdge(node, edges[0]));
      this.writeEdge(node, edges[1]);
    } else if (last.kind === 'jalr') {
      for (const edge of edges.filter(({ block }) => block)) {
        emitter.when(wide.equal(get(TARGET), wide.constant(edge.pc)), () => this.writeEdge(node, edge));
      }
      emitter.emit(emitter.exit(get(TARGET), Exit.jump));
    } else this.writeEdge(node, edges[0]);
  }

  private leaveUnless(expected: number): void {
    const { emitter } = this;
    emitter.emit(rarely(wide.unequal(get(TARGET), wide.constant(expected)), emitter.exit(get(TARGET), Exit.jump)));
  }

  private writeEdge(from: Node, { pc, block, needsInterpreter }: Edge): void {
    const { emitter } = this;
    if (!block) {
      emitter.emit(emitter.exit(wide.constant(pc), needsInterpreter ? Exit.step : Exit.jump));
      return;
    }
    const target = this.nodeOf(block);
    const loop = target.order <= from.order ? target.loops.findLast((body) => body.has(from.block)) : undefined;
    if (!loop && !target.isJoin) {
      this.writeLoops(target, 0);
      return;
    }
    // An outer loop may share its header with an inner one that holds its registers.
    emitter.storeRegisters(loop && loop !== target.loops.at(-1) ? 0 : (this.held.get(block) ?? 0));
    emitter.pay();
    if (!loop) this.loadedAt.set(target, (this.loadedAt.get(target) ?? -1) & emitter.facts.loaded);
    emitter.branch(loop ?? target);
  }

  /** The budget is checked at the entry and at each loop's header, for the longest way to the next check. */
  private checkBudget(block: Block): void {
    const { emitter } = this;
    const isShort = less(get(Local.budget), constant(this.longestPath(block)));
    emitter.emit(rarely(isShort, emitter.exit(wide.constant(block.pc), Exit.budget)));
  }

  private longestPath(block: Block): number {
    let length = this.longestPaths.get(block);
    if (length === undefined) {
      const onward = block.edges.map(({ block: next }) =>
        next && this.nodeOf(next).loops.length === 0 ? this.longestPath(next) : 0,
      );
      length = block.instructions.length + Math.max(0, ...onward);
      this.longestPaths.set(block, length);
    }
    return length;
  }

  /** Once for each time that the loop is entered, and only if the two registers that it compares are far apart. */
  private offerBulk(block: Block): void {
    const { emitter } = this;
    const plan = planBulk(block);
    const loop = plan && this.context.registerBulkLoop(plan);
    if (!plan || loop === undefined) return;
    const { left, right } = plan;
    writeShortBulk(emitter, plan);
    const after = block.edges.find((edge) => edge.block !== block) as Edge;
    const hasEnded = mask(get(Local.word), 1);
    const offer = this.attempt(loop, [], when(hasEnded, emitter.exit(wide.constant(after.pc), Exit.jump)));
    if (left.second !== 0 || right.second !== 0) {
      emitter.emit(offer);
      return;
    }
    const distance = wide.subtract(emitter.register(left.first), emitter.register(right.first));
    const isFar = wide.aboveOrEqual(wide.add(distance, wide.constant(SHORTEST_BULK)), wide.constant(2 * SHORTEST_BULK));
    emitter.emit(when(isFar, offer));
  }

  /** At the start of each trip. */
  private offerSkip(header: Block, body: Set<Block>, written: number): void {
    const { emitter } = this;
    const loop = this.context.registerCountedLoop(header, body, (block) => this.nodeOf(block).loops);
    if (loop === undefined) return;
    emitter.emit(this.attempt(loop, stores(emitter.facts.changed), loads(emitter.facts.loaded & written)));
  }

  /** The loop's cooldown counts the offers that are passed over. */
  private attempt(loop: number, before: Code, after: Code): Code {
    const cooldown = LOOP_COOLDOWNS / 4 + loop;
    return [
      set(Local.word, plus(loadWord(cooldown), -1)),
      storeWord(cooldown, get(Local.word)),
      rarely(
        less(get(Local.word), ZERO),
        before,
        set(Local.word, callService('skip', constant(loop), get(Local.budget))),
        set(Local.budget, subtract(get(Local.budget), shiftRight(get(Local.word), constant(1)))),
        after,
      ),
    ];
  }

  private nodeOf(block: Block): Node {
    return this.nodes.get(block) as Node;
  }
}

function countOnes(bits: number): number {
  return bits === 0 ? 0 : 1 + countOnes(bits & (bits - 1));
}
