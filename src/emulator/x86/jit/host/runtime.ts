// The one lasting WebAssembly module: the table of compiled regions, the loop that goes from one to the next, and
// their way back into TypeScript.

import { call, get } from '../../../wasm/code.js';
import { type FunctionBody, moduleEncoder, staggerOf } from '../../../wasm/module.js';
import { FPU_ROUTINES, instantiateFpu } from '../x87/routines.js';
import { dispatchLoop } from './dispatcher.js';
import { QUICK_ANSWERS, SERVICES, type Services } from './services.js';

export const MAX_REGIONS = 1024;

const encodeModule = moduleEncoder(SERVICES);
const encodeFpuModule = moduleEncoder([...SERVICES, ...FPU_ROUTINES]);

export class Runtime {
  /** Runs from EIP on, until an exit other than a jump. */
  readonly dispatch: () => number;
  private readonly table: WebAssembly.Table;
  private readonly regionImports: WebAssembly.Imports;
  /** The x87's routines are made when code first needs them. */
  private fpuImports: WebAssembly.Imports | undefined;

  constructor(
    private readonly memory: WebAssembly.Memory,
    services: Services,
    threshold: number,
  ) {
    // Regions call the services through this module: importing a JavaScript function costs a compilation each time.
    const forwarders = SERVICES.map(({ name, parameters }, index) => {
      const body = call(index, ...Array.from({ length: parameters }, (_, parameter) => get(parameter)));
      return { name, parameters, locals: 3, body: [QUICK_ANSWERS[name] ?? [], body] };
    });
    const functions = [...forwarders, { name: 'dispatch', parameters: 0, locals: 5, body: dispatchLoop(threshold) }];
    const module = new WebAssembly.Module(encodeModule(functions, { tableSize: MAX_REGIONS }));
    const { exports } = new WebAssembly.Instance(module, { host: { ...services, memory } });
    this.dispatch = exports.dispatch as Runtime['dispatch'];
    this.table = exports.table as WebAssembly.Table;
    this.regionImports = { host: { ...exports, memory } };
  }

  /** The regions are numbered from `first` on. */
  install(first: number, bodies: FunctionBody[], usesFpu: boolean): void {
    if (usesFpu) this.fpuImports ??= { host: { ...this.regionImports.host, ...instantiateFpu(this.memory) } };
    const padding = staggerOf(first);
    const functions = bodies.map((body, index) => ({ name: `${index}`, parameters: 0, ...body }));
    const module = new WebAssembly.Module((usesFpu ? encodeFpuModule : encodeModule)(functions, { padding }));
    const { exports } = new WebAssembly.Instance(module, usesFpu ? this.fpuImports : this.regionImports);
    for (const [index, { name }] of functions.entries()) this.table.set(first + index, exports[name]);
  }

  uninstall(region: number): void {
    this.table.set(region, null);
  }
}
