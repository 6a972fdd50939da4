// Moodle: `Full Name_123_assignsubmission_file_/file`, or flat with `_file`. It gives neither times nor lateness.
// For groups, older versions write `Team-Full Name_123_...` for each member, and newer ones `Team_45_...` once, with the
// group's number. Only the grading worksheet tells that from a student's, so nothing goes back without it.
import { digest } from '../../support/files.js';
import { Index, wordsOf } from '../people/names.js';
import type { Person } from '../people/person.js';
import { type Member, type Roster, worksheetGradeColumn, worksheetModifiedColumn } from '../people/roster.js';
import { keyword, tableText } from '../sheets/table.js';
import { type Entry, handedFiles } from './entries.js';
import type { Placement, Reading } from './layout.js';
import { commentHtml, type GradesToReturn, hasFeedback, PlatformUpload, type ZipMember } from './upload.js';

const PATH = /^(([^/]+?)(?:_(\d+))?)_assign(submission|feedback)_[a-z]+(?:_?\/|_)(.*)$/s;
const WORKSHEET = 'the grading worksheet (the assignment, Download grading worksheet)';
/**
 * Moodle skips a row whose "Last modified (grade)" is older than the grade that it has, as after any earlier upload.
 * This time is later than any upload, and still fits a 32-bit clock.
 */
const NEVER_OUTDATED = '2037-12-31 00:00';

interface Folder extends Person {
  files: { name: string; entry: Entry }[];
}

type Owners = Pick<Placement, 'owners' | 'doubt'>;

export function moodle(entries: ReadonlyMap<string, Entry>, roster?: Roster): Reading {
  const folders = new Map<string, Folder>();
  for (const [path, entry] of entries) {
    const [, head, name, id, kind, file] = PATH.exec(path) ?? [];
    if (kind !== 'submission') continue;
    if (!folders.has(head)) folders.set(head, { name, id, files: [] });
    if (entry.kind !== 'folder') folders.get(head)?.files.push({ name: file, entry });
  }
  const worksheet = roster?.kind === 'moodle' ? roster : undefined;
  const groups = new Index(worksheet?.members ?? [], (member) => groupsOf(member, worksheet));
  const participants = new Index(worksheet?.members ?? [], ({ ids }) => [ids[0]]);
  const copies = new Index([...folders.values()], (folder) => [teamCopyKey(folder)]);
  const allHaveHyphens = [...folders.values()].every(({ name }) => name.includes('-'));
  let byGroup = false;
  const ownersOf = (folder: Folder): Owners => {
    const { name, id } = folder;
    const isOwn = participants.find(id ?? '').some((member) => isNamed(member, name));
    const members = isOwn ? [] : groups.find(keyword(name));
    byGroup ||= members.length > 0;
    if (members.length > 0) return { owners: members.map(({ name, ids: [id] }) => ({ name: name || id, id })) };
    if (id === undefined)
      return { owners: [{ name }], doubt: `This is a group's work. To see whose, give --roster ${WORKSHEET}.` };
    const team = teamOf(folder, copies.find(teamCopyKey(folder) ?? ''));
    // Anne-Marie and Anne-Sophie with identical files look like the members Marie and Sophie of a group "Anne". The
    // worksheet settles it, since it has whole names. Without it, it is a group for sure only if every folder has a hyphen.
    const listed = participants.find(id);
    if (listed.some((member) => keyword(member.name) === keyword(name))) return { owners: [{ name, id }] };
    const isSure = team.length === 1 || listed.length > 0 || allHaveHyphens;
    return {
      owners: team,
      doubt: isSure ? undefined : 'Taken for a group, by the start of the name and identical files.',
    };
  };
  const owners = new Map([...folders].map(([head, folder]) => [head, ownersOf(folder)]));
  return {
    papers: { byGroup },
    place(path: string): Placement | 'platform' | undefined {
      const [, head, , , kind, file] = PATH.exec(path) ?? [];
      if (kind !== 'submission') return kind ? 'platform' : undefined;
      const found = owners.get(head) as Owners;
      // Each member of an older group has a copy of the files, and one copy is enough.
      const isSpare = found.owners[0].id !== folders.get(head)?.id && !byGroup;
      return isSpare ? 'platform' : { ...found, file: file || undefined };
    },
  };
}

/** The group's column has a translated heading. It lies between the name and the grade. */
function groupsOf({ cells }: Member, worksheet?: Roster): string[] {
  const column = worksheet?.headings.map(keyword).indexOf('group') ?? -1;
  return (column >= 0 ? [cells[column]] : cells.slice(2, -4)).map(keyword);
}

function isNamed(member: Member, name: string): boolean {
  return member.name !== '' && wordsOf(member.name).every((word) => wordsOf(name).includes(word));
}

/** The same for the folders of an older group: what stands before the hyphen, and every byte of the files. */
function teamCopyKey({ name, files }: Folder): string | undefined {
  if (!name.includes('-') || files.length === 0) return undefined;
  try {
    return digest(name.split('-')[0], ...handedFiles(files).flatMap(({ path, content }) => [path, content]));
  } catch {
    return undefined;
  }
}

function teamOf({ name, id }: Folder, copies: Folder[]): Person[] {
  const starts = [...name.matchAll(/-/g)].map(({ index }) => name.slice(0, index + 1));
  const within = (start: string): Folder[] => copies.filter((copy) => copy.name.startsWith(start));
  // A person's name must follow: "Team-1" and "Team-2" are two teams, however alike their work is.
  const isPerson = (rest: string): boolean => /^(\p{L}{2}|\p{L}[.'’ ])/u.test(rest);
  const team = starts.findLast((start) => isPerson(name.slice(start.length)) && within(start).length > 1);
  return team ? within(team).map((copy) => ({ name: copy.name.slice(team.length), id: copy.id })) : [{ name, id }];
}

export function moodleUpload({ recipients, roster, papers, maxScore }: GradesToReturn): PlatformUpload {
  const upload = new PlatformUpload();
  if (roster?.kind !== 'moodle') return upload.needs(WORKSHEET, 'grades and feedback');
  const { headings, members } = roster;
  const cells = members.map((member) => member.cells);
  const [column, modified] = [worksheetGradeColumn(headings, cells), worksheetModifiedColumn(headings, cells)];
  upload.compareMaximum(cells[0][column + 1], maxScore);
  const maximum = Number(cells[0][column + 1]?.replace(',', '.')) || Number.POSITIVE_INFINITY;
  for (const { slug, final } of recipients.filter(({ final }) => final.score > maximum)) {
    upload.leftOut.set(
      slug,
      `has ${final.score} points, and Moodle skips a grade above ${maximum}. Lower it, or raise Moodle's maximum and download the worksheet again.`,
    );
  }
  const accepted = recipients.filter(({ slug }) => !upload.leftOut.has(slug));
  // Under a translated heading the cell stays as it was downloaded, which changes nothing.
  const feedback = headings.map(keyword).indexOf('feedbackcomments');
  const rows = upload.filledRows(accepted, column, (row, recipient) => {
    if (feedback >= 0) row[feedback] = commentHtml(recipient, row[feedback]);
    if (modified >= 0) row[modified] = NEVER_OUTDATED;
  });
  upload.advice.push(
    'The worksheet replaces grades that were changed in Moodle after you downloaded it. If Moodle skips a row, tick "Allow updating records that have been modified more recently in Moodle than in the spreadsheet".',
  );
  upload.add('moodle-grades.csv', 'Moodle: the assignment, Upload grading worksheet', () =>
    tableText({ rows: [headings, ...rows], delimiter: ',' }),
  );
  if (papers.byGroup) {
    upload.advice.push(
      "Moodle could take a group's number for a student's, so hand back the pages in reports/ yourself.",
    );
    return upload;
  }
  const pages = accepted.flatMap((recipient): ZipMember[] => {
    const { slug, member } = recipient;
    const name = member?.name.replace(/[_/\\]/g, ' ').replace(/^[.~]+/, '') || 'Participant';
    const path = `${name}_${member?.ids[0]}_assignsubmission_file/report.html`;
    return member && hasFeedback(recipient) ? [{ path, slug, form: 'page' }] : [];
  });
  upload.add('moodle-feedback.zip', 'Moodle: the assignment, Upload multiple feedback files in a zip', () => pages);
  return upload;
}
