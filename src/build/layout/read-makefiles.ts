// Reads a tree's makefiles as make does, with their includes, conditionals and variables. It runs nothing, so it is safe
// on a stranger's tree and gives the same result with or without a sandbox.
import { posix } from 'node:path';
import type { MakeVariables } from '../../course/settings.js';
import { type SourceTree, textOf } from '../../course/tree.js';
import { splitArguments, Variables, wordsOf } from './make-variables.js';
import { type MakefileSlip, readStatements } from './makefile-syntax.js';

export interface Rule {
  targets: string[];
  prerequisites: string[];
  hasRecipe: boolean;
}

export interface Statement {
  /** Without comments, and with one space for each run of blanks. */
  text: string;
  /** The variable that it assigns to, if any. */
  variable?: string;
}

export interface Makefiles {
  paths: string[];
  variables: Variables;
  rules: Rule[];
  /** All of them, also those that a conditional leaves out. */
  statements: Statement[];
  slip?: MakefileSlip & { file: string };
}

export const MAKEFILE = 'Makefile';

const ASSIGNMENT = /^(?:(override) |export )*([\w.-]+?) ?(\+|\?|!|:{0,2})= ?(.*)$/;
const CONDITION = /^(else ?)?(?:if(n?)(eq|def)\b ?(.*))?$/;
const MAX_TEXT_LENGTH = 256 * 1024;
const MAX_FILES = 16;

export function readMakefiles(tree: SourceTree, given: MakeVariables): Makefiles {
  const read: Makefiles = { paths: [], variables: new Variables(given, [...tree.keys()]), rules: [], statements: [] };
  readFile(MAKEFILE, tree, read);
  return read;
}

function readFile(path: string, tree: SourceTree, read: Makefiles): void {
  if (!tree.has(path) || read.paths.includes(path) || read.paths.length >= MAX_FILES) return;
  read.paths.push(path);
  const { variables } = read;
  const { statements, slip } = readStatements(textOf(tree.get(path)).slice(0, MAX_TEXT_LENGTH));
  read.slip ??= slip && { ...slip, file: path };
  const conditionals = new Conditionals(variables);
  let rule: Rule | undefined;
  let inDefine = false;
  for (const line of statements) {
    const text = wordsOf(line).join(' ');
    const isRecipe = rule !== undefined && line.startsWith('\t');
    const [, override, variable, operator, value] = (isRecipe ? null : ASSIGNMENT.exec(text)) ?? [];
    read.statements.push({ text, variable });
    if (inDefine || /^define /.test(text)) inDefine = text !== 'endef';
    else if (rule && isRecipe) rule.hasRecipe ||= conditionals.isOn;
    else if (conditionals.take(text) || !conditionals.isOn) continue;
    else if (variable) {
      variables.assign(variable, operator, value, override !== undefined);
      rule = undefined;
    } else if (/^[-s]?include /.test(text)) {
      const included = wordsOf(variables.expand(text)).slice(1);
      for (const name of included) if (!name.endsWith('.d')) readFile(posix.normalize(name), tree, read);
    } else {
      rule = ruleOf(variables.expand(text));
      if (rule) read.rules.push(rule);
    }
  }
}

function ruleOf(text: string): Rule | undefined {
  const [head, recipe] = text.split(';', 2);
  // A static pattern rule has three parts, and its last two are what a pattern rule would be.
  const [targets, prerequisites] = head.split(/:+/).slice(-2);
  if (prerequisites === undefined) return undefined;
  const needed = prerequisites.includes('=') ? '' : prerequisites.split('|')[0];
  const paths = (words: string): string[] => wordsOf(words).map((word) => word.replace(/^\.\//, ''));
  return { targets: paths(targets), prerequisites: paths(needed), hasRecipe: recipe !== undefined };
}

class Conditionals {
  /** For each open conditional: whether this branch is the one taken, the taken one is still to come, or it is past. */
  private readonly open: ('taken' | 'waiting' | 'past')[] = [];

  constructor(private readonly variables: Variables) {}

  get isOn(): boolean {
    return (this.open.at(-1) ?? 'taken') === 'taken';
  }

  /** Tells whether the statement is a part of a conditional. */
  take(text: string): boolean {
    if (text === 'endif') this.open.pop();
    const [match, isElse, not, kind, operands] = CONDITION.exec(text) ?? [];
    if (!match) return text === 'endif';
    const mayBeTaken = isElse ? this.open.pop() === 'waiting' : this.isOn;
    if (!mayBeTaken) this.open.push('past');
    else this.open.push(!kind || this.holds(kind, operands) !== (not === 'n') ? 'taken' : 'waiting');
    return true;
  }

  private holds(kind: string, operands: string): boolean {
    const { variables } = this;
    if (kind === 'def') return variables.isSet(variables.expand(operands));
    const quoted = /^["'](.*?)["'] ["'](.*)["']$/.exec(operands)?.slice(1);
    const [left = '', right = ''] = quoted ?? splitArguments(operands.slice(1, -1));
    return variables.expand(left).trim() === variables.expand(right).trim();
  }
}
