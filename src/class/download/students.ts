// From a download's entries to its students. Every file ends up with a student, or in the list of the unassigned.
import { plural } from '../../support/text.js';
import type { Person } from '../people/person.js';
import type { Member, Roster } from '../people/roster.js';
import { keyOf, slugMaker } from '../people/slugs.js';
import type { Entry } from '../platforms/entries.js';
import type { Papers, Placement, Reading } from '../platforms/layout.js';
import type { LayoutName } from '../platforms/names.js';
import { recogniseLayout } from '../platforms/recognise.js';
import { instantOf, type Stamp } from '../time.js';

/** Who a student is, apart from their work. */
export interface Identity extends Person {
  /** Names the student's files in the output. Unique in the class, on any file system. */
  slug: string;
  /** The slugs of the others in a submission that the platform knows as a group's. */
  group: string[];
  /** What a person should check. */
  doubts: string[];
  /** See `Placement`. */
  returnTo?: string;
  /** The student's row of the roster. */
  member?: Member;
  /** The name in the download, where the roster has a better one. */
  alias?: string;
  /** The work matches no row of the roster for certain. */
  unmatched?: boolean;
  /** No work is theirs for certain, but some may be. So they are not given the zero for handing in nothing. */
  mayHaveWork?: boolean;
}

export interface Student extends Identity {
  /** From the earliest, as far as their times can be read. Only those with files. */
  uploads: Upload[];
}

export interface Upload {
  files: { name: string; entry: Entry; modified?: number }[];
  submitted?: Stamp;
  markedLate?: boolean;
}

export interface Download {
  layout: LayoutName;
  students: Student[];
  unassigned: string[];
  papers: Papers;
}

type Placed = Placement & { path?: string; entry?: Entry };

export function readStudents(entries: Entry[], chosen?: LayoutName, roster?: Roster): Download {
  const { layout, reading, root } = recogniseLayout(entries, chosen, roster);
  const placed: Placed[] = [...(reading.listed ?? [])];
  const unassigned: string[] = [];
  for (const entry of entries) {
    const path = entry.path.slice(root.length);
    const placement = entry.path.startsWith(root) && path !== '' ? reading.place(path) : undefined;
    if (typeof placement === 'object') placed.push({ ...placement, path, entry });
    else if (placement === undefined && !entry.path.endsWith('/')) unassigned.push(entry.path);
  }
  const people = new Map<string, { person: Person; items: Placed[] }>();
  for (const item of placed) {
    for (const person of item.owners) {
      if (!people.has(keyOf(person))) people.set(keyOf(person), { person, items: [] });
      people.get(keyOf(person))?.items.push(item);
    }
  }
  const slugOf = slugMaker([...people.values()].map(({ person }) => person));
  const students = [...people.values()].map(({ person, items }) => studentOf(person, items, reading, slugOf));
  const papers = { wrapper: root.split('/').at(-2), ...reading.papers };
  return { layout, students: inOrder(students), unassigned, papers };
}

/** Not by locale: every shard must see the same order. */
export function inOrder(students: Student[]): Student[] {
  return students.toSorted((a, b) => (a.slug < b.slug ? -1 : 1));
}

function studentOf(person: Person, items: Placed[], reading: Reading, slugOf: (person: Person) => string): Student {
  const doubts = [...new Set(items.flatMap((item) => item.doubt ?? []))];
  const timeOf = ({ submitted }: Placed): number => (submitted ? instantOf(submitted) : 0);
  const sorted = items.toSorted((a, b) => timeOf(a) - timeOf(b));
  const handed = sorted.filter(isHandedIn);
  const replaced = new Set(reading.replaced?.(handed.map((item) => item.path)));
  if (replaced.size > 0)
    doubts.push(`Left out ${plural(replaced.size, 'file')} that a later one of the same name replaced.`);
  const uploads = [...new Set(handed.map((item) => item.upload))].map((upload): Upload => {
    const own = handed.filter((item) => item.upload === upload && !replaced.has(item.path));
    return {
      files: own.map(({ file, entry }) => ({ name: file, entry })),
      submitted: own[0].submitted,
      markedLate: own.some((item) => item.late) || own[0].late,
    };
  });
  const { owners, returnTo } = sorted[sorted.length - 1];
  const group = owners.filter((owner) => keyOf(owner) !== keyOf(person)).map(slugOf);
  return { ...person, slug: slugOf(person), uploads, group, doubts, returnTo };
}

function isHandedIn(item: Placed): item is Required<Pick<Placed, 'file' | 'path' | 'entry'>> & Placed {
  return item.file !== undefined && !item.file.endsWith('/');
}
