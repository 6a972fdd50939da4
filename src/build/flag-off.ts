// Finds a lottery that was not compiled because it sits behind a preprocessor flag, and the make variable that turns it on.
import type { MakeVariables } from '../course/settings.js';
import { MAKE_NAME, MAKE_VALUE } from '../course/settings.js';
import { type SourceTree, textOf } from '../course/tree.js';
import type { LineRange } from '../emulator/debug-info/line-table.js';
import { type Layout, layoutOf, sourcesOf } from './layout/layout.js';

export interface FlagOff {
  id: 'flag-off';
  file: string;
  line: number;
  summary: string;
}

/** The lines between two directives of one conditional. */
interface Branch {
  line: number;
  end: number;
  /** The names in its own condition, or for an #else in that of its #if. */
  macros: string[];
  /** It is compiled when they are not defined. */
  isNegated: boolean;
}

const DIRECTIVE = /^\s*#\s*(ifndef|ifdef|if|elif|else|endif)\b(.*)/;
const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|"(?:\\.|[^"\\\n])*"?/g;
const DRAW = /\b\w{0,30}(rand|lotter|winn)\w{0,30}\b/i;
const MOST_TRIALS = 80;

/** `compiled` are the lines that the kernel has code for. Without them, the flags alone decide. */
export function findFlagOff(
  tree: SourceTree,
  make: MakeVariables,
  scheduler: string,
  compiled?: readonly LineRange[],
): FlagOff | undefined {
  const layout = layoutOf(tree, make);
  const isDefined = (macro: string): boolean =>
    layout.defines.some((define) => define.split('=')[0] === macro) ||
    [...tree.values()].some((file) =>
      new RegExp(String.raw`^[ \t]*#[ \t]*define[ \t]+${macro}\b`, 'm').test(textOf(file)),
    );
  for (const file of sourcesOf(layout.lists.kernel, tree)) {
    const code = textOf(tree.get(file)).replace(COMMENT_OR_STRING, (text) => text.replace(/[^\n]/g, ''));
    if (!new RegExp(String.raw`\b${scheduler}\s*\(`).test(code)) continue;
    const lines = code.split('\n');
    const linesOf = ({ line, end }: Branch): string[] =>
      lines.slice(line, end - 1).filter((text) => !/^\s*#/.test(text));
    const hasCode = ({ line, end }: Branch): boolean | undefined =>
      compiled?.some((it) => it.file === file && it.line > line && it.line < end);
    // A call or a loop, since a branch of declarations alone has no code even when it is on.
    const drawing = branchesOf(lines).filter(
      (branch) =>
        branch.macros.length > 0 &&
        linesOf(branch).some((text) => DRAW.test(text) && /=.*\(|\(\);|%/.test(text) && !/printf/.test(text)),
    );
    const isOn = (branch: Branch): boolean => hasCode(branch) ?? branch.macros.some(isDefined) !== branch.isNegated;
    const off = drawing.some(isOn) ? undefined : drawing.sort((a, b) => b.end - b.line - (a.end - a.line))[0];
    if (off) return { id: 'flag-off', file, line: off.line, summary: wordsFor(off, tree, make, layout) };
  }
  return undefined;
}

function branchesOf(lines: string[]): Branch[] {
  const branches: Branch[] = [];
  const open: Branch[] = [];
  for (const [index, text] of lines.entries()) {
    const [, directive, condition] = DIRECTIVE.exec(text) ?? [];
    if (!directive) continue;
    const previous = directive.startsWith('if') ? undefined : open.pop();
    if (previous) branches.push({ ...previous, end: index + 1 });
    const macros = condition.match(/\b(?!defined\b)[A-Za-z_]\w*/g)?.slice(0, 4) ?? [];
    const own = { macros, isNegated: directive === 'ifndef' || /^\s*!/.test(condition) };
    const opposite = { macros: previous?.macros ?? [], isNegated: !previous?.isNegated };
    if (directive !== 'endif') open.push({ line: index + 1, end: 0, ...(directive === 'else' ? opposite : own) });
  }
  return branches;
}

function wordsFor(branch: Branch, tree: SourceTree, make: MakeVariables, layout: Layout): string {
  const flag = branch.macros.join(' and ');
  const state = branch.isNegated
    ? `only without the flag ${flag}, which is on`
    : `only with the flag ${flag}, which is off`;
  const variable = branch.isNegated ? undefined : variableFor(branch.macros, tree, make, layout);
  const way = variable
    ? `The Makefile turns it on with ${variable}: grade with --make ${variable}.`
    : 'No variable of the Makefile changes that.';
  return `The lottery was not built: this code is compiled ${state}. ${way}`;
}

/** Tries the variables that the makefiles test or put after -D, with the values that they or the condition name. */
function variableFor(macros: string[], tree: SourceTree, make: MakeVariables, layout: Layout): string | undefined {
  const telling = layout.otherStatements.filter((text) => /^(else )?if|-D/.test(text) && text.length < 500);
  const names = telling.flatMap((text) => [...text.matchAll(/(?:\$[({]|ifn?def )(\w+)/g)].map(([, name]) => name));
  const compared = telling.flatMap((text) => /^(?:else )?ifn?eq .*[, ]["']?([\w.-]+)["')]$/.exec(text)?.[1] ?? []);
  const trials = [...new Set(names)]
    .filter((name) => MAKE_NAME.test(name) && !/FLAGS$|^(CC|shell|QEMU|TOOLPREFIX)$/.test(name))
    .flatMap((name) =>
      [...new Set([...compared, ...macros, '1'])]
        .filter((value) => MAKE_VALUE.test(value))
        .map((value) => [name, value]),
    );
  // `#if SCHEDULER == LBS` needs both names in one flag, and `#if defined(A) || defined(B)` either.
  const turnsOn = (define: string): boolean =>
    !layout.defines.includes(define) &&
    !define.endsWith('=0') &&
    define.split('=').every((part) => macros.includes(part) || /^\d+$/.test(part));
  return trials
    .slice(0, MOST_TRIALS)
    .find(([name, value]) => layoutOf(tree, { ...make, [name]: value }).defines.some(turnsOn))
    ?.join('=');
}
