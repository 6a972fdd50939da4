// Edits of whole statements: one is dropped, moved or guarded, or a missing one is added.
import {
  calleeOf,
  functionName,
  hasMember,
  LOOPS,
  memberOf,
  memberWritten,
  type Variable,
  writesIn,
} from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { COST, canBeCopied, type Edit, isStatement, replace, rewrite, statementOf } from './edit.js';
import { type Gap, gapsIn, insert, JUMPS } from './gaps.js';
import { homeOf, meansTheSame, ownerOf, ownersAt, pointerTo, type Slice } from './slice.js';

const FARTHEST_MOVE = 7;
const LONGEST_MOVED = 6;

export function statementEdits(slice: Slice): Edit[] {
  const { program } = slice;
  return [...program.functions].flatMap(([name, definition]) => {
    const original = program.originals.get(name);
    if (program.untouched.includes(definition) && !slice.draw.has(definition)) return [];
    const gaps = gapsIn(definition, program);
    const own = definition
      .find()
      .filter((node) => isStatement(node) && program.isOwn(node) && node.role !== 'initializer');
    const near = gaps.filter((gap) => gap.isOwn || (slice.draw.has(definition) && gap.next?.is(...LOOPS)));
    return [
      ...own.flatMap((node) => [...dropsAndGuards(node, slice), ...joinings(node), ...moves(node, gaps, slice)]),
      ...near.flatMap((gap) => [...missingAssignments(gap, slice), ...missingMembers(gap, slice)]),
      ...gaps.flatMap((gap) => missingJumps(gap, slice)),
      ...lockEdits(definition, original, gaps, slice),
      ...(original ? lostStatements(definition, original, gaps, slice) : []),
    ];
  });
}

export function lockCallIn(node: Syntax, { names: { locks } }: Slice): 'take' | 'release' | undefined {
  const callee =
    node.is('expression_statement') && node.children[0]?.is('call_expression') ? calleeOf(node.children[0]) : '';
  return callee === locks.take ? 'take' : callee.startsWith(locks.release) ? 'release' : undefined;
}

/** Whether a statement adds to a variable, or takes from it. */
export function accumulates(write: Syntax, variable: Variable | undefined): boolean {
  const isRead = write
    .field('right')
    ?.find('identifier')
    .some(({ text }) => text === variable?.name);
  return variable !== undefined && !write.is('init_declarator') && (write.operator !== '=' || Boolean(isRead));
}

function dropsAndGuards(node: Syntax, slice: Slice): Edit[] {
  const { program, names } = slice;
  const condition = node.field('condition')?.bare;
  if (condition && node.is('if_statement'))
    return ['0', '1'].flatMap((always) =>
      replace(condition, always, hasMember(condition, 'state') ? 'state' : 'guard', COST.condition),
    );
  const isSimple = node.is('expression_statement', ...JUMPS) && node.text !== ';';
  const home = homeOf(node) ?? node;
  const isEachPass =
    slice.draw.has(home) &&
    !slice.generators.has(home) &&
    (node.around(...LOOPS) !== undefined || functionName(home) !== names.scheduler);
  const edits = isSimple ? replace(node, ';', 'drop', COST.statement + 0.4) : [];
  if (isEachPass && slice.seeds(node))
    edits.push(
      ...replace(node, `{ static int hw4_seeded; if (!hw4_seeded++) ${node.text} }`, 'drop', COST.slip + 0.2, {
        isHarmless: true,
      }),
    );
  if (!slice.draw.has(homeOf(node) ?? node)) return edits;
  for (const write of node.is('expression_statement') ? writesIn(node).slice(0, 1) : []) {
    const [access] = write.find('field_expression').filter((each) => hasMember(each, slice.tickets));
    if (!access || !slice.innerLoopOf(node) || memberWritten(write)) continue;
    const guarded = `if (${ownerOf(access)}state == ${names.states.ready}) ${node.text}`;
    edits.push(
      ...replace(node, guarded, 'state', COST.statement + 0.2, {
        isHarmless: accumulates(write, program.targetOf(write)),
      }),
    );
  }
  // A draw or a turn when there is nothing to run.
  for (const write of isSimple || node.is('declaration') ? writesIn(node) : []) {
    const value = write.field('value') ?? write.field('right');
    if (value && slice.ranges.some((range) => value.contains(range)))
      edits.push(
        ...replace(value, `(hw4_total() > 0 ? (${value.text}) : 0)`, 'guard', COST.condition - 0.2, {
          topic: 'system',
        }),
      );
  }
  if (isSimple && slice.switches(node)) {
    for (const owner of ownersAt(program, node))
      edits.push(
        ...replace(node, `if (hw4_is_ready(${pointerTo(owner)})) ${node.text}`, 'guard', COST.condition, {
          topic: 'system',
        }),
      );
  }
  return edits;
}

/** The next statement was meant to be the body, as after `if (...);`, or the `else`. */
function joinings(node: Syntax): Edit[] {
  const siblings = node.parent?.is('compound_statement') ? node.parent.children : [];
  const next: Syntax | undefined = siblings[siblings.indexOf(node) + 1];
  const body = node.field('alternative')?.children[0] ?? node.field('consequence') ?? node.field('body');
  const removal = body && next && !next.is('declaration') && rewrite(next, ';');
  if (!removal) return [];
  const isEmpty = body.text === ';';
  const canHaveElse = node.is('if_statement') && !node.field('alternative') && !body.is('if_statement', ...JUMPS);
  const joined = rewrite(node, isEmpty ? node.replacing(body, next.text) : `${node.text} else ${next.text}`);
  const cost = isEmpty ? COST.slip - 0.2 : COST.statement + 0.2;
  return joined && (isEmpty || canHaveElse) ? [{ kind: 'move', cost, changes: [removal, joined], node }] : [];
}

function moves(node: Syntax, gaps: Gap[], { program }: Slice): Edit[] {
  const isMovable = node.is('expression_statement', 'if_statement', ...JUMPS, ...LOOPS) && node.text !== ';';
  const removal = isMovable && node.lastLine - node.line < LONGEST_MOVED && canBeCopied(node) && rewrite(node, ';');
  if (!removal) return [];
  const needsLoop = node
    .find('break_statement', 'continue_statement')
    .some((jump) => !node.contains(jump.around(...LOOPS) ?? jump.around('function_definition') ?? jump));
  return gaps.flatMap((gap) => {
    const distance = Math.max(node.line - gap.place.line, gap.place.line - node.lastLine);
    const isElsewhere = !node.contains(gap.node) && gap.previous !== node;
    if (!isElsewhere || distance > FARTHEST_MOVE || (needsLoop && !gap.node.around(...LOOPS))) return [];
    if ((node.is(...JUMPS) && !gap.isLast) || !meansTheSame(program, node, gap.node)) return [];
    const edit = insert(gap, node.text, 'move', COST.statement + 0.3 + 0.05 * distance, { node, place: node.place });
    return [{ ...edit, changes: [removal, ...edit.changes] }];
  });
}

/** Where nothing in between names the variable, one gap is as good as the next. So only the last of them is tried. */
function missingAssignments(gap: Gap, slice: Slice): Edit[] {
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
function missingMembers(gap: Gap, slice: Slice): Edit[] {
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

function missingJumps(gap: Gap, slice: Slice): Edit[] {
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
    edits.push(insert(gap, 'break;', 'restart', COST.statement - 0.3, { isHarmless: true }));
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

/** A lock is not taken or not released on some path, or a function takes one that its caller holds. */
function lockEdits(definition: Syntax, original: Syntax | undefined, gaps: Gap[], slice: Slice): Edit[] {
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

/** What the course's function did and the student's no longer does. */
function lostStatements(definition: Syntax, original: Syntax, gaps: Gap[], slice: Slice): Edit[] {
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
