// Edits that put what the rules demand in place of what the code computes, or where it computes nothing. They find
// faults of design, which no small change of the text undoes. confirm/runtime.ts has the functions that they call.
import { ARRAYS } from '../../probe/guest/pstat.js';
import { calleeOf, functionName, hasMember, lastPart, memberOf, memberWritten, writesIn } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { COST, type Edit, replace, statementOf } from './edit.js';
import { type Gap, gapsIn, insert } from './gaps.js';
import { homeOf, ownerOf, ownersAt, pointerTo, type Slice } from './slice.js';
import { accumulates } from './statement-edits.js';

export function valueEdits(slice: Slice): Edit[] {
  return [...slice.program.functions.values()].flatMap((definition) => {
    const gaps = gapsIn(definition, slice.program);
    return [
      ...(slice.draw.has(definition) ? [...drawValues(definition, slice), ...choices(definition, slice)] : []),
      ...keptTotals(definition, slice),
      ...(slice.pinfo.has(definition) || slice.pinfo.size === 0 ? [] : cells(definition, gaps, slice)),
      ...ticketValues(definition, gaps, slice),
      ...(slice.call.has(definition) ? refusals(definition, gaps, slice, 'call') : []),
      ...(slice.pinfo.has(definition)
        ? [
            ...refusals(definition, gaps, slice, 'pinfo'),
            ...cells(definition, gaps, slice),
            ...deliveries(gaps, slice),
            ...copiesOut(definition, gaps, slice),
          ]
        : []),
      ...(slice.pinfo.size > 0 ? counts(definition, gaps, slice) : []),
    ];
  });
}

/** The earlier in the flow of data, the lower the cost: the sum comes before the range that is made of it. */
function drawValues(definition: Syntax, slice: Slice): Edit[] {
  const { program } = slice;
  const edits: Edit[] = [];
  const put = (node: Syntax | undefined, texts: string[], extra: number, more: Partial<Edit> = {}): void => {
    if (!node || !program.isOwn(node)) return;
    for (const [index, text] of texts.entries())
      edits.push(
        ...replace(node, text, 'value', COST.value + extra + index / 100, {
          ...more,
          isHarmless: more.isHarmless && index === 0,
        }),
      );
  };
  const draws = ['hw4_draw()', '(hw4_draw() + 1)'];
  if (slice.generators.has(definition)) {
    const isInnermost = !slice.drawsNumber(definition);
    const bound = definition.field('declarator')?.find('identifier').slice(1).at(-1)?.text;
    const numbers = bound ? [`(hw4_word() % ${bound})`, `(hw4_word() % (${bound} + 1))`] : ['hw4_word()'];
    for (const result of definition.find('return_statement')) put(result.children[0], numbers, isInnermost ? 0.5 : 0.6);
    for (const write of writesIn(definition))
      put(write.is('assignment_expression') ? write : undefined, [`${write.children[0].text} = hw4_word()`], 0.4);
    return edits;
  }
  for (const write of writesIn(definition)) {
    const [target, value] = [program.targetOf(write), write.field('right') ?? write.field('value')];
    if (!value || target?.kind !== 'number') continue;
    const isSum = accumulates(write, target) && slice.innerLoopOf(write) !== undefined;
    if (isSum && slice.tickets)
      put(
        value,
        ownersAt(program, write).map((owner) => slice.ticketsOf(owner)),
        -1.2,
        { isHarmless: !write.is('update_expression') && write.operator !== '=' && !slice.kept.has(target.name) },
      );
    if (slice.total.has(target) && isSum) put(write, [`${target.name} = hw4_total()`], 0);
    else if (slice.total.has(target) && !value.is('number_literal'))
      put(value, ['hw4_total()'], 0.2, { isHarmless: slice.totalsDrawn.some(({ text }) => text === target.name) });
    if (slice.ranges.some((range) => value.contains(range)) || slice.drawsNumber(value)) put(value, draws, 0.8);
  }
  for (const range of slice.ranges.filter((each) => definition.contains(each))) {
    const draw = range.parent?.is('argument_list') ? range.parent.parent : range.parent;
    const isInclusive = draw !== undefined && calleeOf(draw) === slice.names.generator;
    const ranges = ['hw4_total()', '(hw4_total() - (hw4_total() > 0))'];
    put(range, isInclusive ? ranges.toReversed() : ranges, 0.3, {
      isHarmless: slice.ranges.length === 1 || slice.totalsDrawn.some((total) => range.contains(total)),
    });
    if (draw?.is('binary_expression')) put(draw.field('left'), ['hw4_word()'], 0.7);
    if (draw && slice.innerLoopOf(draw)) put(draw, [`hw4_once(${draw.text})`], -1, { kind: 'one-draw' });
    put(draw, draws, 0.75);
  }
  return edits;
}

/** The last resort: a condition on the way to a turn is true for the winner of a fair draw, or for all others. */
function choices(definition: Syntax, slice: Slice): Edit[] {
  const { program } = slice;
  return definition.find('if_statement').flatMap((branch) => {
    const condition = branch.field('condition')?.bare;
    if (!condition || !program.isOwn(condition) || !slice.innerLoopOf(branch) || slice.generators.has(definition))
      return [];
    const isOfState = hasMember(condition, 'state') && condition.find('binary_expression').length === 1;
    return ownersAt(program, branch).flatMap((owner) =>
      ['', '!'].flatMap((not) =>
        replace(condition, `${not}hw4_wins(${pointerTo(owner)})`, 'choice', COST.choice + Number(isOfState)),
      ),
    );
  });
}

/** A total that is kept between draws has to follow each change of a state or of tickets, in any function. */
function keptTotals(definition: Syntax, slice: Slice): Edit[] {
  const { program, tickets } = slice;
  const totals = [...slice.kept].filter(
    (name) => name.includes('.') || program.variables.some((each) => each.name === name && each.kind === 'number'),
  );
  return definition.find('expression_statement').flatMap((statement) => {
    const write = writesIn(statement).find((each) => ['state', tickets].includes(memberWritten(each) ?? ''));
    const leaves = statement.children[0] && calleeOf(statement.children[0]) === slice.names.locks.leaveCpu;
    const access = write?.children[0].bare;
    const isTurn = slice.draw.has(definition) && slice.switches(statement);
    const owners = access
      ? [ownerOf(access)]
      : leaves
        ? [`${program.work.course.conventions.runningProcess}->`]
        : isTurn
          ? ownersAt(program, statement)
          : [];
    const isReachable = (name: string): boolean =>
      program.variable(name.split('.')[0], statement) !== undefined ||
      (!name.includes('.') &&
        !program.variables.some((each) => each.name === name && each.declaration.text.startsWith('static')));
    return totals.filter(isReachable).flatMap((name) =>
      owners.flatMap((owner) => {
        const declared = program.variable(name.split('.')[0], statement) ? '' : `extern int ${name};`;
        const [add, take] = ['+=', '-='].map((operator) => `${name} ${operator} ${slice.ticketsOf(owner)};`);
        const { text } = statement;
        // The total may count the running process, or only the runnable ones.
        const followed = [0, 1].map((withRunning) => {
          const share = `hw4_share(${pointerTo(owner)}, ${withRunning})`;
          return `int hw4_before = ${share}; ${text} ${name} += ${share} - hw4_before;`;
        });
        const ofState = [...(access ? followed : []), add + text, take + text];
        const texts = memberOf(access) === tickets ? [take + text + add, take + text, text + add] : ofState;
        // An update that is there already, a line or two away, is less likely to be missing here.
        const isServed = statement.parent?.children.some(
          (each) => Math.abs(each.line - statement.line) <= 2 && slice.touchesKept(each),
        );
        const cost = COST.statement + (isServed ? 0.3 : 0) + (access ? 0 : 0.1);
        return texts.flatMap((each) =>
          replace(statement, `{ ${declared} ${each} }`, 'keep-total', cost, { topic: 'draw' }),
        );
      }),
    );
  });
}

/** The call stores the count that it was given, in its caller. A new process gets the default, or its parent's. */
function ticketValues(definition: Syntax, gaps: Gap[], slice: Slice): Edit[] {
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
function refusals(definition: Syntax, gaps: Gap[], slice: Slice, topic: 'call' | 'pinfo'): Edit[] {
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

/** Each array of the answer gets the right number: where it gets another, or beside the arrays that are filled. */
function cells(definition: Syntax, gaps: Gap[], slice: Slice): Edit[] {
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
function deliveries(gaps: Gap[], { program }: Slice): Edit[] {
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

/** Where a routine must do that copy: it is given the wrong things, or the program's pointer is followed without it. */
function copiesOut(definition: Syntax, gaps: Gap[], { program }: Slice): Edit[] {
  const { copyOut } = program.work.course.conventions;
  if (!copyOut) return [];
  const topic = { topic: 'pinfo' } as const;
  const structures = program.variables.filter(
    ({ scope, kind, declaration }) =>
      definition.contains(scope) && kind !== 'process' && declaration.field('type')?.is('struct_specifier'),
  );
  const calls = definition.find('call_expression').filter((call) => calleeOf(call) === copyOut);
  return structures.flatMap(({ name, kind }) => {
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
}

/** The count that getpinfo reports as ticks starts at 0, and grows with each turn. */
function counts(definition: Syntax, gaps: Gap[], slice: Slice): Edit[] {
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

/** The gaps that follow a statement that fills a process, each with that process. */
function fillings(gaps: Gap[], { program }: Slice): [Gap, owner: string][] {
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
function fillingCost({ previous, next, isOwn, place }: Gap): number {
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
