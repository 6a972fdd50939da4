// Sakai's Upload All: one wrapping folder with grades.csv, and in it a folder for each student or group.
import { Index } from '../people/names.js';
import { type Table, tableText } from '../sheets/table.js';
import { headingsEnd } from './sakai.js';
import { commentHtml, type GradesToReturn, PlatformUpload, type Recipient, type ZipMember } from './upload.js';

/** Sakai reads any path that holds one of these words as that file. */
const RESERVED = /comments|timestamp/g;
const HEADINGS = {
  student: ['Display ID', 'ID', 'Last Name', 'First Name', 'grade', 'Submission date', 'Late submission'],
  group: ['Group', 'ID', 'Members', 'grade', 'Submission date', 'Late submission'],
};

export function sakaiUpload({ recipients, papers, assignment }: GradesToReturn): PlatformUpload {
  const { sheet, byGroup = false, feedbackFolder, comments = {} } = papers;
  const upload = new PlatformUpload();
  const wrapper = harmless(papers.wrapper ?? assignment);
  const listed = sheet?.rows.slice(headingsEnd(sheet)) ?? [];
  const rowsById = new Index(listed, (cells) => cells.slice(0, 2));
  const column = byGroup ? 3 : 4;
  const decimalMark = listed.some((cells) => /^\d+,\d+$/.test(cells[column])) ? ',' : '.';
  const rows: string[][] = [];
  const members: ZipMember[] = [];
  for (const [folder, owners] of byFolder(recipients, byGroup, upload)) {
    const [, name = folder, id = folder] = /^(.*?) ?\(([^()]+)\)$/s.exec(folder) ?? [];
    const found = [...rowsById.find(folder), ...rowsById.find(id)];
    const row = found.find((cells) => cells[1] === id) ?? found[0] ?? newRow(name, id, byGroup);
    // A group's comments were most likely written for one member and meant for all.
    const [{ slug, score, comment, absent }] = owners.toSorted((a, b) => b.comment.length - a.comment.length);
    if (owners.some((owner) => owner.score !== score)) {
      for (const owner of owners)
        upload.leftOut.set(
          owner.slug,
          `differs in score from others in ${name}, and Sakai takes one grade for a group`,
        );
      continue;
    }
    if (!owners.map((owner) => upload.accepts(owner, row[column])).every(Boolean)) continue;
    rows.push(row.with(column, String(score).replace('.', decimalMark)));
    if (harmless(id) !== id) continue;
    const path = `${wrapper}/${harmless(folder)}`;
    members.push({ path: `${path}/comments.txt`, text: commentHtml(comment, comments[folder]) });
    if (!feedbackFolder || absent) continue;
    members.push({
      path: `${path}/${feedbackFolder}/report.html`,
      slug,
      form: 'page',
      title: byGroup ? name : undefined,
    });
  }
  if (!feedbackFolder) {
    upload.advice.push('To return the pages too, download again with the feedback attachments ticked.');
  }
  const table = { delimiter: sheet?.delimiter ?? ',', rows: [...rowsAbove(sheet, wrapper, byGroup), ...rows] };
  const ticks = `the grade file, feedback comments${feedbackFolder ? ' and feedback attachments' : ''}`;
  upload.add('sakai-upload.zip', `Sakai: the assignment's submissions, Upload All, with ${ticks}`, () => [
    { path: `${wrapper}/grades.csv`, text: tableText(table, false) },
    ...members,
  ]);
  return upload;
}

/** Those who share a folder without being a group get one each, since only its last id is read. */
function byFolder(recipients: Recipient[], byGroup: boolean, upload: PlatformUpload): Map<string, Recipient[]> {
  const folders = new Map<string, Recipient[]>();
  for (const recipient of recipients) {
    const { slug, name, returnTo } = recipient;
    const id = recipient.foreignId ? undefined : recipient.id;
    const folder = byGroup || (returnTo && !returnTo.includes('); ')) ? returnTo : id && `${name}(${id})`;
    if (folder) folders.set(folder, [...(folders.get(folder) ?? []), recipient]);
    else upload.leftOut.set(slug, byGroup ? "is in none of Sakai's groups" : 'has no Sakai id');
  }
  return folders;
}

/** Sakai skips three records, whatever they hold. */
function rowsAbove(sheet: Table | undefined, title: string, byGroup: boolean): string[][] {
  const own = sheet?.rows.slice(0, headingsEnd(sheet)) ?? [HEADINGS[byGroup ? 'group' : 'student']];
  return own.length === 3 ? own : [[title], [''], own[own.length - 1]];
}

function newRow(name: string, id: string, byGroup: boolean): string[] {
  const [last, ...first] = name.split(', ');
  return byGroup ? [name, id, '', '', '', ''] : [id, id, last, first.join(', '), '', '', ''];
}

function harmless(name: string): string {
  return name.replace(/[/\\]|^\.+$/g, '_').replace(RESERVED, (word) => word.toUpperCase());
}
