// Edits of where a lock is taken and released.
import { calleeOf, memberOf } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { COST, type Edit, replace, rewrite } from './edit.js';
import { type Gap, insert } from './gaps.js';
import { meansTheSame, ownersAt, type Slice } from './slice.js';

export function lockCallIn(node: Syntax, { names: { locks } }: Slice): 'take' | 'release' | undefined {
  const callee =
    node.is('expression_statement') && node.children[0]?.is('call_expression') ? calleeOf(node.children[0]) : '';
  return callee === locks.take ? 'take' : callee.startsWith(locks.release) ? 'release' : undefined;
}

/** A lock is not taken or not released on some path, or a function takes one that its caller holds. */
export function lockEdits(definition: Syntax, original: Syntax | undefined, gaps: Gap[], slice: Slice): Edit[] {
  const { program } = slice;
  const callsIn = (node: Syntax | undefined): Syntax[] =>
    node?.find('expression_statement').filter((each) => lockCallIn(each, slice)) ?? [];
  const calls = callsIn(definition);
  const own = calls.filter((call) => program.isOwn(call));
  const { take, release } = slice.names.locks;
  const known = [...calls, ...callsIn(original)];
  // Where each process has a lock, that of any process in reach may be meant.
  const textsAt = (where: Syntax): Set<string> => {
    const texts = known.flatMap((call) => {
      const access = call
        .find('field_expression')
        .find((each) => program.table.member(memberOf(each) ?? '') && each.parent?.operator === '&');
      if (access) return ownersAt(program, where).map((owner) => call.replacing(access, owner + memberOf(access)));
      return meansTheSame(program, call, where) ? [call.text] : [];
    });
    const opposites = texts.flatMap((text) =>
      [
        [take, release],
        [release, take],
      ].flatMap(([from, to]) => (text.startsWith(`${from}(`) ? [text.replace(from, to)] : [])),
    );
    return new Set([...texts, ...opposites]);
  };
  const edits = gaps
    .filter(({ isOwn, isLast }) => isOwn || isLast)
    .flatMap((gap) =>
      [...textsAt(gap.node)].map((text) => {
        // A lock is taken as early as it can be, and released as late.
        const isUsual = text.startsWith(take) ? gap.next && !gap.next.is('declaration') : gap.isLast;
        return insert(gap, text, 'insert', COST.statement + (isUsual ? 0.05 : 0.2), { topic: 'system' });
      }),
    );
  const removals = own.flatMap((call) => rewrite(call, ';') ?? []);
  if (own.length > 1)
    edits.push({ kind: 'drop', cost: COST.statement + 0.1, changes: removals, node: own[0], topic: 'system' });
  for (const call of own.filter((each) => lockCallIn(each, slice) === 'release'))
    for (const text of textsAt(call)) edits.push(...replace(call, text, 'token', COST.slip + 0.6, { topic: 'system' }));
  return edits;
}
