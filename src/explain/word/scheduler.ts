// Names a confirmed fault of the scheduler, by the job that the edited code has in a lottery. The experiment has settled
// the line, and nothing here can move it.
import type { CauseId } from '../cause-ids.js';
import type { Failed } from '../confirm/attempts.js';
import {
  accumulates,
  functionName,
  hasMember,
  LOOPS,
  memberWritten,
  type Variable,
  writesIn,
} from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { type Edit, statementOf } from '../suspect/edit.js';
import { JUMPS } from '../suspect/gaps.js';
import { homeOf, type Slice } from '../suspect/slice.js';

/** Undefined if the code has no job that has a name. */
export function faultOfScheduler(edit: Edit, failed: Failed, slice: Slice): CauseId | undefined {
  const statement = statementOf(edit.node);
  const isAdded = edit.changes.every(({ form }) => form === 'before' || form === 'after') && edit.changes.length > 0;
  return (
    byKind(edit, slice) ??
    (isAdded ? undefined : aroundTurn(edit, statement, failed, slice)) ??
    (isAdded ? undefined : ofChance(edit, statement, failed, slice)) ??
    ofSums(edit, statement, isAdded, failed, slice) ??
    (isAdded ? undefined : ofSearch(edit, statement, failed, slice)) ??
    (failed.wrongTotal && !slice.draw.has(homeOf(statement) ?? statement) && slice.kept.size > 0
      ? 'stale-total'
      : undefined)
  );
}

function byKind({ kind, node }: Edit, slice: Slice): CauseId | undefined {
  if (kind === 'restart') return 'no-restart';
  if (kind === 'keep-total') return 'stale-total';
  if (kind === 'room') return 'array-overrun';
  if (kind === 'one-draw') return 'draw-per-slot';
  if (kind !== 'choice') return undefined;
  const sides = node.find('binary_expression').filter(({ operator }) => /^[<>]/.test(operator ?? ''));
  if (sides.some(({ children }) => children.every((side) => hasMember(side, slice.tickets)))) return 'richest-wins';
  if (slice.ranges.length === 0) return 'no-draw';
  const loop = slice.innerLoopOf(node);
  return slice.ranges.some((range) => loop?.contains(range)) ? 'draw-per-slot' : 'wrong-winner';
}

function aroundTurn(edit: Edit, statement: Syntax, { trial, violation }: Failed, slice: Slice): CauseId | undefined {
  if (trial.wakesFirst) return 'first-slot-skipped';
  if (violation.rule === 'stall' && slice.takesTickets(edit)) return 'tickets-taken';
  const { kind, node } = edit;
  if (writesIn(statement).some((write) => memberWritten(write) === slice.tickets) && violation.rule === 'keep')
    return slice.draw.has(homeOf(node) ?? node) ? 'tickets-changed' : 'tickets-taken';
  const loop = slice.innerLoopOf(statement);
  const isLeaving = statement.is('return_statement') || (statement.is('break_statement') && !loop);
  if (isLeaving && functionName(homeOf(node)) === slice.names.scheduler) return 'scheduler-returns';
  if (!loop || violation.rule === 'crash') return undefined;
  const isOnlyTurn =
    statement === loop &&
    slice.switches(loop) &&
    !hasMember(loop.field('body') ?? loop, slice.tickets) &&
    slice.innerLoopOf(loop.parent ?? loop);
  if (isOnlyTurn && kind !== 'move') return 'several-turns';
  const isAfterTurn = statement.parent?.children.some((each) => each.end <= statement.start && slice.switches(each));
  return isAfterTurn && (statement.is(...JUMPS) || slice.drawsNumber(statement)) ? 'no-restart' : undefined;
}

function ofChance(
  { kind, node, variable }: Edit,
  statement: Syntax,
  { violation, wrongTotal }: Failed,
  slice: Slice,
): CauseId | undefined {
  const { program, generators, ranges } = slice;
  const uneven = violation.rule === 'pattern' ? 'predictable-draw' : 'uneven-draw';
  if ((kind === 'drop' || kind === 'move') && slice.seeds(statement)) return 'reseeded';
  if (
    variable &&
    (kind === 'value' ? slice.isFreshSeed(variable) : kind === 'type' && generators.has(homeOf(node) ?? node))
  )
    return 'reseeded';
  if (generators.has(homeOf(node) ?? node)) return uneven;
  if (
    variable &&
    !slice.total.has(variable) &&
    [...generators].some((each) => program.variablesIn(each).includes(variable))
  )
    return uneven;
  if (kind === 'move' || kind === 'drop' || kind === 'guard') return undefined;
  if (node.is('binary_expression') && node.children.every((side) => slice.drawsNumber(side))) return 'draws-compared';
  if (ranges.some((range) => range.contains(node))) return 'wrong-range';
  const isOfDraw = ranges.some(
    (range) =>
      (range.parent?.is('argument_list') ? range.parent.parent : range.parent)?.contains(node) || node.contains(range),
  );
  if (!isOfDraw || !statement.is('declaration', 'expression_statement')) return undefined;
  return kind === 'value' && wrongTotal ? 'wrong-range' : uneven;
}

/** The total of the tickets, and the count that goes along the table to the winner. */
function ofSums(
  edit: Edit,
  statement: Syntax,
  isAdded: boolean,
  { wrongTotal, isTotalRight, seen }: Failed,
  slice: Slice,
): CauseId | undefined {
  const { program, total } = slice;
  const { kind, node } = edit;
  const { total: drawn = 0, held = 0 } = wrongTotal ?? {};
  if (!isAdded && statement.is(...LOOPS) && kind !== 'move') return undefined;
  // A test that skips a slot bears on all that its loop does.
  const isSkip = kind === 'state' && (isAdded || statement.find(...JUMPS).length > 0);
  const governed =
    (isSkip && slice.innerLoopOf(statement)) ||
    (kind === 'state' || kind === 'move' || !statement.is('if_statement') ? statement : undefined);
  const written =
    isAdded && !isSkip
      ? []
      : writesIn(node.around('init_declarator') ?? governed?.field('body') ?? governed ?? node).map((write) =>
          program.targetOf(write),
        );
  const variables = [edit.variable, ...written].filter((each): each is Variable => each?.kind === 'number');
  const isCount = (variable: Variable): boolean =>
    writesIn(variable.scope).some(
      (write) =>
        program.targetOf(write) === variable &&
        accumulates(write, variable) &&
        !write.is('update_expression') &&
        slice.innerLoopOf(write) !== undefined,
    ) ||
    (edit.variable === variable && edit.changes.some(({ text }) => /^\w+ [-+]= /.test(text)));
  if (
    !isAdded &&
    kind !== 'state' &&
    writesIn(governed ?? node).some((write) => slice.kept.has(write.children[0].text))
  )
    return 'stale-total';
  const feedsRange =
    variables.some((variable) => total.has(variable)) ||
    (statement.is('return_statement') && total.has(homeOf(node) ?? node));
  const isTotal = feedsRange && !(isTotalRight && seen.tally);
  if (!isTotal && !variables.some(isCount)) return undefined;
  if (kind === 'reset')
    return isTotal
      ? edit.variable?.initial || !edit.variable || edit.variable.isLasting || drawn < 2 ** 24
        ? 'total-not-reset'
        : 'uninitialised-total'
      : 'count-not-reset';
  if (kind === 'type') return feedsRange ? 'narrow-total' : 'narrow-count';
  if (!isTotal) return kind === 'insert' ? 'count-not-summed' : 'count-miscounted';
  if (kind === 'first-value' && !edit.offset) return 'uninitialised-total';
  const { blocked, ended } = slice.names.states;
  const namesSleepers = (statement.parent?.is('if_statement') ? statement.parent : statement)
    .find('binary_expression')
    .some(({ operator, children }) => operator === '==' && [blocked, ended].includes(children[1].text));
  if (wrongTotal ? kind === 'state' && drawn > held : namesSleepers && seen.tally) return 'counts-non-runnable';
  return wrongTotal || slice.totalsDrawn.length > 0 || variables.some(isCount) ? 'total-miscounted' : 'wrong-range';
}

/** The loops over the table, the test that picks the winner, and what happens around its turn. */
function ofSearch({ kind, node }: Edit, statement: Syntax, failed: Failed, slice: Slice): CauseId | undefined {
  const { violation } = failed;
  const loop = slice.innerLoopOf(statement);
  if (!loop || !slice.draw.has(homeOf(node) ?? node)) return undefined;
  const isInHeader = (statement === loop && kind !== 'move') || loop.field('initializer')?.contains(node);
  if (isInHeader) return violation.rule === 'crash' ? undefined : 'slots-missed';
  const isTest =
    statement.is('if_statement') && statement.field('condition')?.contains(node) && !hasMember(node, 'state');
  if (isTest && statement.field('condition')?.text.includes(slice.names.table) && violation.rule === 'stall')
    return 'slots-missed';
  const decides = statement.find(...JUMPS, 'assignment_expression').length > 0 || slice.switches(statement);
  return isTest && decides && kind !== 'state' && violation.rule === 'shares' ? 'wrong-winner' : undefined;
}
