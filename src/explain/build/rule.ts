import type { Diagnostic } from '../../build/diagnostics.js';
import type { Work } from '../../build/work.js';
import type { BareCause, Cause } from '../cause.js';
import type { Sources } from '../sources.js';

/** An error, and the work in which to look for its cause. */
export interface BuildError extends Diagnostic, Work {
  sources: Sources;
}

/** Gives the cause of an error only if the sources bear it out. */
export type BuildRule = (error: BuildError) => BareCause | undefined;

const UNDECLARED = /implicit declaration of function '(\w+)'|^'(\w+)' undeclared|unknown type name '(\w+)'/;

/** The name that the compiler did not know. */
export function undeclaredName({ message }: Diagnostic): string | undefined {
  return UNDECLARED.exec(message)?.slice(1).find(Boolean);
}

/** The name that the linker did not find. On RISC-V, the assembler already refuses a stub whose number has no value. */
export function undefinedName({ message }: Diagnostic): string | undefined {
  return /(?:^undefined reference to [`']|illegal operands [`']li a7, ?)(\w+)'/.exec(message)?.[1];
}

export function placeOf({ file, line }: Pick<Diagnostic, 'file' | 'line'>): Pick<Cause, 'file' | 'line'> {
  return { file, line };
}
