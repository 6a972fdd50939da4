import { type Code, constant, get, Op, rarely, unequal } from '../../../wasm/code.js';
import type { Instruction } from '../../cpu/instruction.js';
import type { Mnemonic } from '../../cpu/opcodes.js';
import { callService, Exit } from '../host/services.js';
import { type Emitter, Local } from '../translate/emitter.js';

/**
 * Writes the code for one instruction; `next` is the address after it. Every way out must come before the first change
 * to a register or a flag. A conditional branch or a repetition gives its condition, and an indirect transfer its target.
 */
// biome-ignore lint/suspicious/noConfusingVoidType: most translations are expressions that give nothing
export type Translation = (emitter: Emitter, instruction: Instruction, next: Code) => Code | void;

export type Translations = Partial<Record<Mnemonic, Translation>>;

export function interpreted(emitter: Emitter, _instruction: Instruction, next: Code): void {
  emitter.showState();
  const exit = emitter.hold(callService('interpret', next, emitter.budgetBefore, get(Local.budget)));
  emitter.emit(rarely(unequal(exit, constant(Exit.none)), exit, Op.return));
  emitter.retakeState();
}
