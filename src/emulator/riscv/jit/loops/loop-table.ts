// The loops in compiled code that may be skipped, and how often each is worth an attempt.
import { analyseLoop, type LoopsAt } from '../../../loops/analyse.js';
import { nextCooldown, SHORTEST_COOLDOWN } from '../../../loops/cooldown.js';
import { TIME_ZERO } from '../../../time.js';
import type { Cpu } from '../../cpu/cpu.js';
import { Privilege } from '../../cpu/hart.js';
import { LOOP_COOLDOWNS } from '../../layout.js';
import type { Block } from '../region.js';
import { type RegionContext, registersOf } from '../translate/region-writer.js';
import { runBulk } from './bulk.js';
import type { BulkPlan } from './bulk-plan.js';
import { FastForward, TripWriter } from './counted.js';

const MAX_LOOPS = 65_536;

interface Entry {
  loop: BulkPlan | FastForward[];
  cooldown: number;
}

export class LoopTable implements RegionContext {
  /** The instructions of counted loops that were skipped in user mode. */
  skippedInUserMode: number = TIME_ZERO;
  readonly takesTurns: boolean;
  private entries: Entry[] = [];

  constructor(
    private readonly cpu: Cpu,
    private readonly fastForward: boolean,
  ) {
    this.takesTurns = cpu.harts.length > 1;
  }

  registerCountedLoop(header: Block, body: Set<Block>, loopsAt: LoopsAt<Block>): number | undefined {
    if (!this.fastForward) return undefined;
    const readings = analyseLoop(header, body, loopsAt, () => new TripWriter(registersOf(body).written));
    return readings.length > 0 ? this.add(readings.map((reading) => new FastForward(reading))) : undefined;
  }

  registerBulkLoop(plan: BulkPlan): number | undefined {
    return this.add(plan);
  }

  /** The service `skip`. */
  skip(index: number, budget: number): number {
    const { cpu } = this;
    const entry = this.entries[index];
    const { loop } = entry;
    let answer = 0;
    const isBulk = !Array.isArray(loop);
    if (isBulk) answer = runBulk(cpu, loop, budget);
    else {
      for (const reading of loop) answer ||= 2 * reading.skip(cpu, budget);
      if (cpu.hart.privilege === Privilege.user) this.skippedInUserMode += answer / 2;
    }
    entry.cooldown = nextCooldown(entry.cooldown, answer / 2);
    // A fill or a copy is offered only on entry, and a long one may follow a short one at any time.
    cpu.ram.words[LOOP_COOLDOWNS / 4 + index] = isBulk ? entry.cooldown >> 6 : entry.cooldown;
    return answer;
  }

  clear(): void {
    this.entries = [];
  }

  private add(loop: Entry['loop']): number | undefined {
    if (this.entries.length === MAX_LOOPS) return undefined;
    this.cpu.ram.words[LOOP_COOLDOWNS / 4 + this.entries.length] = 0;
    return this.entries.push({ loop, cooldown: SHORTEST_COOLDOWN }) - 1;
  }
}
