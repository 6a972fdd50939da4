// The one lasting WebAssembly module: the table of regions, the loop that goes from one to the next, and their way
// back into TypeScript.
import {
  add,
  type Code,
  call,
  constant,
  get,
  isZero,
  load,
  loadWord,
  mask,
  NO_RESULT,
  Op,
  or,
  plus,
  rarely,
  set,
  shiftLeft,
  store,
  wide,
  ZERO,
} from '../../wasm/code.js';
import { type FunctionBody, type ModuleEncoder, moduleEncoder, staggerOf } from '../../wasm/module.js';
import { Slot } from '../cpu/hart.js';
import { JUMP_CACHE, JUMP_ENTRIES, JUMP_ENTRY_BYTES, REGION_COUNTDOWNS, Shared } from '../layout.js';

export const MAX_REGIONS = 4096;

/** Why compiled code gave up control. The program counter and the budget are in memory. */
export const Exit = {
  /** Only the dispatcher sees this one. */
  jump: 0,
  /** The next instruction is the interpreter's. */
  step: 1,
  budget: 2,
  /** The jump cache has no region for the address. */
  miss: 3,
  /** The region at the address is due to be compiled again. */
  hot: 4,
} as const;

/** Added to the length in a request for a place. */
export const Request = { write: 1 << 16, kept: 1 << 17 } as const;

export interface Services {
  /** For an address, in two halves, that the TLB lacks: its offset from RAM's start in host memory, or less than zero. */
  place(low: number, high: number, request: number): number;
  /** Gives twice the instructions that it skipped, plus one if the loop has ended. */
  skip(loop: number, budget: number): number;
}

const SERVICES = [
  { name: 'place', parameters: 3 },
  { name: 'skip', parameters: 2 },
] as const;

/**
 * Each module begins with a function for each service, which calls the import. If regions called imports themselves, V8
 * would keep two of the host's few registers for that throughout.
 */
const FORWARDERS = SERVICES.map(({ name, parameters }, index) => {
  const body = call(index, ...Array.from({ length: parameters }, (_, parameter) => get(parameter)));
  return { name, parameters, locals: 0, body };
});

export function callService(name: keyof Services, ...parameters: Code[]): Code {
  return call(SERVICES.length + SERVICES.findIndex((service) => service.name === name), ...parameters);
}

const encodeModule: ModuleEncoder = moduleEncoder(SERVICES);

export class Runtime {
  /** Runs regions until one gives an exit other than a jump. */
  readonly dispatch: () => number;
  private readonly table: WebAssembly.Table;
  private readonly regionImports: WebAssembly.Imports;

  constructor(memory: WebAssembly.Memory, services: Services) {
    // Regions call the services through this module: importing a JavaScript function costs a compilation each time.
    const functions = [
      ...FORWARDERS,
      { name: 'dispatch', parameters: 0, locals: 3, wideLocals: 1, body: dispatchLoop() },
    ];
    const module = new WebAssembly.Module(encodeModule(functions, { tableSize: MAX_REGIONS }));
    const { exports } = new WebAssembly.Instance(module, { host: { ...services, memory } });
    this.dispatch = exports.dispatch as Runtime['dispatch'];
    this.table = exports.table as WebAssembly.Table;
    this.regionImports = { host: { ...exports, memory } };
  }

  /** The regions are numbered from `first` on. */
  install(first: number, bodies: FunctionBody[]): void {
    const functions = bodies.map((body, index) => ({ name: `${index}`, parameters: 0, ...body }));
    const options = { padding: staggerOf(first), paddingAt: FORWARDERS.length };
    const module = new WebAssembly.Module(encodeModule([...FORWARDERS, ...functions], options));
    const { exports } = new WebAssembly.Instance(module, this.regionImports);
    for (const [index, { name }] of functions.entries()) this.table.set(first + index, exports[name]);
  }

  uninstall(region: number): void {
    this.table.set(region, null);
  }
}

function dispatchLoop(): Code {
  const [entry, region, count, pc] = [0, 1, 2, 3];
  const leave = (exit: number): Code => [constant(exit), Op.return];
  // Instructions lie at even addresses.
  const index = shiftLeft(mask(wide.low(get(pc)), 2 * (JUMP_ENTRIES - 1)), constant(Math.log2(JUMP_ENTRY_BYTES) - 1));
  const countdown = shiftLeft(get(region), constant(2));
  return [
    [Op.loop, NO_RESULT],
    set(pc, wide.load(ZERO, 8 * Slot.pc)),
    set(entry, add(loadWord(Shared.space), index)),
    set(region, load(4, get(entry), JUMP_CACHE + 8)),
    rarely(or(isZero(get(region)), wide.unequal(wide.load(get(entry), JUMP_CACHE), get(pc))), leave(Exit.miss)),
    set(count, plus(load(4, countdown, REGION_COUNTDOWNS), -1)),
    store(4, countdown, REGION_COUNTDOWNS, get(count)),
    rarely(isZero(get(count)), leave(Exit.hot)),
    set(count, [get(region), Op.callIndirect, 0, 0]),
    [isZero(get(count)), Op.brIf, 0, Op.end],
    get(count),
  ];
}
