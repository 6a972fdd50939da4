// The places between statements, where a missing or misplaced statement may belong.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Program } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { type Edit, type EditKind, isStatement } from './edit.js';

export const JUMPS = ['break_statement', 'continue_statement', 'return_statement', 'goto_statement'];

export interface Gap {
  /** The gap lies before or after this statement, or is all of an empty block. */
  node: Syntax;
  form: 'before' | 'after' | 'statement';
  previous?: Syntax;
  next?: Syntax;
  place: Place;
  /** It is the last in its block that can be reached. */
  isLast: boolean;
  /** A line of the student's touches it. */
  isOwn: boolean;
}

export function gapsIn(definition: Syntax, program: Program): Gap[] {
  const statements = definition.find().filter((node) => isStatement(node) && node.role !== 'initializer');
  return statements.flatMap((node): Gap[] => {
    const siblings = node.parent?.is('compound_statement', 'preproc_if', 'preproc_ifdef', 'preproc_else')
      ? node.parent.children
      : [node];
    const previous: Syntax | undefined = siblings[siblings.indexOf(node) - 1];
    if (node.isBroken || previous?.isBroken || node.is('case_statement') || node.parent?.is('case_statement'))
      return [];
    const gap = (form: Gap['form'], before: Syntax | undefined, next: Syntax | undefined, isLast: boolean): Gap => {
      const [from, to] = [
        before?.lastLine ?? Math.max(node.parent?.line ?? 0, node.line - 2),
        next?.line ?? node.lastLine + 1,
      ];
      const lines = Array.from({ length: to - from + 1 }, (_, index) => from + index);
      const own = lines.filter((line) => program.isOwnLine(node.source.path, line));
      // A blank line or a comment of the student's may be all that is left of the statement.
      const line = own.find((each) => each > from && each < to) ?? next?.line ?? from;
      return {
        node,
        form,
        previous: before,
        next,
        place: { file: node.source.path, line },
        isLast,
        isOwn: own.length > 0,
      };
    };
    if (node.is('compound_statement') && siblings.length === 1 && !node.parent?.is('compound_statement'))
      return node.children.length === 0 ? [gap('statement', undefined, node, true)] : [];
    if (previous?.is(...JUMPS)) return [];
    const isEnd = node.is(...JUMPS) || node.text === ';';
    const gaps = [gap('before', previous, node, isEnd)];
    return siblings.at(-1) === node && !isEnd ? [...gaps, gap('after', node, undefined, true)] : gaps;
  });
}

export function insert(gap: Gap, text: string, kind: EditKind, cost: number, more: Partial<Edit> = {}): Edit {
  const { node, form, place } = gap;
  return {
    kind,
    cost,
    changes: [
      form === 'statement'
        ? { node, form, text: `{ ${text} }` }
        : { node, form, text, lane: kind === 'reset' ? more.variable?.name : undefined },
    ],
    node,
    place,
    ...more,
  };
}
