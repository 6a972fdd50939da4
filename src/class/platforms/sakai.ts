// Sakai: `Last, First(id)/Submission attachment(s)/file`, or the same joined with underscores. A group's folder is
// `Title (id)`, with a members.txt, and an anonymous one `id anonymous`. The words in them are translated.

import { Index } from '../people/names.js';
import type { Person } from '../people/person.js';
import { parseTable, type Table } from '../sheets/table.js';
import { parseStamp, type Stamp, stampOf } from '../time.js';
import { type Entry, textOf } from './entries.js';
import type { Placement, Reading } from './layout.js';

const NAMED = /^([^/]+?\([^()/]+\))([/_])(.*)$/s;
const ANONYMOUS = /^([\w-]+ [^/_]+)([/_])(.*)$/s;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12} /;
const PLATFORM_FILE = /^((timestamp|comments|members)\.txt|feedbackText\.html|)$/;
const TEXT = /^([^/]*_)?submissionText\.html$/;
const FEEDBACK = /feedback|comment|coment|retroalimenta|rétroaction|correcti|respons|återkoppling|フィードバック|反馈/i;
export const ENGLISH = { submission: 'Submission attachment(s)', feedback: 'Feedback Attachment(s)' };

interface Parts {
  folder: string;
  separator: string;
  rest: string;
}

export function sakai(entries: ReadonlyMap<string, Entry>): Reading {
  const sheet = gradeSheet(entries.get('grades.csv'));
  const listed = sheet?.rows.slice(headingsEnd(sheet)).filter((cells) => cells.length >= 6 && cells[1]) ?? [];
  const rows = new Index(listed, (cells) => cells.slice(0, 2));
  const partsOf = (path: string): Parts | undefined => {
    const [, folder, separator, rest] = NAMED.exec(path) ?? [];
    const [, anonymous = '', ...after] = ANONYMOUS.exec(path) ?? [];
    const isSakais = (): boolean =>
      UUID.test(anonymous) || rows.find(anonymous).length > 0 || /^[\w-]*\d[\w-]* \(?anon/i.test(anonymous);
    if (anonymous && isSakais()) return { folder: anonymous, separator: after[0], rest: after[1] };
    return folder === undefined ? undefined : { folder, separator, rest };
  };
  const all = [...entries.keys()].flatMap((path) => partsOf(path) ?? []);
  const { feedbackFolder, doubt } = feedbackFolderOf(all);
  const withFiles = new Set(all.filter((parts) => handedName(parts, feedbackFolder)).map(({ folder }) => folder));
  const placements = new Map<string, Placement>();
  const comments: Record<string, string> = {};
  const unplaced = new Set(listed);
  for (const { folder, separator } of all) {
    if (placements.has(folder)) continue;
    const text = (file: string): string => textOf(entries.get(folder + separator + file)).trim();
    const named = rows.find(folder).length > 0 ? [] : folder.split(/(?<=\)); /).map(personOf);
    const own = rows.find(folder, ...named.map(({ id = '' }) => id));
    for (const row of own) unplaced.delete(row);
    const placement = fromSheet(own[0]);
    const owners = membersOf(text('members.txt'), own[0]) ?? (named[0]?.id ? named : [anonymousPerson(folder)]);
    const submitted = timeOf(text('timestamp.txt')) ?? placement.submitted;
    placements.set(folder, { ...placement, owners, submitted, returnTo: folder, doubt });
    if (text('comments.txt')) comments[folder] = text('comments.txt');
  }
  return {
    papers: {
      sheet,
      feedbackFolder,
      comments,
      byGroup: listed.some(isGroupRow) || all.some(({ rest }) => rest === 'members.txt'),
    },
    listed: [...unplaced].map(withoutFolder),
    place(path: string): Placement | 'platform' | undefined {
      if (/^grades\.(csv|xlsx?)$/.test(path)) return 'platform';
      const parts = partsOf(path);
      if (!parts) return undefined;
      // A text that was entered in place of any file may be a pasted patch.
      const isOnlyWork =
        TEXT.test(parts.rest) && !withFiles.has(parts.folder) && textOf(entries.get(path)).trim() !== '';
      const file = isOnlyWork ? 'submissionText.html' : handedName(parts, feedbackFolder);
      return { ...(placements.get(parts.folder) as Placement), file };
    },
  };
}

function personOf(text: string): Person {
  const [, name = text, id] = /^(.*?),? *\(([^()]+)\)$/s.exec(text) ?? [];
  return { name, id };
}

function anonymousPerson(folder: string): Person {
  return { name: folder, id: folder.split(' ')[0] };
}

/** members.txt has the ids, and writes accents as HTML does. A group's row of the sheet has only the names. */
function membersOf(text: string, row: string[] = []): Person[] | undefined {
  const decoded = text.replace(/&#(\d{1,5});/g, (_, code: string) => String.fromCharCode(Number(code)));
  if (decoded)
    return decoded
      .split(/(?<=\));\s*/)
      .filter(Boolean)
      .map(personOf);
  return isGroupRow(row) && row[2] ? row[2].split(/;\s*/).map((name) => ({ name })) : undefined;
}

function withoutFolder(row: string[]): Placement {
  const name = isGroupRow(row) ? `${row[0]} ` : `${row[2]}, ${row[3]}`;
  const isAnonymous = !isGroupRow(row) && row[2] === row[3] && row[1].endsWith(` ${row[2]}`);
  const folder = isAnonymous ? row[1] : `${name}(${row[1]})`;
  const owners = membersOf('', row) ?? [isAnonymous ? anonymousPerson(folder) : personOf(folder)];
  const { submitted } = fromSheet(row);
  const doubt = submitted && "Sakai's sheet has a time of submission, but the download has no folder for it.";
  return { owners, returnTo: folder, doubt };
}

function handedName({ rest, separator }: Parts, feedbackFolder: string | undefined): string | undefined {
  if (PLATFORM_FILE.test(rest) || TEXT.test(rest)) return undefined;
  const end = rest.indexOf(separator);
  // Without folders, nothing stands between the feedback folder's name and the file's.
  const start = separator === '_' && end < 0 ? rest : rest.slice(0, Math.max(0, end));
  return FEEDBACK.test(start) || start === feedbackFolder ? undefined : rest.slice(end + 1) || undefined;
}

/** In a language that hw4 does not know, the students' folder is the one of the two that more of them have used. */
function feedbackFolderOf(all: Parts[]): { feedbackFolder?: string; doubt?: string } {
  const users = new Map<string, Set<string>>();
  for (const { folder, rest } of all.filter(({ separator, rest }) => separator === '/' && rest.includes('/'))) {
    const name = rest.split('/')[0];
    if (!users.has(name)) users.set(name, new Set());
    if (!rest.endsWith('/')) users.get(name)?.add(folder);
  }
  const [first, second, third] = [...users].sort((a, b) => b[1].size - a[1].size);
  const known = [...users.keys()].find((name) => FEEDBACK.test(name));
  if (known) return { feedbackFolder: known };
  if (users.size === 0 || users.has(ENGLISH.submission)) return { feedbackFolder: ENGLISH.feedback };
  const isPair = second && !third && all.some(({ folder, rest }) => first[1].has(folder) && rest.startsWith(second[0]));
  if (!isPair) return {};
  const doubt = `"${second[0]}" was taken for the staff's feedback and "${first[0]}" for the work: check that.`;
  return { feedbackFolder: second[0], doubt: second[1].size * 2 > first[1].size ? doubt : undefined };
}

/** A student's row is display id, id, last name, first name, grade, time and lateness. A group's has one name less. */
function isGroupRow(cells: string[]): boolean {
  return cells.length === 6;
}

function fromSheet(row: string[] = []): Pick<Placement, 'submitted' | 'late'> {
  const [time, mark = ''] = row.slice(isGroupRow(row) ? 4 : 5);
  return { submitted: timeOf(time), late: { late: true, 'on time': false }[mark.toLowerCase()] };
}

function gradeSheet(entry: Entry | undefined): Table | undefined {
  try {
    const sheet = parseTable(textOf(entry), (cells) => Number(cells.length >= 6));
    return headingsEnd(sheet) > 0 ? sheet : undefined;
  } catch {
    return undefined;
  }
}

/** Above the students stand a title, an empty row and the headings, unless a spreadsheet has dropped one. */
export function headingsEnd({ rows }: Table): number {
  return rows.findIndex((cells) => cells.filter(Boolean).length >= 6) + 1;
}

/** Older versions write 17 digits, in UTC. */
function timeOf(text: string = ''): Stamp | undefined {
  const digits = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)\d{3}$/.exec(text.trim());
  if (digits) return stampOf(digits.slice(1).map(Number), 0);
  // A spreadsheet may have cut a time down to its day, which would read as midnight.
  return text.includes(':') ? parseStamp(text) : undefined;
}
