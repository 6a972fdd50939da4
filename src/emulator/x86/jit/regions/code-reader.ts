// Reads the guest's code for one compilation, without any effect that the guest could see.

import { PAGE_MASK, RAM } from '../../../memory/layout.js';
import type { Cpu } from '../../cpu/cpu.js';
import { decode } from '../../cpu/decoder.js';
import type { Instruction } from '../../cpu/instruction.js';
import { TlbWord } from '../../layout.js';
import type { CodePage, CodePages } from '../code-pages.js';
import { returnsSeen, targetsSeen } from './jump-targets.js';
import type { Block, CodeSource } from './region.js';

interface Mapping {
  page: CodePage;
  physical: number;
}

export class CodeReader implements CodeSource {
  private readonly instructions = new Map<number, Instruction | undefined>();
  private readonly mappings = new Map<number, Mapping | undefined>();

  constructor(
    private readonly cpu: Cpu,
    private readonly codePages: CodePages,
    /** No region may hold such an address. */
    private readonly isStop: (pc: number) => boolean,
    private readonly warmHeat: number,
  ) {}

  instructionAt(pc: number): Instruction | undefined {
    if (!this.instructions.has(pc)) this.instructions.set(pc, this.decodeAt(pc));
    return this.instructions.get(pc);
  }

  private decodeAt(pc: number): Instruction | undefined {
    let isMapped = true;
    const instruction = decode((offset) => {
      const mapping = this.mappingOf(pc + offset);
      isMapped &&= mapping !== undefined;
      return mapping ? this.cpu.memory.ram.bytes[RAM + mapping.physical + ((pc + offset) & PAGE_MASK)] : 0;
    }, 4);
    return isMapped && !this.isStop(pc >>> 0) ? instruction : undefined;
  }

  heatAt(pc: number): number {
    return this.mappingOf(pc)?.page.heat[pc & PAGE_MASK] ?? -1;
  }

  heatUp(pc: number, heat: number): void {
    const page = this.mappingOf(pc)?.page;
    if (page && page.heat[pc & PAGE_MASK] < heat) page.heat[pc & PAGE_MASK] = heat;
  }

  isWarm(pc: number): boolean {
    return this.heatAt(pc) >= this.warmHeat;
  }

  /** Whether a region starts at an address that has a heat. */
  isEntry(pc: number): boolean {
    return this.pageAt(pc).entries[pc & PAGE_MASK] !== 0;
  }

  targetsOf(pc: number): number[] {
    return targetsSeen(this.cpu.memory.ram.words, pc).filter((target) => this.isWarm(target));
  }

  callersOf(callee: number): number {
    return returnsSeen(this.cpu.memory.ram.words, callee).filter((address) => this.isWarm(address)).length;
  }

  /** The version of the code at an address that was read. */
  pageAt(pc: number): CodePage {
    return (this.mappingOf(pc) as Mapping).page;
  }

  /** Has the bytes of these blocks watched from now on. */
  claim(blocks: Block[]): void {
    for (const [linear, offsets] of bytesByPage(blocks)) {
      const { page, physical } = this.mappingOf(linear) as Mapping;
      this.codePages.claim(page, physical >>> 12, offsets);
    }
    // The blocks of a loop are all about as hot as its first, and one more visit must not make a region of each.
    for (const { pc } of blocks.slice(1)) {
      const { heat } = this.pageAt(pc);
      heat[pc & PAGE_MASK] = Math.min(heat[pc & PAGE_MASK], this.warmHeat);
    }
    // A shortcut may lead to a version that a page no longer fits, now that more of it is compiled.
    this.cpu.paging.dropShortcuts(TlbWord.code);
  }

  private mappingOf(address: number): Mapping | undefined {
    const linear = address & ~PAGE_MASK;
    if (!this.mappings.has(linear)) {
      const physical = this.cpu.paging.inspect(linear);
      const page = physical === undefined ? undefined : this.codePages.find(linear, this.cpu.isUser, physical >>> 12);
      this.mappings.set(linear, page && physical !== undefined ? { page, physical } : undefined);
    }
    return this.mappings.get(linear);
  }
}

/** The offsets of the blocks' bytes, for each linear page that has some. */
export function bytesByPage(blocks: Iterable<Block>): Map<number, number[]> {
  const pages = new Map<number, number[]>();
  for (const { instructions } of blocks) {
    for (const { pc, instruction } of instructions) {
      for (let address = pc; address < pc + instruction.length; address++) {
        const offsets = pages.get(address & ~PAGE_MASK) ?? [];
        if (offsets.push(address & PAGE_MASK) === 1) pages.set(address & ~PAGE_MASK, offsets);
      }
    }
  }
  return pages;
}
