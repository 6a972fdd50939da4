// Blackboard: `assignment_username_attempt_2024-09-24-21-26-00_file`, and a `.txt` receipt for each attempt.
// It takes grades in its own sheet, by username and by the id in a column's heading, and no files.

import type { Person } from '../people/person.js';
import { tableText } from '../sheets/table.js';
import { stampOf } from '../time.js';
import { type Entry, textOf } from './entries.js';
import type { Placement, Reading } from './layout.js';
import { type GradesToReturn, itemColumn, PlatformUpload } from './upload.js';

// The word for "attempt" is translated.
const PATH = /^([^/]+_[^/]+?)_[^_/]+_(\d{4}(?:-\d\d){5})(?:\.txt|_(.+))$/s;
const RECEIPT_NAME = /^[^:\n]+: *(.+?) *\(([^()\n]+)\)\s*$/m;

export function blackboard(entries: ReadonlyMap<string, Entry>): Reading {
  const people = new Map<string, Person>();
  const heads: string[] = [];
  for (const [path, entry] of entries) {
    const [, head, , file] = PATH.exec(path) ?? [];
    if (head === undefined) continue;
    heads.push(head);
    const [, name, id] = (file === undefined && RECEIPT_NAME.exec(textOf(entry))) || [];
    if (name !== undefined && head.endsWith(`_${id}`)) people.set(head, { name, id });
  }
  const assignment = assignmentPrefix(heads, people);
  return {
    place(path: string): Placement | undefined {
      const [, head, time, file] = PATH.exec(path) ?? [];
      if (head === undefined) return undefined;
      const username = head.startsWith(assignment) ? head.slice(assignment.length) : head;
      const owner = people.get(head) ?? { name: username, id: username };
      return { owners: [owner], file, upload: time, submitted: stampOf(time.split('-').map(Number)) };
    },
  };
}

/** Both the assignment and a username may hold underscores. A receipt settles it; or else, what all names start with. */
function assignmentPrefix(heads: string[], people: Map<string, Person>): string {
  for (const [head, { id = '' }] of people) return head.slice(0, -id.length);
  const words = heads[0]?.split('_').slice(0, -1) ?? [];
  const prefixes = words.map((_, index) => `${words.slice(0, index + 1).join('_')}_`);
  return prefixes.findLast((prefix) => heads.every((head) => head.startsWith(prefix))) ?? '';
}

export function blackboardUpload({ recipients, roster, assignment, maxScore }: GradesToReturn): PlatformUpload {
  const upload = new PlatformUpload();
  if (roster?.kind !== 'blackboard') {
    return upload.needs("the gradebook's sheet (Work Offline, Download)");
  }
  const titles = roster.headings.map((heading) => /^(.*?)\s*(\[[^[]*\])?\s*\|\d+$/s.exec(heading)?.[1]);
  const column = itemColumn(roster, titles, assignment);
  if (column === undefined) return upload.needsColumn(titles);
  upload.compareMaximum(/\[[^\d\]]*([\d.,]+)[^[]*$/.exec(roster.headings[column])?.[1], maxScore);
  // The other assignments' columns stay out: their grades may have changed since the download.
  const kept = [...titles.keys()].filter((index) => titles[index] === undefined || index === column);
  const rows = upload.filledRows(recipients, column);
  const table = [roster.headings, ...rows].map((cells) => kept.map((index) => cells[index] ?? ''));
  upload.add('blackboard-grades.csv', 'Blackboard: Grade Center, Work Offline, Upload', () =>
    tableText({ rows: table, delimiter: ',' }),
  );
  upload.advice.push('Blackboard takes no feedback files in bulk: hand back the pages in reports/.');
  return upload;
}
