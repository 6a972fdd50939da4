// Edits of whole statements: one is dropped, moved or guarded, or a missing one is added.
import { accumulates, functionName, hasMember, LOOPS, memberWritten, writesIn } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { COST, canBeCopied, type Edit, isStatement, replace, rewrite } from './edit.js';
import { type Gap, gapsIn, insert, JUMPS } from './gaps.js';
import { lockEdits } from './lock-edits.js';
import { lostStatements, missingAssignments, missingJumps, missingMembers } from './missing-statements.js';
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
