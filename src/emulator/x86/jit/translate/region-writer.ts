// Turns a region into one structured function, by the method of Norman Ramsey's "Beyond Relooper": a loop for each
// loop header, a block before each join, and every other node in place at its only predecessor.

import type { LoopsAt } from '../../../loops/analyse.js';
import { PAGE_MASK } from '../../../memory/layout.js';
import {
  type Code,
  constant,
  equal,
  get,
  less,
  loadWord,
  Op,
  plus,
  set,
  storeWord,
  subtract,
  unequal,
  ZERO,
} from '../../../wasm/code.js';
import { analyseFlow, blocksSinceDominator, type FlowNode } from '../../../wasm/flow-graph.js';
import type { FunctionBody } from '../../../wasm/module.js';
import { LOOP_COOLDOWNS, TLB_TABLE, TlbWord, tlbIndex } from '../../layout.js';
import { callService } from '../host/services.js';
import { flowOf, translationOf } from '../instructions/index.js';
import { writtenRegisters } from '../regions/effects.js';
import { addressAfter, type Block, type Edge, type Located } from '../regions/region.js';
import { Emitter, type Facts, Local, type RegionSettings } from './emitter.js';
import { loadSlots, prepareLoop } from './loop-setup.js';

export interface RegionContext extends RegionSettings {
  /** The entry table of the code page that was compiled at this address. */
  entryTableAt(pc: number): number;
  /** Offers a loop for fast-forwarding, and gives its number if it is of the kind. */
  registerLoop(header: Block, body: Set<Block>, loopsAt: LoopsAt<Block>): number | undefined;
}

export function writeRegion(entry: Block, context: RegionContext): FunctionBody {
  const emitter = new Emitter(context);
  emitter.facts.pages = [entry.pc & ~PAGE_MASK];
  new RegionWriter(emitter, analyseFlow(entry), context).writeTree(entry, undefined);
  return { body: emitter.finish(), locals: emitter.localCount };
}

class RegionWriter {
  constructor(
    private readonly emitter: Emitter,
    private readonly nodes: Map<Block, FlowNode<Block>>,
    private readonly context: RegionContext,
  ) {}

  /** Writes a block and all that it dominates. `slotLoop` is the loop that promoted the slots now in locals. */
  writeTree(block: Block, slotLoop: Set<Block> | undefined): void {
    if (!slotLoop?.has(block)) this.emitter.facts.slots = undefined;
    this.writeLoops(this.nodes.get(block) as FlowNode<Block>, 0, slotLoop);
  }

  private writeLoops(node: FlowNode<Block>, depth: number, slotLoop: Set<Block> | undefined): void {
    const { emitter } = this;
    const loop = node.loops[depth];
    if (!loop) {
      this.writeWithJoins(node, 0, slotLoop);
      return;
    }
    const enclosing = emitter.facts.slots && slotLoop;
    emitter.moveTo(constant(node.block.pc), 0);
    prepareLoop(emitter, loop);
    emitter.nest(Op.loop, loop, () => {
      this.offerFastForward(node.block, loop);
      this.writeLoops(node, depth + 1, enclosing ?? loop);
    });
  }

  /** Gives what is known at the end of the node's own block. */
  private writeWithJoins(node: FlowNode<Block>, firstJoin: number, slotLoop: Set<Block> | undefined): Facts {
    const { emitter } = this;
    const join = node.joins[firstJoin];
    if (!join) return this.writeBlock(node, slotLoop);
    let facts = emitter.facts;
    emitter.nest(Op.block, join, () => {
      facts = this.writeWithJoins(node, firstJoin + 1, slotLoop);
    });
    const written = writtenRegisters(blocksSinceDominator(join));
    const pointers = facts.pointers.map((pointer, register) => ((written >> register) & 1 ? undefined : pointer));
    emitter.facts = { ...facts, flagKind: undefined, pointers };
    this.writeTree(join.block, slotLoop);
    return facts;
  }

  private writeBlock(node: FlowNode<Block>, slotLoop: Set<Block> | undefined): Facts {
    const { emitter } = this;
    const { pc, instructions, edges } = node.block;
    // The whole block is paid for at once, and a way out in the middle refunds what it did not run.
    emitter.moveTo(constant(pc), instructions.length);
    emitter.emit(set(Local.budget, plus(get(Local.budget), -instructions.length)));
    emitter.giveUpIf(less(get(Local.budget), ZERO));
    let outcome: Code | undefined;
    for (const [index, located] of instructions.entries()) {
      emitter.moveTo(constant(located.pc), instructions.length - index);
      this.checkCodePages(located);
      outcome =
        translationOf(located.instruction)(emitter, located.instruction, constant(addressAfter(located))) ?? undefined;
    }
    const facts = emitter.facts;
    const follow = (edge: Edge): void => {
      emitter.facts = { ...facts, pointers: [...facts.pointers] };
      this.writeEdge(node, edge, slotLoop);
    };
    if (outcome === undefined) follow(edges[0]);
    else if (flowOf(instructions[instructions.length - 1].instruction) === 'indirect') {
      const target = emitter.newLocal();
      const guesses = edges.filter(({ block }) => block);
      const last = guesses.pop();
      emitter.emit(set(target, outcome));
      for (const edge of guesses) emitter.when(equal(get(target), constant(edge.pc)), () => follow(edge));
      if (last) {
        emitter.rarely(unequal(get(target), constant(last.pc)), () => emitter.jumpOut(get(target)));
        follow(last);
      } else emitter.jumpOut(get(target));
    } else {
      emitter.when(outcome, () => follow(edges[0]));
      follow(edges[1]);
    }
    return facts;
  }

  private writeEdge(from: FlowNode<Block>, edge: Edge, slotLoop: Set<Block> | undefined): void {
    const target = edge.block && this.nodes.get(edge.block);
    if (!target) this.emitter.jumpOut(constant(edge.pc));
    else if (target.order <= from.order) this.emitter.branch(target.loops.findLast((loop) => loop.has(from.block)));
    else if (target.isJoin) this.emitter.branch(target);
    else this.writeTree(target.block, slotLoop);
  }

  /** The dispatcher vouches only for the page that a region starts in. */
  private checkCodePages(located: Located): void {
    const { emitter, context } = this;
    for (const address of [located.pc, addressAfter(located) - 1]) {
      const page = address & ~PAGE_MASK;
      if (emitter.facts.pages.includes(page)) continue;
      const expected = constant(context.entryTableAt(page));
      const shortcut = loadWord(tlbIndex(page) + TlbWord.code + (context.user ? TLB_TABLE : 0));
      emitter.rarely(unequal(shortcut, expected), () => {
        emitter.giveUpIf(unequal(callService('entryTableAt', constant(page)), expected));
      });
      emitter.facts.pages = [...emitter.facts.pages, page];
    }
  }

  /** The loop's cooldown counts the trips that must pass before the next attempt. */
  private offerFastForward(header: Block, body: Set<Block>): void {
    const { emitter } = this;
    const loop = this.context.registerLoop(header, body, (block) => (this.nodes.get(block) as FlowNode<Block>).loops);
    if (loop === undefined) return;
    const cooldown = LOOP_COOLDOWNS / 4 + loop;
    const written = writtenRegisters(body);
    const left = emitter.hold(plus(loadWord(cooldown), -1));
    emitter.emit(storeWord(cooldown, left));
    emitter.rarely(less(left, ZERO), () => {
      for (let register = 0; register < 8; register++) emitter.emit(storeWord(register, get(register)));
      const skipped = callService('fastForward', constant(loop), get(Local.budget));
      emitter.emit(set(Local.budget, subtract(get(Local.budget), skipped)));
      for (let register = 0; register < 8; register++) {
        if ((written >> register) & 1) emitter.setRegister(register, 4, loadWord(register));
      }
      loadSlots(emitter);
    });
  }
}
