// Edits that put the right numbers into the answer of getpinfo, or into the counts that it reports.
import { ARRAYS } from '../../probe/guest/pstat.js';
import { calleeOf, functionName, hasMember, lastPart, memberOf, memberWritten, writesIn } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { COST, type Edit, replace, statementOf } from './edit.js';
import { type Gap, insert } from './gaps.js';
import { homeOf, ownerOf, ownersAt, pointerTo, type Slice } from './slice.js';
import { fillingCost, fillings } from './ticket-edits.js';

/** Each array of the answer gets the right number: where it gets another, or beside the arrays that are filled. */
export function cells(definition: Syntax, gaps: Gap[], slice: Slice): Edit[] {
  const arrayOf = (write: Syntax): number =>
    (ARRAYS as readonly string[]).indexOf(memberOf(write.children[0].field('argument')) ?? '');
  const writes = definition
    .find('assignment_expression')
    .filter((write) => write.children[0].is('subscript_expression') && arrayOf(write) >= 0);
  const everywhere = [...slice.pinfo].flatMap((each) => each.find('assignment_expression')).map(arrayOf);
  return writes.flatMap((write) => {
    const [cell, value] = write.children;
    const [array, index] = cell.children;
    const right = (which: number): string => `hw4_cell(${which}, ${index.text})`;
    const around = gaps.filter((gap) => gap.previous === statementOf(write) || gap.next === statementOf(write));
    const absent = [...ARRAYS.keys()].filter(
      (which) =>
        !writes.some((each) => arrayOf(each) === which && statementOf(each).parent === statementOf(write).parent),
    );
    return [
      ...replace(value, right(arrayOf(write)), 'value', COST.value + 0.2, { topic: 'pinfo' }),
      ...around.flatMap((gap) =>
        absent.map((which) => {
          // The middle of a row of assignments is near wherever the missing one stood.
          const extra =
            (everywhere.includes(which) ? 1 : 0) +
            (gap.previous && gap.next && hasMember(gap.next, ...ARRAYS) && hasMember(gap.previous, ...ARRAYS)
              ? 0
              : 0.1);
          return insert(
            gap,
            `${ownerOf(array)}${ARRAYS[which]}[${index.text}] = ${right(which)};`,
            'insert',
            COST.statement + extra,
            { topic: 'pinfo' },
          );
        }),
      ),
    ];
  });
}

/** An answer that is put together in the kernel has to be copied to the program. */
export function deliveries(gaps: Gap[], { program }: Slice): Edit[] {
  return gaps
    .filter(
      ({ isLast, node }) => isLast && node.parent?.role === 'body' && node.parent.parent?.is('function_definition'),
    )
    .flatMap((gap) => {
      const copies = program
        .variablesAt(gap.node)
        .filter(({ kind, declaration }) => kind === 'other' && declaration.field('type')?.is('struct_specifier'));
      return copies.map(({ name }) =>
        insert(gap, `hw4_deliver(&${name}, sizeof ${name});`, 'insert', COST.condition, { topic: 'pinfo' }),
      );
    });
}

/** Where a routine must do that copy: its failure is ignored, it is given the wrong things, or it is not used. */
export function copiesOut(definition: Syntax, gaps: Gap[], { program }: Slice): Edit[] {
  const { copyOut } = program.work.course.conventions;
  if (!copyOut) return [];
  const topic = { topic: 'pinfo' } as const;
  const structures = program.variables.filter(
    ({ scope, kind, declaration }) =>
      definition.contains(scope) && kind !== 'process' && declaration.field('type')?.is('struct_specifier'),
  );
  const calls = definition.find('call_expression').filter((call) => calleeOf(call) === copyOut);
  const heeded = calls.flatMap((call) =>
    call.parent?.is('expression_statement')
      ? replace(call.parent, `if (${call.text} < 0) return -1;`, 'refuse', COST.statement, topic)
      : [],
  );
  const redone = structures.flatMap(({ name, kind }) => {
    const whole = kind === 'pointer' ? `*${name}` : name;
    const delivered = `(hw4_deliver(&${whole}, sizeof ${whole}), -hw4_refuse)`;
    const uses = gaps.filter(({ next }) => next?.is('expression_statement') && next.text.startsWith(`${name}->`));
    const redirected = `${name} = hw4_spare, hw4_deliver(hw4_spare, 0);`;
    return [
      ...calls.flatMap((call) => replace(call, delivered, 'value', COST.value, topic)),
      ...uses
        .slice(0, 1)
        .map((gap) => insert(gap, redirected, 'value', COST.value, { ...topic, onlyFor: 'user-pointer' })),
    ];
  });
  return [...heeded, ...redone];
}

/** The count that getpinfo reports as ticks starts at 0, and grows with each turn. */
export function counts(definition: Syntax, gaps: Gap[], slice: Slice): Edit[] {
  const { program, names } = slice;
  const topic = { topic: 'pinfo' } as const;
  const isMaker = [names.create, names.fork].includes(functionName(definition));
  const turns = slice.draw.has(definition)
    ? gaps.filter(({ next }) => next?.is('expression_statement') && slice.switches(next))
    : [];
  const updates = writesIn(definition).filter(
    (write) => slice.counters.includes(memberWritten(write) ?? '') && program.isOwn(write),
  );
  return [
    ...program.newMembers
      .filter((path) => slice.counters.includes(lastPart(path)))
      .flatMap((counter) => [
        ...(isMaker ? fillings(gaps, slice) : []).map(([gap, owner]) =>
          insert(
            gap,
            `${owner}${counter} = 0;`,
            'reset',
            fillingCost(gap) + (functionName(definition) === names.fork ? 0.4 : 0),
            topic,
          ),
        ),
        ...turns.flatMap((gap) =>
          ownersAt(program, gap.node).map((owner) =>
            insert(gap, `${owner}${counter}++;`, 'insert', COST.statement + (gap.isOwn ? 0 : 0.2), topic),
          ),
        ),
      ]),
    ...updates.flatMap((write) => {
      const access = write.children[0].bare;
      return isMaker || slice.pinfo.has(homeOf(write) ?? write)
        ? []
        : replace(write, `${access.text} = hw4_turns_of(${pointerTo(ownerOf(access))})`, 'value', COST.value, topic);
    }),
  ];
}
