import { functionName, hasMember, memberOf, memberWritten, writesIn } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { COST, type Edit, replace } from './edit.js';
import { type Gap, insert } from './gaps.js';
import { ownerOf, pointerTo, type Slice } from './slice.js';

/** The call stores the count that it was given, in its caller. A new process gets the default, or its parent's. */
export function ticketValues(definition: Syntax, gaps: Gap[], slice: Slice): Edit[] {
  const { program, names, defaultTickets } = slice;
  const writes = writesIn(definition).filter((write) => program.isOwn(write));
  const stores = writes.filter(
    (write) => memberWritten(write) === slice.tickets || write.children[0].text.startsWith(`${slice.tickets}[`),
  );
  if (slice.call.has(definition) || (slice.call.size === 0 && stores.length > 0)) {
    const store = 'hw4_give(hw4_caller(), hw4_asked)';
    const numbers = writes.filter((write) => program.targetOf(write)?.kind === 'number');
    const fetches = definition
      .find('pointer_expression')
      .filter(
        (node) =>
          node.operator === '&' &&
          program.isOwn(node) &&
          node.around('argument_list') &&
          program.kindOf(node.children[0]) === 'number',
      );
    const blanks = program.variables.filter(({ scope, kind }) => definition.contains(scope) && kind === 'number');
    const topic = { topic: 'call' } as const;
    const isStored =
      stores.length > 0 || [...slice.call].flatMap(writesIn).some((write) => memberWritten(write) === slice.tickets);
    return [
      ...numbers.flatMap((write) => replace(write.children[1] ?? write, 'hw4_asked', 'value', COST.value, topic)),
      ...fetches.flatMap((address) =>
        replace(
          address.around('call_expression') ?? address,
          `(${address.children[0].text} = hw4_asked, 0)`,
          'value',
          COST.value,
          topic,
        ),
      ),
      ...gaps.flatMap((gap) =>
        blanks
          .filter((each) => gap.next && program.variablesIn(gap.next).includes(each) && !gap.next.contains(each.node))
          .map((variable) =>
            insert(gap, `${variable.name} = hw4_asked;`, 'insert', COST.value + 0.1, { ...topic, variable }),
          ),
      ),
      ...stores.flatMap((write) => replace(write, store, 'value', COST.value + 0.2, topic)),
      ...gaps
        .filter(({ isOwn }) => isOwn)
        .map((gap) =>
          insert(
            gap,
            `if (hw4_asked > 0) ${store};`,
            'insert',
            (isStored ? COST.value + 0.5 : COST.statement) + (gap.isLast && gap.node.parent?.role === 'body' ? 0 : 0.1),
            topic,
          ),
        ),
    ];
  }
  const due = [`${defaultTickets}`, ...(slice.inherits ? [`hw4_inherited(${defaultTickets})`] : [])];
  const edits = stores.flatMap((write) =>
    due.flatMap((value) =>
      replace(write.field('right') ?? write, value, 'value', COST.condition + 0.1, { topic: 'birth' }),
    ),
  );
  const isFork = functionName(definition) === names.fork;
  if (
    functionName(definition) !== names.create &&
    !isFork &&
    !stores.length &&
    !definition.text.includes(`${names.create}(`)
  )
    return edits;
  // The default belongs where a slot is filled, and the parent's tickets where the parent is copied.
  const missing = (gap: Gap, owner: string): Edit[] =>
    due.map((value, index) =>
      insert(
        gap,
        `hw4_give(${pointerTo(owner)}, ${value});`,
        'insert',
        fillingCost(gap) + (isFork === (index === 1) ? 0 : 0.4) + (stores.length > 0 ? 1.2 : 0),
        { topic: 'birth' },
      ),
    );
  // A total that is kept by differences needs a new slot to start with none.
  const emptied = (gap: Gap, owner: string): Edit[] =>
    slice.kept.size > 0 && !isFork
      ? [insert(gap, `hw4_give(${pointerTo(owner)}, 0);`, 'keep-total', fillingCost(gap), { topic: 'draw' })]
      : [];
  return [
    ...edits,
    ...fillings(gaps, slice).flatMap(([gap, owner]) => [...missing(gap, owner), ...emptied(gap, owner)]),
  ];
}

/** What is refused is left to the emulator, which knows what the probe passed. */
export function refusals(definition: Syntax, gaps: Gap[], slice: Slice, topic: 'call' | 'pinfo'): Edit[] {
  if (slice.program.resultOf(definition) !== 'number' || !slice.program.isOwn(definition)) return [];
  const branches = definition
    .find('if_statement')
    .filter((branch) => branch.field('consequence')?.find('return_statement').length);
  const conditions = branches.flatMap((branch) => branch.field('condition')?.bare ?? []);
  // A test of the count itself comes after the one that fetches it. A pointer is tested as it is fetched.
  const ordered =
    topic === 'call'
      ? conditions.filter((each) => each.find('call_expression').length === 0 || each.operator === '||').toReversed()
      : conditions;
  const firstUses = gaps.filter(
    ({ next, previous }) =>
      next &&
      !next.is('declaration') &&
      (previous || topic === 'pinfo' || hasMember(next, slice.tickets)) &&
      next.parent?.role === 'body',
  );
  const uses =
    topic === 'call'
      ? firstUses.toSorted(
          (a, b) => Number(hasMember(b.node, slice.tickets)) - Number(hasMember(a.node, slice.tickets)),
        )
      : firstUses;
  return [
    ...ordered.flatMap((condition, index) => [
      ...replace(condition, `(${condition.text}) || hw4_refuse`, 'refuse', COST.condition + index / 100, { topic }),
      ...replace(condition, 'hw4_refuse', 'refuse', COST.value + index / 100, { topic }),
    ]),
    ...uses
      .slice(0, 3)
      .map((gap, index) =>
        insert(gap, 'if (hw4_refuse) return -1;', 'refuse', COST.condition + 0.2 + index / 100, { topic }),
      ),
    ...definition
      .find('return_statement')
      .flatMap((result) =>
        replace(result.children[0] ?? result, '(hw4_refuse ? -1 : 0)', 'value', COST.value + 0.3, { topic }),
      ),
  ];
}

/** The gaps that follow a statement that fills a process, each with that process. */
export function fillings(gaps: Gap[], { program }: Slice): [Gap, owner: string][] {
  return gaps.flatMap((gap): [Gap, string][] => {
    const [access] = gap.previous?.is('expression_statement')
      ? gap.previous.find('field_expression').filter((each) => !each.children[0].is('field_expression'))
      : [];
    const isNew =
      access &&
      program.table.member(memberOf(access) ?? '') &&
      access.children[0].text !== program.work.course.conventions.runningProcess;
    // What stands in a branch that ends by returning is the clean-up after a failure, unless it gives the slot its pid.
    const block = gap.node.parent;
    const isFailure =
      block?.parent?.is('if_statement') && block.children.at(-1)?.is('return_statement') && !hasMember(block, 'pid');
    return isNew && !isFailure ? [[gap, ownerOf(access)]] : [];
  });
}

/** Best is beside the student's own lines, then at the end of the lines that give a slot its pid, then the earliest. */
export function fillingCost({ previous, next, isOwn, place }: Gap): number {
  const written = (node: Syntax | undefined): string | undefined => memberWritten(node?.children[0]);
  const siblings = previous?.parent?.children ?? [];
  let first = previous ? siblings.indexOf(previous) : 0;
  while (written(siblings[first]) && written(siblings[first]) !== 'pid') first--;
  const endsRun =
    written(siblings[first]) !== undefined &&
    (!written(next) || written(next) === 'state') &&
    written(previous) !== 'state';
  const isBlank = isOwn && place.line < (next?.line ?? 0);
  return COST.statement + (isBlank ? -0.15 : isOwn ? 0 : 0.2) + (endsRun ? 0 : 0.1);
}
