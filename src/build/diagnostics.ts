// Turns what the tools printed into messages at the student's own file and line, in an order that jobs cannot change.
import { type SourceTree, textOf } from '../course/tree.js';
import type { Note } from '../support/note.js';
import { plural } from '../support/text.js';

export interface Diagnostic {
  severity: 'error' | 'warning';
  message: string;
  file?: string;
  line?: number;
}

export interface Explanation {
  summary: string;
  hint: string;
  log: string;
}

const MAX_LINE_LENGTH = 300;
const MAX_LOG_ENTRIES = 30;
const COMPILER = /^(.+?):(\d+):(?:\d+:)? (?:fatal )?(error|warning): (.*)/i;
const LINKER = /^(?:\S*ld: )?(?:\S+\.o:)?(.+?):(?:(\d+)(?::\(\S+\))?|\(\S+\)): ((?:undefined ref|multiple def).*)/;
const MAKEFILE = /^(Makefile):(\d+): \*\*\* (.*?)\.?(?: {2}Stop\.)?$/;
const NO_RULE = /^make.*No rule to make target [`'](.+?)'/;
const OTHER_ERROR = /^(?:\S*ld|cc1|mkfs|\S*gcc|\S*objcopy): (?!.*(?:in function|warning|NOTE))|too large|Error: /;
const FAILED_TARGET = /^make.*\*\*\* \[(?:.*: )?(\S+)\] /gm;

// The first that matches an error gives the hint.
const HINTS: [RegExp, string][] = [
  [
    /implicit declaration/,
    'Declare the function in a header that this file includes. A system call belongs in user.h.',
  ],
  [
    /undefined reference/,
    'Define it, and list its file in the Makefile. A system call also needs its stub in assembly.',
  ],
  [/multiple definition/, 'Define it in one .c file only, and include headers, never .c files.'],
  [/no source for|\.h: No such file/, 'Check the name, and `git add` any new file. The C library is not available.'],
  [
    /separator|recipe commences/,
    'In a Makefile list, every line but the last ends in a backslash, with nothing after it.',
  ],
  [
    /^mkfs: /,
    'A program does not fit the file system. In xv6 a file holds at most 71,680 bytes, and the disk 500 KiB.',
  ],
];

/** `sourceFolder` is the folder that debug data names: the linker puts it before file names. */
export function parseDiagnostics(output: string, sourceFolder: string = '.'): Diagnostic[] {
  const lines = output.replaceAll(`${sourceFolder}/`, '').split('\n');
  const found = lines.flatMap((line) => parseLine(line.slice(0, MAX_LINE_LENGTH)) ?? []);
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

export function explainFailure(output: string, tree: SourceTree, sourceFolder?: string): Explanation {
  const errors = parseDiagnostics(output, sourceFolder).filter(({ severity }) => severity === 'error');
  const summary =
    errors.length > 0 ? describe(errors[0]) : `Could not make ${failedTargets(output)[0] ?? 'the images'}.`;
  const entries = errors.slice(0, MAX_LOG_ENTRIES).map((error) => describe(error) + quoteSource(error, tree));
  if (errors.length > entries.length) entries.push(`and ${plural(errors.length - entries.length, 'more error')}`);
  const hint = HINTS.find(([pattern]) => errors.some(({ message }) => pattern.test(message)))?.[1];
  return {
    summary,
    hint: hint ?? 'Correct the first error, then try again with `hw4 build`.',
    log: entries.join('\n'),
  };
}

/** One note for the warnings on lines that the student added or changed. */
export async function warningNotes(warnings: Diagnostic[], before: SourceTree, after: SourceTree): Promise<Note[]> {
  const own: Diagnostic[] = [];
  for (const path of new Set(warnings.map(({ file = '' }) => file).filter((file) => after.has(file)))) {
    const added = await addedLines(textOf(before.get(path)), textOf(after.get(path)));
    own.push(...warnings.filter(({ file, line = 0 }) => file === path && added(line)));
  }
  if (own.length === 0) return [];
  const shown = own.slice(0, 5).map(describe).join('; ') + (own.length > 5 ? '; ...' : '');
  return [{ id: 'warnings', summary: `${plural(own.length, 'compiler warning')} on new or changed lines: ${shown}` }];
}

export function warningsIn(output: string): Diagnostic[] {
  return parseDiagnostics(output).filter(({ severity }) => severity === 'warning');
}

async function addedLines(before: string, after: string): Promise<(line: number) => boolean> {
  if (before === after) return () => false;
  const { diffLines } = await import('diff');
  const changes = diffLines(before, after, { ignoreWhitespace: true, maxEditLength: 2000 });
  if (!changes) return () => true;
  const isAdded = changes.flatMap((change) => (change.removed ? [] : Array<boolean>(change.count).fill(change.added)));
  return (line) => isAdded[line - 1] ?? false;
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
