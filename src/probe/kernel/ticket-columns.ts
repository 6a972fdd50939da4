// The places in which a kernel may keep a number for each process, and so its tickets.
import type { Work } from '../../build/work.js';
import type { Course } from '../../course/open.js';
import { type SourceTree, textOf } from '../../course/tree.js';
import type { DebugInfo, Declaration, Member, Variable } from '../../emulator/debug-info/debug-info.js';
import type { Inspector } from '../../inspect/inspector.js';
import type { Column } from '../../inspect/process-table.js';

export type WorkOnCourse = Work & { course: Course };

/** By names, so that it holds for every build of one kernel. */
export interface TicketLocation {
  column?: string;
  /** A variable that holds the sum of the tickets between draws. */
  keptTotal?: string;
}

export interface Candidate extends Column {
  /** It is in an array that has another length than the table, and a name that says nothing of tickets. */
  isDoubtful?: boolean;
}

const MOST_COLUMNS = 24;
/** An array by pid may have fewer entries than the table has slots. */
const FEWEST_ENTRIES = 32;

export function useLocation(inspector: Inspector, work: WorkOnCourse, { column, keptTotal }: TicketLocation): void {
  const columns = columnsOf(inspector, work).filter(canHoldTickets);
  inspector.table.tickets = columns.find((each) => keyOf(each) === column) ?? columns[0];
  inspector.table.keptTotal = newVariables(inspector.info, work).find(({ name }) => name === keptTotal);
}

export function keyOf({ name, pids }: Column): string {
  return pids ? `${name} by pid` : name;
}

export function canHoldTickets({ type, bits }: Column): boolean {
  return type.kind === 'integer' && !bits;
}

/**
 * The new members of a process, and the numbers in new arrays, with the likeliest name first. An array such as
 * `int tickets[NPROC]`, `stats.tickets[NPROC]` or `entries[NPROC].tickets` may be indexed by slot or by pid.
 */
export function columnsOf({ info, table }: Inspector, work: WorkOnCourse): Candidate[] {
  const members = newMembers(info, work.course.files)
    .map((member) => table.columnOf(member))
    .flatMap((column) => partsOf(column, column.address).map((part) => ({ ...column, ...part })));
  const arrays = newVariables(info, work)
    .flatMap((variable) => partsOf(variable, variable.address ?? 0))
    .flatMap(({ address, type: { element, count = 0 }, ...array }) => {
      // With no known start, the process table itself passes for a new array.
      if (!element || address === table.address || count < Math.min(FEWEST_ENTRIES, table.slots)) return [];
      const cells = partsOf({ ...array, type: element }, address).filter(({ type }) => type.kind === 'integer');
      const bySlot = cells.map((cell) => ({
        ...cell,
        stride: element.size,
        isDoubtful: count !== table.slots && likelihood(cell.name) === 0,
      }));
      return [...(count >= table.slots ? bySlot : []), ...bySlot.map((column) => ({ ...column, pids: count }))];
    });
  return likeliestFirst([...members, ...arrays]).slice(0, MOST_COLUMNS);
}

/** The members that the work has added to struct proc, with the likeliest name for tickets first. */
export function newMembers(info: DebugInfo, start: SourceTree): Member[] {
  const original = wordsOfStructProc(start);
  const members = info.struct('proc')?.members ?? [];
  return likeliestFirst(members.filter(({ name }) => name !== '' && (!original.has(name) || likelihood(name) > 0)));
}

export function newVariables(info: DebugInfo, { ownLines }: Work): Variable[] {
  return info.statics.filter(({ place }) => place && ownLines.get(place.file)?.includes(place.line));
}

/** The members of a structure, or else the thing itself. */
function partsOf({ name, type, place }: Declaration, address: number): (Declaration & { address: number })[] {
  if (type.kind !== 'struct') return [{ name, type, place, address }];
  return type.members.map((member) => ({
    ...member,
    name: `${name}.${member.name}`,
    address: address + member.offset,
  }));
}

function likeliestFirst<Named extends { name: string }>(all: Named[]): Named[] {
  return all.toSorted((a, b) => likelihood(b.name) - likelihood(a.name));
}

function likelihood(name: string): number {
  return Number(name === 'tickets') + Number(/ticket|tix|tkt|lott/i.test(name));
}

// The course's own source is trusted, so its text is enough to tell which names were there before.
function wordsOfStructProc(start: SourceTree): Set<string> {
  const headers = [...start].filter(([path]) => path.endsWith('.h')).map(([, file]) => textOf(file));
  const code = headers.join('\n').replace(/\/\/.*|\/\*[\s\S]*?\*\//g, '');
  return new Set(/\bstruct\s+proc\s*\{([\s\S]*?)\n\}/.exec(code)?.[1].match(/\w+/g));
}
