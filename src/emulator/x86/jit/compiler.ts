// Decides what to compile when an address is hot, and keeps the table of regions.

import { analyseLoop, type LoopsAt } from '../../loops/analyse.js';
import { PAGE_MASK } from '../../memory/layout.js';
import { TIME_ZERO } from '../../time.js';
import type { FunctionBody } from '../../wasm/module.js';
import type { Cpu } from '../cpu/cpu.js';
import { MAX_INSTRUCTION_LENGTH } from '../cpu/decoder.js';
import { REGION_COUNTDOWNS } from '../layout.js';
import type { CodePage, CodePages } from './code-pages.js';
import { MAX_REGIONS, RUNNER } from './host/dispatcher.js';
import type { Runtime } from './host/runtime.js';
import { flowOf } from './instructions/index.js';
import type { LoopTable } from './loops/loop-table.js';
import { TripWriter } from './loops/trip-writer.js';
import { bytesByPage, CodeReader } from './regions/code-reader.js';
import { instructionsOf, writtenRegisters } from './regions/effects.js';
import { addressAfter, type Block, formRegion } from './regions/region.js';
import { writeRegion } from './translate/region-writer.js';

/** A block joins a region if it has this fraction of the threshold. */
const WARM_FRACTION = 1 / 16;
/** A module costs as much as the code in it, so the regions that will soon be wanted share one. */
const BATCH = { regions: 12, fraction: 1 / 2 } as const;
/** A region is given a far reach when it has been entered this many times the threshold. */
const FAR_FACTOR = 60;
/** Past this much compiled code everything is dropped, which bounds the host's memory. */
const MAX_COMPILED_INSTRUCTIONS = 200_000;
/** A region whose stack windows fail this often within this time is compiled again without them. */
const WINDOW_FAILURES = { count: 32, time: 1_000_000 } as const;
/** Where each instruction in a row gives up, each next one would get a region of its own that does nothing. */
const MOST_NEIGHBOURS = 16;
const FIRST_REGION = RUNNER + 1;

export interface CompilerOptions {
  fastForward: boolean;
  /** How often an address is reached before it is compiled. */
  threshold: number;
  breakpoints: ReadonlySet<number>;
  expectedBreakpoints: ReadonlySet<number>;
}

interface Region {
  page: CodePage;
  offset: number;
  /** Of its instructions. */
  addresses: Uint32Array;
  windowFailures: number;
  failingSince: number;
}

export class Compiler {
  private readonly regions: (Region | undefined)[] = new Array(FIRST_REGION).fill(undefined);
  /** These two know a region by where its entry is kept. */
  private readonly windowless = new Set<number>();
  private readonly farReaching = new Set<number>();
  private instructions = 0;
  private lastHot = 0;
  private neighbours = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly runtime: Runtime,
    private readonly pages: CodePages,
    private readonly loops: LoopTable,
    private readonly options: CompilerOptions,
  ) {}

  /** Compiles the code at a hot address, or compiles it again if it has a region. */
  compile(hot: number): void {
    const { breakpoints, expectedBreakpoints, threshold } = this.options;
    const distance = (hot - this.lastHot) | 0;
    this.neighbours = distance > 0 && distance <= MAX_INSTRUCTION_LENGTH ? this.neighbours + 1 : 0;
    this.lastHot = hot;
    if (this.neighbours > MOST_NEIGHBOURS && !breakpoints.has(hot >>> 0)) return;
    const isFull = this.regions.length + BATCH.regions > MAX_REGIONS || this.instructions > MAX_COMPILED_INSTRUCTIONS;
    if (isFull || this.pages.isFull) this.clear();
    const isStop = (pc: number): boolean => breakpoints.has(pc) || expectedBreakpoints.has(pc);
    const reader = new CodeReader(this.cpu, this.pages, isStop, Math.floor(threshold * WARM_FRACTION));
    const page = reader.pageAt(hot);
    const offset = hot & PAGE_MASK;
    if (page.entries[offset] !== 0) {
      this.farReaching.add(page.entryTable + offset);
      this.retire(page.entries[offset]);
    }
    // A breakpoint may go, so its address must be able to grow hot again.
    if (breakpoints.has(hot >>> 0)) page.heat[offset] = threshold >> 1;

    const first = this.regions.length;
    const bodies: FunctionBody[] = [];
    let usesFpu = false;
    const wanted = new Set([hot]);
    for (const pc of wanted) {
      const isDue = pc === hot || (reader.heatAt(pc) >= threshold * BATCH.fraction && !reader.isEntry(pc));
      const blocks = isDue && bodies.length < BATCH.regions ? this.read(pc, reader) : [];
      if (blocks.length === 0) continue;
      bodies.push(this.add(blocks, reader));
      usesFpu ||= instructionsOf(blocks).some(({ mnemonic }) => mnemonic === 'x87');
      // Cold code counts only the starts of its blocks, and a region may end within one.
      for (const address of blocks.flatMap(cutsIn)) reader.heatUp(address, threshold - 1);
      for (const address of waysOut(blocks)) wanted.add(address);
    }
    if (bodies.length > 0) this.runtime.install(first, bodies, usesFpu);
  }

  /** Drops the regions that run through an address. They must grow hot again, since a breakpoint may come and go often. */
  retireAt(address: number): void {
    for (const [id, region] of this.regions.entries()) if (region?.addresses.includes(address)) this.retire(id, 0);
  }

  noteWindowFailure(id: number): void {
    const { now } = this.cpu;
    const region = this.regions[id];
    if (!region) return;
    if (Math.abs(now - region.failingSince) > WINDOW_FAILURES.time) {
      region.failingSince = now;
      region.windowFailures = 0;
    }
    if (++region.windowFailures < WINDOW_FAILURES.count) return;
    this.windowless.add(region.page.entryTable + region.offset);
    this.retire(id);
  }

  /** Drops all compiled code. */
  clear(): void {
    for (let region = FIRST_REGION; region < this.regions.length; region++) this.runtime.uninstall(region);
    this.regions.length = FIRST_REGION;
    this.instructions = 0;
    this.windowless.clear();
    this.farReaching.clear();
    this.pages.clear();
    this.loops.clear();
  }

  private read(pc: number, reader: CodeReader): Block[] {
    return formRegion(
      pc,
      reader,
      this.farReaching.has(reader.pageAt(pc).entryTable + (pc & PAGE_MASK)) ? 'far' : 'local',
    );
  }

  private add(blocks: Block[], reader: CodeReader): FunctionBody {
    const { threshold } = this.options;
    const id = this.regions.length;
    const page = reader.pageAt(blocks[0].pc);
    const offset = blocks[0].pc & PAGE_MASK;
    const body = writeRegion(blocks[0], {
      id,
      user: this.cpu.isUser,
      useWindows: !this.windowless.has(page.entryTable + offset),
      entryTableAt: (address) => reader.pageAt(address).entryTable,
      registerLoop: (header, loopBody, loopsAt) => this.registerLoop(header, loopBody, loopsAt, reader),
    });
    reader.claim(blocks);
    page.entries[offset] = id;
    const countdown = this.farReaching.has(page.entryTable + offset) ? -1 : threshold * FAR_FACTOR;
    this.cpu.memory.ram.words[REGION_COUNTDOWNS / 4 + id] = countdown;
    const addresses = Uint32Array.from(blocks.flatMap(({ instructions }) => instructions.map(({ pc }) => pc)));
    this.regions.push({ page, offset, addresses, windowFailures: 0, failingSince: TIME_ZERO });
    this.instructions += addresses.length;
    return body;
  }

  private retire(id: number, heat: number = this.options.threshold - 1): void {
    const { page, offset } = this.regions[id] as Region;
    this.regions[id] = undefined;
    this.runtime.uninstall(id);
    this.pages.dropEntry(page, offset);
    page.heat[offset] = heat;
  }

  private registerLoop(
    header: Block,
    body: Set<Block>,
    loopsAt: LoopsAt<Block>,
    reader: CodeReader,
  ): number | undefined {
    const newWriter = (): TripWriter => new TripWriter(writtenRegisters(body));
    const readings = this.options.fastForward ? analyseLoop(header, body, loopsAt, newWriter) : [];
    if (readings.length === 0) return undefined;
    const pages = [...bytesByPage(body).keys()];
    return this.loops.add(
      readings,
      pages.map((linear) => [linear, reader.pageAt(linear)]),
    );
  }
}

function cutsIn({ instructions, edges }: Block): number[] {
  const { instruction } = instructions[instructions.length - 1];
  const runsOn = flowOf(instruction) === 'next' || instruction.mnemonic === 'writeControl';
  return runsOn && !edges[0].block ? [edges[0].pc] : [];
}

/** Where execution is known to go on outside these blocks: at their exits, and after their calls. */
function waysOut(blocks: Block[]): number[] {
  return blocks.flatMap(({ instructions, edges }) => {
    const last = instructions[instructions.length - 1];
    const exits = edges.filter(({ block }) => !block).map(({ pc }) => pc);
    return last.instruction.mnemonic === 'call' ? [...exits, addressAfter(last)] : exits;
  });
}
