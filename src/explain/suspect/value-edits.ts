import { accumulates, calleeOf, hasMember, memberOf, memberWritten, writesIn } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { COST, type Edit, replace } from './edit.js';
import { gapsIn } from './gaps.js';
import { cells, copiesOut, counts, deliveries } from './pinfo-edits.js';
import { ownerOf, ownersAt, pointerTo, type Slice } from './slice.js';
import { refusals, ticketValues } from './ticket-edits.js';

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
    if (slice.isFreshSeed(target)) put(value, ['hw4_word()'], 0.45, { variable: target });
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
