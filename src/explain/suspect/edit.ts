// An edit is one small change to the student's code, to be tried in an experiment. No student ever sees its text.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Sign } from '../see/rules.js';
import type { Variable } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';

/** The parts of the homework. `system` is for crashes and stalls, which any line may cause. */
export type Topic = 'draw' | 'call' | 'birth' | 'pinfo' | 'system';

export type EditKind =
  /** An operator, a number or a name in place of another. */
  | 'token'
  /** The same, in a test of a process's state; or such a test added. */
  | 'state'
  | 'type'
  | 'first-value'
  /** An array gets more room. */
  | 'room'
  | 'drop'
  | 'move'
  /** A statement runs only under a further condition, or a condition always goes one way. */
  | 'guard'
  /** A statement is added: one that resets a variable, ends the search for the winner, keeps a total, or any other. */
  | 'reset'
  | 'restart'
  | 'keep-total'
  | 'insert'
  /** What the rules demand takes the place of what the code computes: a value, a refusal, or the choice of the winner. */
  | 'value'
  | 'one-draw'
  | 'refuse'
  | 'choice';

/** Text that takes the place of a statement or a whole expression, or that goes before or after a statement. */
export interface Change {
  node: Syntax;
  /** A `blank` is the first value of a local variable that is declared without one. */
  form: 'statement' | 'before' | 'after' | 'condition' | 'effect' | 'value' | 'blank';
  text: string;
  /** Statements that are added at one place can be on together if they have different lanes. */
  lane?: string;
}

export interface Edit {
  kind: EditKind;
  /** How unlikely it is to undo the very fault. Edits are tried from the lowest cost up: see `COST`. */
  cost: number;
  changes: Change[];
  /** The code that is changed, or beside which code is added. */
  node: Syntax;
  /** The line to name, if not that of `node`. */
  place?: Place;
  /** The variable that added code gives a value. */
  variable?: Variable;
  /** Added to `variable`, a global or static one, before the first process is made. */
  offset?: number;
  /** Where it is not known from the code around it. */
  topic?: Topic;
  /** After any other breakdown it could only hide the fault. */
  onlyFor?: Sign;
  /** It changes nothing in a right lottery of the usual design, so all such edits can be tried together. */
  isHarmless?: boolean;
}

/** Where each family of edits begins. A value that is replaced shows less of a fault than a slip that is undone. */
export const COST = { slip: 1, statement: 2, condition: 3, value: 4, choice: 6 };

/** `text` in place of any expression or statement. Undefined where no switch can be put, as in a static's first value. */
export function rewrite(node: Syntax, text: string): Change | undefined {
  for (let whole: Syntax | undefined = node; whole; whole = whole.parent) {
    const form = formOf(whole);
    if (form === 'none' || whole.isBroken) return undefined;
    if (form) return { node: whole, form, text: whole.replacing(node, text) };
  }
  return undefined;
}

/** Gives no edit where `rewrite` gives no change. */
export function replace(node: Syntax, text: string, kind: EditKind, cost: number, more: Partial<Edit> = {}): Edit[] {
  const change = rewrite(node, text);
  return change && text !== node.text ? [{ kind, cost, changes: [change], node, ...more }] : [];
}

export function isStatement(node: Syntax): boolean {
  return node.type.endsWith('_statement') || node.is('declaration');
}

/** The innermost statement that holds a node, or is it. */
export function statementOf(node: Syntax): Syntax {
  return isStatement(node) || !node.parent ? node : statementOf(node.parent);
}

/** A label cannot stand twice in a function, and a line for the preprocessor must stay where it is. */
export function canBeCopied(node: Syntax): boolean {
  const isFixed = ({ type }: Syntax): boolean => /^(labeled_statement|case_statement|preproc_)/.test(type);
  return !node.isBroken && !node.find().some(isFixed);
}

function formOf(node: Syntax): Change['form'] | 'none' | undefined {
  const { parent, role } = node;
  if (node.is('declaration', 'case_statement', 'initializer_list', 'gnu_asm_expression')) return 'none';
  if (isStatement(node)) return canBeCopied(node) ? 'statement' : 'none';
  if (
    parent?.is('parenthesized_expression') &&
    parent.role === 'condition' &&
    parent.parent &&
    isStatement(parent.parent)
  )
    return parent.parent.is('switch_statement') ? 'none' : 'condition';
  if (parent?.is('for_statement')) return role === 'condition' ? 'condition' : 'effect';
  if (!parent?.is('init_declarator') || role !== 'value') return undefined;
  const isStatic = parent.parent?.children.some(({ text }) => text === 'static');
  const isArray = parent.field('declarator')?.find('array_declarator').length;
  return isStatic || isArray || !parent.around('function_definition') ? 'none' : 'value';
}
