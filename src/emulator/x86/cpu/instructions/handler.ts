import type { Cpu } from '../cpu.js';
import type { Instruction } from '../instruction.js';
import type { Mnemonic } from '../opcodes.js';

/**
 * Runs one instruction, with EIP already past it. If it faults, the interpreter puts EIP and ESP back; a handler must
 * change no other register or flag until nothing can fault any more. `most` bounds the repetitions that it may do.
 */
export type Handler = (cpu: Cpu, instruction: Instruction, most: number) => void;

export type Handlers = Partial<Record<Mnemonic, Handler>>;
