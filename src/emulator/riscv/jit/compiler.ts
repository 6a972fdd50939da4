// Decides what to compile when an address is hot.
import { PAGE_MASK } from '../../memory/layout.js';
import type { FunctionBody } from '../../wasm/module.js';
import type { Cpu } from '../cpu/cpu.js';
import { decode } from '../cpu/decoder.js';
import { Privilege } from '../cpu/hart.js';
import { type Instruction, lengthOf } from '../cpu/instruction.js';
import type { LoopTable } from './loops/loop-table.js';
import type { Profile } from './profile.js';
import { type Block, type CodeSource, formRegion, isCall, type Reach } from './region.js';
import type { Region, Regions } from './regions.js';
import { MAX_REGIONS, type Runtime } from './runtime.js';
import { isCompilable } from './translate/instructions.js';
import { writeRegion } from './translate/region-writer.js';

/** A module costs as much as the code in it, so the regions that will soon be wanted share one. */
const BATCH = { regions: 24, fraction: 1 / 4 } as const;
/** A region is given a far reach when it has been entered this many times the threshold. */
const FAR_FACTOR = 50;
/** Each further attempt to enlarge a region waits this many times as long. */
const PATIENCE_FACTOR = 8;
const MOST_PATIENCE = 2 ** 30;
/** Past this much compiled code everything is dropped, which bounds the host's memory. */
const MAX_COMPILED_INSTRUCTIONS = 200_000;

export class Compiler implements CodeSource {
  private instructions = 0;
  /** The place in host memory of each virtual page that is being read, or zero. */
  private readonly pages = new Map<number, number>();

  constructor(
    private readonly cpu: Cpu,
    private readonly runtime: Runtime,
    private readonly regions: Regions,
    private readonly loops: LoopTable,
    private readonly profile: Profile,
    private readonly threshold: number,
  ) {}

  /** Compiles the code at a hot address, and the warm code that it leads to. */
  compile(hot: number): void {
    const { profile, regions, threshold, isUser } = this;
    this.makeRoom();
    const first = regions.all.length;
    const bodies: FunctionBody[] = [];
    const wanted = new Set([hot]);
    for (const pc of wanted) {
      const isDue = pc === hot || (profile.heatAt(pc, isUser) > threshold * BATCH.fraction && !regions.enable(pc));
      if (!isDue || bodies.length === BATCH.regions) continue;
      profile.setHeat(pc, isUser, 1);
      const blocks = formRegion(pc, this, 'local');
      if (blocks.length === 0) continue;
      bodies.push(this.add(blocks, 'local', threshold * FAR_FACTOR));
      for (const address of this.waysOut(blocks)) wanted.add(address);
    }
    if (bodies.length > 0) this.runtime.install(first, bodies);
  }

  /** Compiles a much used region again with a far reach, if that would make it larger. */
  enlarge(region: Region): void {
    const { regions } = this;
    if (this.makeRoom()) return;
    const blocks = formRegion(region.pc, this, 'far');
    const patience = Math.min(region.patience * PATIENCE_FACTOR, MOST_PATIENCE);
    const size = new Set(blocks.flatMap(({ instructions }) => instructions.map(({ pc }) => pc))).size;
    // Recursion adds edges but no instructions.
    const mayRecur = region.reach === 'local' && blocks.some(followsLink);
    if (size > region.addresses.length || mayRecur || (size > 0 && region.needlessCuts > 0)) {
      this.runtime.install(regions.all.length, [this.add(blocks, 'far', patience)]);
    } else region.patience = patience;
    regions.restartCountdown(region);
  }

  instructionAt(pc: number): Instruction | undefined {
    const low = this.regions.breakpoints.has(pc) ? undefined : this.halfAt(pc);
    if (low === undefined) return undefined;
    const high = lengthOf(low) === 2 ? 0 : this.halfAt(pc + 2);
    const instruction = high === undefined ? undefined : decode(low | (high << 16));
    return instruction && isCompilable(instruction, this.cpu.hart.privilege) ? instruction : undefined;
  }

  /** With a threshold of one, nothing has run before it is compiled. */
  isWarm(pc: number): boolean {
    return this.threshold === 1 || this.profile.heatAt(pc, this.isUser) > 0;
  }

  targetsOf(pc: number): readonly number[] {
    return this.profile.targetsOf(pc);
  }

  private get isUser(): boolean {
    return this.cpu.hart.privilege === Privilege.user;
  }

  private halfAt(address: number): number | undefined {
    const { mmu, ram } = this.cpu;
    const page = address - (address & PAGE_MASK);
    let place = this.pages.get(page);
    if (place === undefined) {
      const offset = mmu.peekCode(page);
      place = offset < 0 ? 0 : ram.pin(offset);
      this.pages.set(page, place);
    }
    return place === 0 ? undefined : ram.load(place + (address & PAGE_MASK), 2);
  }

  private add(blocks: Block[], reach: Reach, patience: number): FunctionBody {
    this.regions.add(blocks, reach, patience);
    for (const { instructions } of blocks) this.instructions += instructions.length;
    return writeRegion(blocks[0], this.loops);
  }

  /** Where execution is known to go on outside these blocks: at their exits, and after calls and the interpreter's work. */
  private waysOut(blocks: Block[]): number[] {
    return blocks.flatMap(({ instructions, edges }) => {
      const { pc, instruction } = instructions[instructions.length - 1];
      const exits = edges
        .filter(({ block }) => !block)
        .map((edge) => edge.pc + (edge.needsInterpreter ? lengthOf(this.halfAt(edge.pc) ?? 0) : 0));
      return isCall(instruction) ? [...exits, pc + instruction.length] : exits;
    });
  }

  /** Tells whether it dropped all regions. */
  private makeRoom(): boolean {
    const { regions } = this;
    this.pages.clear();
    if (regions.all.length + BATCH.regions <= MAX_REGIONS && this.instructions <= MAX_COMPILED_INSTRUCTIONS)
      return false;
    for (let id = 1; id < regions.all.length; id++) this.runtime.uninstall(id);
    regions.clear();
    this.loops.clear();
    this.instructions = 0;
    return true;
  }
}

/** Whether a call or a return stays in the region. */
function followsLink({ instructions, edges }: Block): boolean {
  const isFollowed = (index: number): boolean => index + 1 < instructions.length || edges.some(({ block }) => block);
  return instructions.some(
    ({ instruction }, index) => (isCall(instruction) || instruction.kind === 'jalr') && isFollowed(index),
  );
}
