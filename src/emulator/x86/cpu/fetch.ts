// Fetches instructions. Decoded ones are kept by address, and checked against memory at every use, so nothing has to
// invalidate them.
import { PAGE_MASK, PAGE_SIZE, RAM_SIZE } from '../../memory/layout.js';
import { SHORTCUT_BASE, State, TLB_TABLE, TlbWord, tlbIndex } from '../layout.js';
import type { Cpu } from './cpu.js';
import { decode, MAX_INSTRUCTION_LENGTH } from './decoder.js';
import { invalidOpcode, protectionFault, Unsupported } from './faults.js';
import { CS, type Instruction } from './instruction.js';
import type { Handler } from './instructions/handler.js';
import { HANDLERS } from './instructions/index.js';

const SLOTS = 1 << 13;
/** An instruction is kept only if it fits in the four aligned words that are compared. */
const KEPT_BYTES = 16;
const LAST_KEPT_OFFSET = PAGE_SIZE - KEPT_BYTES;

export interface Fetched {
  instruction: Instruction;
  handler: Handler;
  big: boolean;
  word0: number;
  word1: number;
  word2: number;
  word3: number;
}

export class Fetcher {
  private readonly slots: (Fetched | undefined)[] = new Array(SLOTS).fill(undefined);
  private readonly words: Int32Array;

  constructor(private readonly cpu: Cpu) {
    this.words = cpu.memory.ram.words;
  }

  fetch(): Fetched {
    const { cpu, words } = this;
    const eip = words[State.eip];
    const shortcut = words[tlbIndex(eip) + TlbWord.read + (cpu.isUser ? TLB_TABLE : 0)];
    if (!cpu.isFlat || shortcut === 0 || (eip & PAGE_MASK) > LAST_KEPT_OFFSET) return this.fetchSlowly();
    return this.at(((eip + shortcut) | 0) + SHORTCUT_BASE, true) ?? this.fetchByBytes();
  }

  /** The valid instruction at a lasting place in host memory, no further into its page than `LAST_KEPT_OFFSET`. */
  private at(place: number, big: boolean): Fetched | undefined {
    const { words } = this;
    const word = place >> 2;
    const kept = this.slots[place & (SLOTS - 1)];
    const isCurrent =
      kept !== undefined &&
      kept.word0 === words[word] &&
      kept.word1 === words[word + 1] &&
      kept.word2 === words[word + 2] &&
      kept.word3 === words[word + 3] &&
      kept.big === big;
    return isCurrent ? kept : this.keep(place, big);
  }

  private keep(place: number, big: boolean): Fetched | undefined {
    const { bytes } = this.cpu.memory.ram;
    const instruction = decode((offset) => bytes[place + offset], big ? 4 : 2);
    if (!instruction || (place & 3) + instruction.length > KEPT_BYTES) return undefined;
    const fetched = this.describe(instruction, big, place >> 2);
    this.slots[place & (SLOTS - 1)] = fetched;
    return fetched;
  }

  private fetchSlowly(): Fetched {
    const { cpu } = this;
    const { big, limit } = cpu.segments[CS];
    const linear = cpu.pc | 0;
    const nearEdge = (linear & PAGE_MASK) > LAST_KEPT_OFFSET || cpu.eip + KEPT_BYTES > limit;
    const isMapped = !nearEdge && cpu.paging.translate(linear, false, cpu.isUser) !== 0;
    const place = isMapped ? cpu.memory.placeAhead(linear, 1, false, cpu.isUser) : 0;
    return (place === 0 ? undefined : this.at(place, big)) ?? this.fetchByBytes();
  }

  private fetchByBytes(): Fetched {
    const { big } = this.cpu.segments[CS];
    const bytes: number[] = [];
    const instruction = decode((offset) => (bytes[offset] ??= this.byteAt(offset)), big ? 4 : 2);
    if (instruction) return this.describe(instruction, big, 0);
    // A program's bad instruction is for its kernel to deal with. In the kernel, saying so beats the panic to come.
    if (this.cpu.isUser) throw invalidOpcode();
    throw new Unsupported(`the instruction ${bytes.map((byte) => byte.toString(16).padStart(2, '0')).join(' ')}`);
  }

  private describe(instruction: Instruction, big: boolean, word: number): Fetched {
    const { words } = this;
    return {
      instruction,
      handler: HANDLERS[instruction.mnemonic],
      big,
      word0: words[word],
      word1: words[word + 1],
      word2: words[word + 2],
      word3: words[word + 3],
    };
  }

  private byteAt(offset: number): number {
    const { cpu } = this;
    const { ram } = cpu.memory;
    if (offset >= MAX_INSTRUCTION_LENGTH || !cpu.segments[CS].contains(cpu.eip + offset, 1)) throw protectionFault();
    const physical = cpu.memory.physical((cpu.pc + offset) | 0, false, cpu.isUser);
    return physical < RAM_SIZE ? ram.bytes[ram.pin(physical)] : 0xff;
  }
}
