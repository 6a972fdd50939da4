// The counted loops in compiled code, and how often each is worth an attempt.

import { nextCooldown, SHORTEST_COOLDOWN } from '../../../loops/cooldown.js';
import type { CountedLoop } from '../../../loops/counted-loop.js';
import { TIME_ZERO } from '../../../time.js';
import type { Cpu } from '../../cpu/cpu.js';
import type { Operand } from '../../cpu/instruction.js';
import { LOOP_COOLDOWNS } from '../../layout.js';
import type { CodePage, CodePages } from '../code-pages.js';
import { FastForward } from './fast-forward.js';

const MAX_LOOPS = 65_536;

interface Entry {
  readings: FastForward[];
  /** The code that the loop was compiled from, by linear page. */
  pages: [linear: number, page: CodePage][];
  cooldown: number;
}

export class LoopTable {
  /** Instructions skipped in ring 3. */
  skippedInUserMode: number = TIME_ZERO;
  private entries: Entry[] = [];

  constructor(
    private readonly cpu: Cpu,
    private readonly codePages: CodePages,
  ) {}

  add(readings: CountedLoop<Operand>[], pages: Entry['pages']): number | undefined {
    if (this.entries.length === MAX_LOOPS) return undefined;
    this.cpu.memory.ram.words[LOOP_COOLDOWNS / 4 + this.entries.length] = 0;
    return (
      this.entries.push({
        readings: readings.map((loop) => new FastForward(loop)),
        pages,
        cooldown: SHORTEST_COOLDOWN,
      }) - 1
    );
  }

  skip(index: number, budget: number): number {
    const { cpu } = this;
    const entry = this.entries[index];
    let skipped = 0;
    if (this.isMapped(entry)) for (const reading of entry.readings) skipped ||= reading.skip(cpu, budget);
    entry.cooldown = nextCooldown(entry.cooldown, skipped);
    cpu.memory.ram.words[LOOP_COOLDOWNS / 4 + index] = entry.cooldown;
    if (cpu.isUser) this.skippedInUserMode += skipped;
    return skipped;
  }

  clear(): void {
    this.entries = [];
  }

  private isMapped({ pages }: Entry): boolean {
    const { paging, isUser } = this.cpu;
    for (const [linear, page] of pages) {
      if (paging.peek(linear, false, isUser) === 0 || this.codePages.fetch(linear, isUser) !== page) return false;
    }
    return true;
  }
}
