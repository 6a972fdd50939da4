import type { Instruction } from '../../cpu/instruction.js';
import type { Mnemonic } from '../../cpu/opcodes.js';
import type { Code } from '../wasm/code.js';
import type { Emitter } from './emitter.js';

/**
 * Writes the code for one instruction; `next` is the address after it. Every way out must come before the first change
 * to a register or a flag. A conditional branch gives its condition, and an indirect transfer its target.
 */
// biome-ignore lint/suspicious/noConfusingVoidType: most translations are expressions that give nothing
export type Translation = (emitter: Emitter, instruction: Instruction, next: Code) => Code | void;

export type Translations = Partial<Record<Mnemonic, Translation>>;
