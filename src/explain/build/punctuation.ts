// Slips of one character, which the compiler reports in other terms or at another line.

import type { BareCause } from '../cause.js';
import { type BuildError, placeOf } from './rule.js';

export function semicolonInMacro(error: BuildError): BareCause | undefined {
  const { sources, file = '', line = 0, message } = error;
  const name = /^\s*#\s*define\s+(\w+)\s+\w+\s*;\s*$/.exec(sources.code(file).split('\n')[line - 1] ?? '')?.[1];
  if (!name || !message.includes("before ';'")) return undefined;
  return {
    id: 'stray-semicolon',
    summary: `The semicolon is part of ${name}, and goes wherever that is used.`,
    ...placeOf(error),
  };
}

/** `[A] a [B] b` reads as `a[B]`. */
export function commaInTable({ sources, file = '', line = 0 }: BuildError): BareCause | undefined {
  const lines = sources.code(file).split('\n').slice(0, line);
  const previous = lines.slice(0, -1).findLastIndex((text) => text.trim() !== '');
  if (!/^\s*\[\w+\]/.test(lines.at(-1) ?? '') || !/^\s*\[\w+\][\s=]*\w+\s*$/.test(lines[previous] ?? ''))
    return undefined;
  const summary = 'This entry of the table has no comma after it, so it runs into the next.';
  return { id: 'missing-comma', summary, file, line: previous + 1 };
}
