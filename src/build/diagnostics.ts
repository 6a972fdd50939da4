// Turns what the tools printed into messages at the student's own file and line, in an order that jobs cannot change.
import { type SourceTree, textOf } from '../course/tree.js';
import { plural } from '../support/text.js';
import type { DiskFiles } from './disk-space.js';

export interface Diagnostic {
  severity: 'error' | 'warning';
  message: string;
  file?: string;
  line?: number;
  /** For a message about a header: the source that was being compiled, at its #include. */
  includedAt?: { file: string; line: number };
}

/** What a failed build left to go by. explain/build finds the cause in it. */
export interface BuildFailure {
  errors: Diagnostic[];
  /** Present if it was mkfs that failed. */
  diskFiles?: DiskFiles;
}

export interface Explanation {
  summary: string;
  hint: string;
  log: string;
  failure?: BuildFailure;
}

const MAX_LINE_LENGTH = 300;
const MAX_LOG_ENTRIES = 30;
const MAX_ERRORS_KEPT = 100;
const COMPILER = /^(.+?):(\d+):(?:\d+:)? (?:fatal )?(error|warning): (.*)/i;
const LINKER = /^(?:\S*ld: )?(?:\S+\.o:)?(.+?):(?:(\d+)(?::\(\S+\))?|\(\S+\)): ((?:undefined ref|multiple def).*)/;
const MAKEFILE = /^(Makefile|[\w/-]+\.mk):(\d+): \*\*\* (.*?)\.?(?: {2}Stop\.)?$/;
const NO_RULE = /^make.*No rule to make target [`'](.+?)'/;
const OTHER_ERROR = /^(?:\S*ld|cc1|mkfs|\S*gcc|\S*objcopy): (?!.*(?:in function|warning|NOTE))|too large|Error: /;
const INCLUDED_FROM = /^(?:In file included| +) from (.+?):(\d+)(?::\d+)?:$/;
const FAILED_TARGET = /^make.*\*\*\* \[(?:.*: )?(\S+)\] /gm;

/** `sourceFolder` is the folder that debug data names: the linker puts it before file names. */
export function parseDiagnostics(output: string, sourceFolder: string = '.'): Diagnostic[] {
  const lines = output.replaceAll(`${sourceFolder}/`, '').split('\n');
  const found: Diagnostic[] = [];
  let includedAt: Diagnostic['includedAt'];
  for (const line of lines.map((text) => text.slice(0, MAX_LINE_LENGTH))) {
    const [, file, number] = INCLUDED_FROM.exec(line) ?? [];
    if (file) includedAt = { file, line: Number(number) };
    const diagnostic = parseLine(line);
    if (diagnostic) found.push(diagnostic.file?.endsWith('.h') ? { ...diagnostic, includedAt } : diagnostic);
  }
  // Of the sources that meet the same error in a header, the first by name is kept.
  found.sort((a, b) => compare(b.includedAt?.file ?? '', a.includedAt?.file ?? ''));
  const sortKey = ({ file = '~', line = 0 }: Diagnostic): string => `${file} ${String(line).padStart(9)}`;
  const unique = [...new Map(found.map((diagnostic) => [describe(diagnostic), diagnostic])).values()];
  return unique.sort((a, b) => compare(sortKey(a), sortKey(b)) || compare(a.message, b.message));
}

function parseLine(text: string): Diagnostic | undefined {
  const compiler = COMPILER.exec(text);
  if (compiler) {
    const severity = compiler[3].toLowerCase() === 'error' ? 'error' : 'warning';
    return { severity, file: compiler[1], line: Number(compiler[2]), message: compiler[4] };
  }
  const placed = LINKER.exec(text) ?? MAKEFILE.exec(text);
  if (placed) return { severity: 'error', file: placed[1], line: Number(placed[2]) || undefined, message: placed[3] };
  const target = NO_RULE.exec(text)?.[1];
  if (target) return { severity: 'error', message: `the Makefile asks for ${target}, but there is no source for it` };
  return OTHER_ERROR.test(text) ? { severity: 'error', message: text } : undefined;
}

export function failedTargets(output: string): string[] {
  return [...new Set([...output.matchAll(FAILED_TARGET)].map((match) => match[1]))].sort();
}

/** For a failure in no known form: the last of the output, without the warnings and what the compiler quotes for them. */
export function lastWords(output: string): string {
  const isChatter =
    /(?:warning|note): |^\s|^In file included|: (?:In function|At top level)|records (?:in|out)|copied,|^make.*(?:Deleting|not remade)|^$/;
  const lines = output.split('\n').filter((line) => !isChatter.test(line));
  return lines.slice(-15).join('\n');
}

export function explainFailure(output: string, tree: SourceTree, sourceFolder?: string): Required<Explanation> {
  const errors = parseDiagnostics(output, sourceFolder).filter(({ severity }) => severity === 'error');
  const summary =
    errors.length > 0 ? describe(errors[0]) : `Could not make ${failedTargets(output)[0] ?? 'the images'}.`;
  const entries = errors.slice(0, MAX_LOG_ENTRIES).map((error) => describe(error) + quoteSource(error, tree));
  if (errors.length > entries.length) entries.push(`and ${plural(errors.length - entries.length, 'more error')}`);
  const hint = 'Correct the first error, then try again with `hw4 build`.';
  return { summary, hint, log: entries.join('\n'), failure: { errors: errors.slice(0, MAX_ERRORS_KEPT) } };
}

export function warningsIn(output: string): Diagnostic[] {
  return parseDiagnostics(output).filter(({ severity }) => severity === 'warning');
}

export function describe({ file, line, message }: Diagnostic): string {
  return file ? `${file}${line ? `:${line}` : ''}: ${message}` : message;
}

// The line comes from the tree, never from the compiler, which `#line` can point at any file.
function quoteSource({ file = '', line = 0 }: Diagnostic, tree: SourceTree): string {
  const source = textOf(tree.get(file)).split('\n')[line - 1]?.trim().slice(0, MAX_LINE_LENGTH);
  return source ? `\n    ${Buffer.from(source, 'latin1').toString()}` : '';
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
