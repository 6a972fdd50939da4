// Gathers the edits for one experimental kernel.
import { textOf } from '../../course/tree.js';
import type { ProcessTable } from '../../inspect/process-table.js';
import type { Subject } from '../../probe/kernel/kernel-under-test.js';
import { functionName, Program } from '../source/program.js';
import { parse, type Syntax } from '../source/syntax.js';
import type { Edit, Topic } from './edit.js';
import { homeOf, Slice } from './slice.js';
import { statementEdits } from './statement-edits.js';
import { tokenEdits } from './token-edits.js';
import { valueEdits } from './value-edits.js';

/** A usual hand-in has a few hundred. */
const MOST_EDITS = 1500;

export async function suspectsIn(
  subject: Subject,
  table: ProcessTable,
  topics: Topic[],
): Promise<{ slice: Slice; edits: Edit[] }> {
  const program = await Program.read(subject, subject.info, table);
  const slice = new Slice(program, subject.rules.defaultTickets, subject.rules.inheritTickets);
  const originals = await originalsOf(program, subject);
  const slips = [...tokenEdits(slice), ...statementEdits(slice, originals)];
  const declarations = [...program.functions.values(), ...originals.values()].flatMap((each) =>
    each.find('declaration'),
  );
  const locals = new Set(
    declarations.flatMap(({ children }) => children.slice(1).flatMap((each) => each.find('identifier')[0]?.text ?? [])),
  );
  const values = valueEdits(slice);
  const distinct = new Map<string, Edit>();
  for (const edit of [...slips, ...values].sort((a, b) => a.cost - b.cost))
    if (!distinct.has(keyOf(edit))) distinct.set(keyOf(edit), edit);
  const isNear = (edit: Edit): boolean => slice.topicsOf(edit).some((topic) => topics.includes(topic));
  // Any line that runs can stop the kernel or spoil a scene, but getpinfo runs only in its own tests.
  const isWanted = (edit: Edit): boolean => {
    if (slice.pinfo.has(homeOf(edit.node) ?? edit.node) || edit.topic === 'pinfo') return topics.includes('pinfo');
    return (
      isNear(edit) ||
      edit.kind === 'drop' ||
      topics.includes('system') ||
      (topics.includes('draw') && edit.topic !== 'system')
    );
  };
  const edits = [...distinct.values()].filter((edit) => !usesAbsentLocal(edit, locals, program)).filter(isWanted);
  // The few edits of values are kept however many slips there are.
  const rank = new Map(edits.map((edit) => [edit, (values.includes(edit) ? 0 : edit.cost) + (isNear(edit) ? 0 : 2)]));
  return { slice, edits: edits.sort((a, b) => (rank.get(a) ?? 0) - (rank.get(b) ?? 0)).slice(0, MOST_EDITS) };
}

/** The functions as the course gave them. */
async function originalsOf({ functions }: Program, { course }: Subject): Promise<Map<string, Syntax>> {
  const paths = new Set([...functions.values()].map(({ source }) => source.path));
  const files = await Promise.all([...paths].map((path) => parse(path, textOf(course.files.get(path)))));
  return new Map(
    files.flatMap((file) => file?.find('function_definition') ?? []).map((node) => [functionName(node), node]),
  );
}

/** The compiler reports such a name only once in each function, so leaving these to it would take many builds. */
function usesAbsentLocal({ changes, node }: Edit, locals: Set<string>, program: Program): boolean {
  return changes.some((change) => {
    const isAdded = change.form === 'before' || change.form === 'after';
    const names = !isAdded ? [] : (change.text.match(/(?<![.>\w])[A-Za-z_]\w*/g) ?? []);
    const isInside = (name: string): boolean =>
      program.variables.some((each) => each.name === name && node !== change.node && node.contains(each.node));
    const isAbsent = (name: string): boolean =>
      locals.has(name) && !program.variable(name, change.node) && !isInside(name);
    return names.some((name) => isAbsent(name) && !program.functions.has(name));
  });
}

function keyOf({ changes, offset, node }: Edit): string {
  return [
    node.source.path,
    offset && `${node.start} ${offset}`,
    ...changes.map((change) => `${change.node.start} ${change.node.end} ${change.form} ${change.text}`),
  ].join();
}
