// One machine's WebAssembly: its instances of the prebuilt modules, and the modules of its regions.

import { type FunctionBody, moduleEncoder, staggerOf } from '../../../wasm/module.js';
import { FPU_ROUTINES } from '../x87/routines.js';
import { RUNNER } from './dispatcher.js';
import { FPU_MODULE, HOST_MODULE, RUNNER_MODULE } from './modules.prebuilt.js';
import { SERVICES, type Services } from './services.js';

const encodeModule = moduleEncoder(SERVICES);
const encodeFpuModule = moduleEncoder([...SERVICES, ...FPU_ROUTINES]);
/** All machines share these, so a later one starts with the code that V8 has optimised for an earlier one. */
const compiled = new Map<Uint8Array, WebAssembly.Module>();

export class Runtime {
  /** Runs from EIP on, until an exit other than a jump. */
  readonly dispatch: () => number;
  readonly countUnchanged: (cr3: number) => number;
  private readonly table: WebAssembly.Table;
  private readonly regionImports: WebAssembly.Imports;
  /** The x87's routines are compiled when code first needs them. */
  private fpuImports: WebAssembly.Imports | undefined;

  constructor(
    private readonly memory: WebAssembly.Memory,
    services: Services,
  ) {
    const exports = instantiate(HOST_MODULE, { host: { ...services, memory } });
    this.dispatch = exports.dispatch as Runtime['dispatch'];
    this.countUnchanged = exports.countUnchanged as Runtime['countUnchanged'];
    this.table = exports.table as WebAssembly.Table;
    this.regionImports = { host: { ...exports, memory } };
    this.table.set(RUNNER, instantiate(RUNNER_MODULE, this.regionImports).run);
  }

  /** The regions are numbered from `first` on. */
  install(first: number, bodies: FunctionBody[], usesFpu: boolean): void {
    const { memory, regionImports } = this;
    if (usesFpu)
      this.fpuImports ??= { host: { ...regionImports.host, ...instantiate(FPU_MODULE, { host: { memory } }) } };
    const padding = staggerOf(first);
    const functions = bodies.map((body, index) => ({ name: `${index}`, parameters: 0, ...body }));
    const module = new WebAssembly.Module((usesFpu ? encodeFpuModule : encodeModule)(functions, { padding }));
    const { exports } = new WebAssembly.Instance(module, usesFpu ? this.fpuImports : regionImports);
    for (const [index, { name }] of functions.entries()) this.table.set(first + index, exports[name]);
  }

  uninstall(region: number): void {
    this.table.set(region, null);
  }
}

function instantiate(bytes: Uint8Array<ArrayBuffer>, imports: WebAssembly.Imports): WebAssembly.Exports {
  const module = compiled.get(bytes) ?? new WebAssembly.Module(bytes);
  compiled.set(bytes, module);
  return new WebAssembly.Instance(module, imports).exports;
}
