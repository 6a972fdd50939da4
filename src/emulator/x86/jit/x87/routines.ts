// The WebAssembly module of the x87's routines.

import type { Code } from '../../../wasm/code.js';
import { moduleEncoder, type Signature } from '../../../wasm/module.js';
import {
  DOUBLE,
  loadExtendedRoutine,
  loadFloatRoutine,
  loadIntegerRoutine,
  SINGLE,
  storeExtendedRoutine,
  storeFloatRoutine,
  storeIntegerRoutine,
} from './conversions.js';
import { LOCALS } from './number.js';
import { comparisonRoutine, productRoutine, quotientRoutine, rootRoutine, sumRoutine } from './operations.js';

const WRITERS = {
  add: () => sumRoutine(false),
  subtract: () => sumRoutine(true),
  multiply: productRoutine,
  divide: quotientRoutine,
  root: rootRoutine,
  compare: comparisonRoutine,
  loadSingle: () => loadFloatRoutine(SINGLE),
  loadDouble: () => loadFloatRoutine(DOUBLE),
  loadExtended: loadExtendedRoutine,
  loadInteger: loadIntegerRoutine,
  storeSingle: () => storeFloatRoutine(SINGLE),
  storeDouble: () => storeFloatRoutine(DOUBLE),
  storeExtended: storeExtendedRoutine,
  storeInteger: storeIntegerRoutine,
} satisfies Record<string, () => Code>;

export type FpuRoutine = keyof typeof WRITERS;
export const FPU_ROUTINES: readonly Signature[] = Object.keys(WRITERS).map((name) => ({ name, parameters: 3 }));

export function writeFpuModule(): Uint8Array<ArrayBuffer> {
  return moduleEncoder([])(
    FPU_ROUTINES.map((routine) => ({ ...routine, ...LOCALS, body: WRITERS[routine.name as FpuRoutine]() })),
  );
}
