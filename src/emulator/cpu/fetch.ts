// Fetches instructions. Decoded ones are kept by address, and checked against memory at every use, so nothing has to
// invalidate them.
import { PAGE_MASK, PAGE_SIZE, RAM, RAM_SIZE } from '../memory/layout.js';
import { physicalAddress } from '../memory/paging.js';
import type { Cpu } from './cpu.js';
import { decode, MAX_INSTRUCTION_LENGTH } from './decoder.js';
import { invalidOpcode, protectionFault, Unsupported } from './faults.js';
import { CS, type Instruction } from './instruction.js';
import type { Handler } from './instructions/handler.js';
import { HANDLERS } from './instructions/index.js';

const SLOTS = 1 << 14;
/** An instruction is kept only if it fits in this many bytes, which are compared as three words. */
const KEPT_BYTES = 12;

export interface Fetched {
  instruction: Instruction;
  handler: Handler;
  big: boolean;
  words: [number, number, number];
}

export class Fetcher {
  private readonly slots: (Fetched | undefined)[] = new Array(SLOTS).fill(undefined);

  constructor(private readonly cpu: Cpu) {}

  fetch(): Fetched {
    const { cpu } = this;
    const { ram } = cpu.memory;
    const { big, base, limit } = cpu.segments[CS];
    const linear = (base + cpu.eip) | 0;
    const nearEdge = (linear & PAGE_MASK) > PAGE_SIZE - KEPT_BYTES || cpu.eip + KEPT_BYTES > limit;
    const translation = nearEdge ? 0 : cpu.paging.translate(linear, false, cpu.isUser);
    if (translation === 0 || translation >>> 0 >= RAM_SIZE) return this.decode([0, 0, 0]);

    const place = ram.pin(physicalAddress(translation, linear));
    const first = ram.load(place, 4);
    const second = ram.load(place + 4, 4);
    const third = ram.load(place + 8, 4);
    const slot = (place - RAM) & (SLOTS - 1);
    const kept = this.slots[slot];
    if (kept?.big === big && kept.words[0] === first && kept.words[1] === second && kept.words[2] === third)
      return kept;
    const fetched = this.decode([first, second, third]);
    if (fetched.instruction.length <= KEPT_BYTES) this.slots[slot] = fetched;
    return fetched;
  }

  private decode(words: Fetched['words']): Fetched {
    const { big } = this.cpu.segments[CS];
    const bytes: number[] = [];
    const instruction = decode((offset) => (bytes[offset] ??= this.byteAt(offset)), big ? 4 : 2);
    if (instruction) return { instruction, handler: HANDLERS[instruction.mnemonic], big, words };
    // A program's bad instruction is for its kernel to deal with. In the kernel, saying so beats the panic to come.
    if (this.cpu.isUser) throw invalidOpcode();
    throw new Unsupported(`the instruction ${bytes.map((byte) => byte.toString(16).padStart(2, '0')).join(' ')}`);
  }

  private byteAt(offset: number): number {
    const { cpu } = this;
    const { ram } = cpu.memory;
    if (offset >= MAX_INSTRUCTION_LENGTH || !cpu.segments[CS].contains(cpu.eip + offset, 1)) throw protectionFault();
    const physical = cpu.memory.physical((cpu.pc + offset) | 0, false, cpu.isUser);
    return physical < RAM_SIZE ? ram.bytes[ram.pin(physical)] : 0xff;
  }
}
