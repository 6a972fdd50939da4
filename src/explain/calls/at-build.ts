// A system call whose missing or doubled part stops the build.
import { isOwnLine } from '../../build/work.js';
import { type BuildError, placeOf, undeclaredName, undefinedName } from '../build/rule.js';
import type { BareCause } from '../cause.js';
import { at, word } from '../sources.js';
import { Calls, type NumberedCall, type Part } from './places.js';

export function incompleteCall(error: BuildError): BareCause | undefined {
  const { sources, course, file = '', line } = error;
  const calls = new Calls(sources, course.conventions.calls);
  const [name, part] = neededPart(error, calls) ?? [];
  if (!name || !part) return undefined;
  const missing = calls.missing(name);
  const spelt = calls.spelling(part, name);
  if (part === 'handler' && undeclaredName(error) && !missing.includes(part)) {
    const home = sources.introductions(spelt).find(({ kind }) => kind === 'definition');
    if (!home || home.file === file) return undefined;
    const summary = `The handler ${spelt} is defined at ${at(home)}, but ${file} does not declare it before the table.`;
    return { id: 'call-handler-undeclared', summary, ...placeOf(error) };
  }
  if (!missing.includes(part)) return undefined;
  // A function of which no other part exists need not be a system call, unless the course's own test calls it.
  const isUnheardOf = missing.length === 5 || (missing.length === 4 && !missing.includes('declaration'));
  if (isUnheardOf && !course.protectedSources.includes(file) && !wasMeantAsCall(name, error)) return undefined;
  const evidence = line ? `${file}:${line} uses ${spelt}.` : undefined;
  return calls.lacking(name, [part, ...missing.filter((other) => other !== part)], evidence);
}

/** A `switch` refuses two calls with one number. A table takes the later without a word: see dispatch.ts. */
export function callDefinedTwice(error: BuildError): BareCause | undefined {
  const { sources, course, file = '', line = 0 } = error;
  const calls = new Calls(sources, course.conventions.calls);
  if (file !== calls.places.entry.file || !error.message.startsWith('duplicate case value')) return undefined;
  const text = sources.code(file).split('\n')[line - 1] ?? '';
  const { numbered } = calls;
  const call = numbered.find(({ name }) => word(calls.spelling('number', name)).test(text));
  const rival = numbered.find(({ name, number }) => number === call?.number && name !== call.name);
  if (!call || !rival) return undefined;
  return isOwnLine(error, rival) && !isOwnLine(error, call) ? numberTaken(rival, call) : numberTaken(call, rival);
}

export function numberTaken(call: NumberedCall, holder: NumberedCall, evidence?: string): BareCause {
  const summary = `The system call ${call.name} has the number ${call.number}, which ${holder.name} has already.`;
  return { id: 'call-number-taken', summary, evidence, ...placeOf(call) };
}

/** The call, and the part of it that the tool was looking for. */
function neededPart(error: BuildError, { places, sources }: Calls): [string, Part] | undefined {
  const name = undeclaredName(error) ?? undefinedName(error) ?? '';
  const { number, handler, entry } = places;
  const doubled = number.prefix + handler.prefix;
  if (name.startsWith(doubled) && error.file === places.stub.file) return [name.slice(doubled.length), 'stub'];
  if (name.startsWith(number.prefix)) return [name.slice(number.prefix.length), 'number'];
  if (name.startsWith(handler.prefix) && error.file === entry.file)
    return [name.slice(handler.prefix.length), 'handler'];
  if (!sources.isUserCode(error.file ?? '')) return undefined;
  if (undefinedName(error)) return [name, 'stub'];
  return error.message.startsWith('implicit declaration') ? [name, 'declaration'] : undefined;
}

/** It is declared beside the other calls, and the kernel has a function of that name. */
function wasMeantAsCall(name: string, { sources, course }: BuildError): boolean {
  const found = sources.introductions(name);
  const isDeclared = found.some(({ file }) => file === course.conventions.calls.declaration.file);
  return isDeclared && found.some(({ file, kind }) => kind === 'definition' && sources.isInKernel(file));
}
