// Gathers the edits for one experimental kernel.
import type { ProcessTable } from '../../inspect/process-table.js';
import type { Subject } from '../../probe/kernel/kernel-under-test.js';
import { Program } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import type { Edit, Topic } from './edit.js';
import { homeOf, Slice } from './slice.js';
import { statementEdits } from './statement-edits.js';
import { tokenEdits } from './token-edits.js';
import { valueEdits } from './value-edits.js';

/** A usual hand-in has a few hundred edits in all. A generator may be long, and is seldom the student's own work. */
const MOST_EDITS = { all: 1500, inOneFunction: 600, inGenerators: 100, elsewhere: 120 };

export async function suspectsIn(
  subject: Subject,
  table: ProcessTable,
  topics: Topic[],
): Promise<{ slice: Slice; edits: Edit[] }> {
  const program = await Program.read(subject, subject.info, table);
  const slice = new Slice(program, subject.rules.defaultTickets, subject.rules.inheritTickets);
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
  const byCost = (edits: Edit[]): Edit[] => edits.filter(isWanted).sort((a, b) => a.cost - b.cost);
  const slips = byCost([...tokenEdits(slice), ...statementEdits(slice)]);
  // Those that find faults of design are few, and are kept however many slips there are.
  const first = [
    ...byCost(valueEdits(slice)),
    ...slips.filter((edit) => edit.isHarmless || slice.dropsTicketWrite(edit)),
  ];
  const locals = localNames(program);
  const chosen = new Map<string, Edit>();
  const counts = new Map<Syntax | string, number>();
  for (const edit of [...first, ...slips]) {
    const [group, most] = groupOf(edit, slice);
    const [key, count] = [keyOf(edit), counts.get(group) ?? 0];
    const known = chosen.get(key);
    if (known)
      chosen.set(key, { ...(known.cost <= edit.cost ? known : edit), isHarmless: known.isHarmless || edit.isHarmless });
    if (known || count >= most || chosen.size >= MOST_EDITS.all || usesAbsentLocal(edit, locals, program)) continue;
    counts.set(group, count + 1);
    chosen.set(key, edit);
  }
  return { slice, edits: [...chosen.values()] };
}

function groupOf(edit: Edit, slice: Slice): [group: Syntax | string, most: number] {
  const home = homeOf(edit.node) ?? edit.node;
  if (slice.generators.has(home)) return ['generators', MOST_EDITS.inGenerators];
  return slice.isAside(edit) ? ['elsewhere', MOST_EDITS.elsewhere] : [home, MOST_EDITS.inOneFunction];
}

function localNames({ functions, originals }: Program): Set<string> {
  const declarations = [...functions.values(), ...originals.values()].flatMap((each) => each.find('declaration'));
  return new Set(
    declarations.flatMap(({ children }) => children.slice(1).flatMap((each) => each.find('identifier')[0]?.text ?? [])),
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
