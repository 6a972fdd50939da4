// Edits that add a statement that a lottery may lack: an assignment, a jump, or one that the course's code had.
import {
  accumulates,
  calleeOf,
  functionName,
  hasMember,
  LOOPS,
  memberOf,
  memberWritten,
  writesIn,
} from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { COST, type Edit, replace, statementOf } from './edit.js';
import { type Gap, insert, JUMPS } from './gaps.js';
import { lockCallIn } from './lock-edits.js';
import { homeOf, meansTheSame, ownersAt, pointerTo, type Slice } from './slice.js';

/** Where nothing in between names the variable, one gap is as good as the next. So only the last of them is tried. */
export function missingAssignments(gap: Gap, slice: Slice): Edit[] {
  const { program, tickets } = slice;
  const home = homeOf(gap.node);
  const loop = slice.innerLoopOf(gap.node.parent ?? gap.node);
  const owners = loop || gap.isLast ? ownersAt(program, gap.node) : [];
  return program.variablesAt(gap.node).flatMap((variable) => {
    const { name, kind, initial } = variable;
    const isNamed = (node: Syntax | undefined): boolean =>
      node !== undefined && program.variablesIn(node).includes(variable);
    if (kind === 'number' && variable.declaration.children.some(({ text }) => text === 'const')) return [];
    if (!home || !isNamed(home) || gap.node.contains(variable.node) || !(isNamed(gap.next) || gap.isLast)) return [];
    const writes = writesIn(home).filter((write) => program.targetOf(write) === variable);
    const sums = writes.filter((write) => accumulates(write, variable));
    // A variable that nothing changes is the likeliest to lack a statement.
    const isConstant = (write: Syntax): boolean =>
      (write.field('value') ?? write.field('right'))?.bare.is('number_literal') === true &&
      !accumulates(write, variable);
    const isUnset =
      writes.every(isConstant) && !slice.kept.has(name) && !variable.declaration.is('parameter_declaration');
    const cost = COST.statement + (isUnset ? -0.4 : 0.5) + (isNamed(gap.next) ? 0 : 0.1);
    const add = (text: string, extra: number = 0): Edit =>
      insert(gap, `${text};`, 'insert', cost + extra, { variable });
    if (kind === 'process') {
      const pointers = ownersAt(program, gap.node).filter((owner) => owner !== `${name}->`);
      const choices = gap.isLast && loop ? pointers.map((owner) => add(`${name} = ${pointerTo(owner)}`)) : [];
      const steps =
        gap.isLast && loop?.is('while_statement', 'do_statement') ? [add(`${name}++`), add(`${name}--`, 0.1)] : [];
      const starts = loop
        ? []
        : [add(`${name} = 0`), ...(slice.draw.has(home) ? [add(`${name} = ${slice.names.table}`, 0.1)] : [])];
      return [...choices, ...steps, ...(isNamed(gap.next) ? starts : [])];
    }
    if (kind !== 'number') return [];
    const edits: Edit[] = [];
    if (loop?.contains(variable.node) && variable.isLasting && gap.previous === variable.declaration)
      edits.push(
        insert(
          gap,
          `static int hw4_last = -1; if (hw4_last != hw4_turn) hw4_last = hw4_turn, ${name} = 0;`,
          'reset',
          COST.statement,
          { variable },
        ),
      );
    const isBeforeSum = sums.some(
      (sum) => gap.next?.contains(sum) && gap.next.find(...LOOPS).some((each) => each.contains(sum)),
    );
    // A variable that gets its first value on each pass lacks no reset, though that value may be wrong.
    const isFresh =
      initial?.is('number_literal') &&
      !variable.isLasting &&
      variable.declaration.parent === gap.node.parent &&
      isBeforeSum &&
      sums.length === writes.length - 1;
    if (initial && isFresh)
      edits.push(
        ...replace(initial, '(0)', 'token', COST.slip + 0.05, {
          isHarmless: initial.text !== '0' && sums.every(({ operator }) => operator === '+='),
        }),
      );
    else if (isNamed(gap.next) && (!loop || isBeforeSum)) {
      const isHarmless =
        isBeforeSum &&
        sums.every(({ operator }) => operator === '+=' || operator === '=') &&
        !slice.generators.has(home) &&
        !slice.kept.has(name) &&
        slice.innerLoopOf(gap.next ?? gap.node) !== undefined;
      const isLoopNext = gap.next?.is(...LOOPS);
      edits.push(
        insert(gap, `${name} = 0;`, 'reset', COST.statement + (isBeforeSum ? (isLoopNext ? -0.3 : -0.2) : 0.4), {
          variable,
          isHarmless,
        }),
      );
      if (
        initial &&
        initial.text !== '0' &&
        meansTheSame(program, initial, gap.node) &&
        !initial.is('initializer_list')
      )
        edits.push(insert(gap, `${name} = ${initial.text};`, 'reset', COST.statement + 0.2, { variable }));
    }
    if (!slice.draw.has(home)) return gap.isLast && loop ? [...edits, add(`${name}++`)] : edits;
    if (isNamed(gap.next) && !slice.generators.has(home) && !loop && isUnset)
      edits.push(
        add(`${name} = hw4_total()`, 0.6),
        add(`${name} = hw4_draw()`, 0.6),
        add(`${name} = hw4_draw() + 1`, 0.7),
      );
    if (slice.generators.has(home) && variable.isLasting) edits.push(add(`${name} = hw4_word()`, 1));
    if (gap.isLast) edits.push(add(`${name} = 1`, 0.1), add(`${name}++`, 0.15));
    for (const owner of loop && tickets ? owners : [])
      edits.push(add(`${name} += ${slice.ticketsOf(owner)}`), add(`${name} -= ${slice.ticketsOf(owner)}`, 0.05));
    const index = /\[(\w+)\]\.$/.exec(owners.find((owner) => owner.endsWith('].')) ?? '')?.[1];
    return gap.isLast && loop && index && index !== name ? [...edits, add(`${name} = ${index}`, 0.05)] : edits;
  });
}

/** The same for the members of a structure that is not a process, such as a list of the runnable ones. */
export function missingMembers(gap: Gap, slice: Slice): Edit[] {
  const { program, tickets } = slice;
  const home = homeOf(gap.node);
  if (!home || !slice.draw.has(home)) return [];
  const isOfOther = (access: Syntax): boolean =>
    access.role !== 'argument' || access.parent?.is('update_expression') === true;
  const accesses = home
    .find('field_expression')
    .filter(
      (access) =>
        isOfOther(access) &&
        !program.table.member(memberOf(access) ?? '') &&
        !hasMember(access, tickets, ...slice.counters),
    );
  const targets = accesses.filter(
    (access) => writesIn(home).some((write) => write.children[0] === access) && meansTheSame(program, access, gap.node),
  );
  const loop = slice.innerLoopOf(gap.node.parent ?? gap.node);
  return [...new Set(targets.map(({ text }) => text))].flatMap((target) => {
    if (gap.next?.is(...LOOPS)) return [insert(gap, `${target} = 0;`, 'reset', COST.statement)];
    const steps = ['1', ...(tickets ? ownersAt(program, gap.node).map((owner) => slice.ticketsOf(owner)) : [])];
    return loop && gap.isLast
      ? steps.map((step) => insert(gap, `${target} += ${step};`, 'insert', COST.statement + 0.1))
      : [];
  });
}

export function missingJumps(gap: Gap, slice: Slice): Edit[] {
  const { program, names } = slice;
  const home = homeOf(gap.node);
  const block = gap.node.parent ?? gap.node;
  if (!home || (!block.around(...LOOPS) && !block.is(...LOOPS) && !gap.isOwn)) return [];
  const loop = slice.innerLoopOf(block);
  const edits: Edit[] = [];
  if (
    loop &&
    !gap.previous?.is('expression_statement') &&
    gap.next &&
    (block === loop || block.parent === loop) &&
    gap.isOwn &&
    slice.draw.has(home)
  ) {
    for (const owner of ownersAt(program, gap.node))
      edits.push(insert(gap, `if (${owner}state != ${names.states.ready}) continue;`, 'state', COST.statement + 0.1));
  }
  if (!gap.isLast || gap.next?.is(...JUMPS)) return edits;
  const isAfterTurn =
    loop !== undefined && block.children.some((child) => child.is('expression_statement') && slice.switches(child));
  if (isAfterTurn) {
    // A new draw in the middle of the walk is so nearly fair that a slip elsewhere can make up for it.
    const drawsAgain = gap.previous !== undefined && slice.drawsNumber(gap.previous);
    const cost = drawsAgain ? COST.slip : COST.statement - 0.3;
    edits.push(insert(gap, 'break;', 'restart', cost, { isHarmless: true }));
    // With a lock for each process, the winner's is still held here.
    for (const release of loop
      .find('expression_statement')
      .filter((node) => lockCallIn(node, slice) === 'release')
      .slice(-1))
      edits.push(insert(gap, `${release.text} break;`, 'restart', COST.statement - 0.2));
  }
  if (!gap.isOwn) return edits;
  if (gap.node.around(...LOOPS))
    edits.push(...['break;', 'continue;'].map((jump) => insert(gap, jump, 'insert', COST.statement)));
  const kind = program.resultOf(home);
  const named = program
    .variablesAt(gap.node)
    .filter((each) => each.kind === kind && !each.isLasting)
    .map(({ name }) => name);
  const slots =
    kind === 'process'
      ? ownersAt(program, gap.node)
          .filter((owner) => owner.endsWith('.'))
          .map(pointerTo)
      : [];
  const results = kind === 'other' ? [''] : [...named.slice(-3), ...slots, '0', ...(kind === 'number' ? ['-1'] : [])];
  if (functionName(home) === names.scheduler) return edits;
  return [...edits, ...results.map((result) => insert(gap, `return ${result};`, 'insert', COST.statement + 0.1))];
}

/** What the course's function did and the student's no longer does. */
export function lostStatements(definition: Syntax, original: Syntax, gaps: Gap[], slice: Slice): Edit[] {
  const { program } = slice;
  const deedOf = (node: Syntax | undefined): string => {
    const [expression] = node?.is('expression_statement') ? node.children : [];
    if (!expression) return '';
    if (expression.is('call_expression')) return calleeOf(expression);
    const isConstant = /^(\d+|[A-Z_]+)$/.test(expression.field('right')?.text ?? '');
    return `${memberWritten(expression) ?? expression.children[0]?.text} ${isConstant ? expression.field('right')?.text : ''}`;
  };
  const done = [...program.reachedFrom(functionName(definition))]
    .flatMap((each) => each.find('expression_statement'))
    .map(deedOf);
  const statements = original.find('expression_statement');
  return statements.flatMap((lost, index) => {
    if (done.includes(deedOf(lost)) || lockCallIn(lost, slice)) return [];
    const [before, after] = [statements[index - 1], statements[index + 1]].map((each) => deedOf(each) || undefined);
    const declared = original
      .find('declaration')
      .flatMap((each) => each.children.slice(1).map((declarator) => declarator.find('identifier')[0]?.text));
    const locals = lost.find('identifier').filter(({ text }) => declared.includes(text));
    const whole =
      lost.parent?.is('if_statement') && !lost.parent.field('alternative') ? [statementOf(lost.parent)] : [];
    return gaps.flatMap((gap) => {
      const isBeside = deedOf(gap.previous) === before || deedOf(gap.next) === after;
      if (!isBeside && !(gap.isLast && gap.isOwn)) return [];
      const pointers = ownersAt(program, gap.node).map((owner) => `(${pointerTo(owner)})`);
      const isKnown = locals.every(({ text }) => program.variable(text, gap.node));
      const renamed =
        locals.length === 1 && locals[0].text === 'p'
          ? pointers.map((pointer) => lost.replacing(locals[0], pointer))
          : [];
      const texts = [
        ...(isKnown ? [lost, ...whole].map(({ text }) => text) : []),
        ...renamed.filter((text) => !text.includes('(p)')),
      ];
      return texts.map((text) => insert(gap, text, 'insert', COST.statement + (isBeside ? -0.2 : 0.1)));
    });
  });
}
