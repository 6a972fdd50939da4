// Where indirect jumps, calls and returns went while they were cold. A region is built on the guess that they go there
// again, and checks it. The table forgets at random, and programs at the same addresses share it.

import { add, type Code, constant, get, multiply, not, set, shiftLeft, shiftRight, store } from '../../../wasm/code.js';
import { JUMP_COUNT, JUMP_SITES, JUMP_TARGETS } from '../../layout.js';

/** `slot` is a free local. */
export function noteJump(site: Code, target: Code, slot: number): Code {
  const mixed = multiply(add(site, multiply(target, constant(0x61c9))), constant(0x9e37_79b1));
  return [
    set(slot, shiftLeft(shiftRight(mixed, constant(32 - Math.log2(JUMP_COUNT))), constant(2))),
    store(4, get(slot), JUMP_SITES, site),
    store(4, get(slot), JUMP_TARGETS, target),
  ];
}

/** A direct call is noted backwards, under a site that is no instruction's. */
export function noteCall(callee: Code, returnsTo: Code, slot: number): Code {
  return noteJump(not(callee), returnsTo, slot);
}

export function returnsSeen(words: Int32Array, callee: number): number[] {
  return targetsSeen(words, ~callee);
}

export function targetsSeen(words: Int32Array, site: number): number[] {
  const sites = words.subarray(JUMP_SITES / 4, JUMP_SITES / 4 + JUMP_COUNT);
  const targets: number[] = [];
  for (let slot = sites.indexOf(site); slot >= 0; slot = sites.indexOf(site, slot + 1)) {
    targets.push(words[JUMP_TARGETS / 4 + slot]);
  }
  return [...new Set(targets)];
}
