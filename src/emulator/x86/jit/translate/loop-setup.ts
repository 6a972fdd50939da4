// Work that is done once before a loop, so that its body need not: translating stack addresses, and loading slots.

import { set } from '../../../wasm/code.js';
import { EBP, ESP, type Operand } from '../../cpu/instruction.js';
import { instructionsOf, storesUnseen, writtenOperands, writtenRegisters } from '../regions/effects.js';
import type { Block } from '../regions/region.js';
import type { Emitter } from './emitter.js';
import { isOnStack, windowPlace } from './operands.js';

const MAX_SLOTS = 6;

export function prepareLoop(emitter: Emitter, body: Set<Block>): void {
  const written = writtenRegisters(body);
  const instructions = instructionsOf(body).filter(({ mnemonic }) => mnemonic !== 'lea' && mnemonic !== 'nop');
  const operands = instructions.flatMap(({ first, second }) => [first, second]).filter(isOnStack);
  emitter.facts.flagKind = undefined;
  emitter.facts.pointers = emitter.facts.pointers.map((pointer, register) =>
    (written >> register) & 1 ? undefined : pointer,
  );
  for (const base of [ESP, EBP]) {
    const use = operands.find(({ register }) => register === base);
    if (use && ((written >> base) & 1) === 0) windowPlace(emitter, base, use.value, use.size);
  }
  if (emitter.facts.slots || instructions.some(storesUnseen)) return;
  const stores = instructions.flatMap(writtenOperands).filter(({ kind }) => kind === 'memory');
  if (stores.length > 0 && ((written >> stores[0].register) & 1) === 0) promoteSlots(emitter, stores);
}

/** Reads the promoted slots from memory again. */
export function loadSlots(emitter: Emitter): void {
  const { slots } = emitter.facts;
  for (const [displacement, local] of slots?.locals ?? []) {
    const place = slots && windowPlace(emitter, slots.base, displacement, 4);
    if (place) emitter.emit(set(local, place.value));
  }
}

/** Only if the loop stores to nothing but whole slots of one frame, since any other store might hit one of them. */
function promoteSlots(emitter: Emitter, stores: Operand[]): void {
  const base = stores[0].register;
  const isSlot = (store: Operand): boolean =>
    isOnStack(store) && store.register === base && store.size === 4 && (store.value - stores[0].value) % 4 === 0;
  if (!stores.every(isSlot)) return;
  const displacements = [...new Set(stores.map(({ value }) => value))].slice(0, MAX_SLOTS);
  const reachable = displacements.filter((displacement) => windowPlace(emitter, base, displacement, 4));
  emitter.facts.slots = { base, locals: new Map(reachable.map((displacement) => [displacement, emitter.newLocal()])) };
  loadSlots(emitter);
}
