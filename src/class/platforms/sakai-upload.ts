// Sakai's Upload All: one wrapping folder with grades.csv, and in it a folder for each student or group.
import type { Adjustment, FinalScore } from '../../report/final-score.js';
import { Index } from '../people/names.js';
import { type Table, tableText } from '../sheets/table.js';
import type { Papers } from './layout.js';
import { ENGLISH, headingsEnd } from './sakai.js';
import {
  commentHtml,
  type GradesToReturn,
  hasFeedback,
  PlatformUpload,
  type Recipient,
  type ZipMember,
} from './upload.js';

/** Sakai reads any path that holds one of these words as that file. */
const RESERVED = /comments|timestamp/g;
const HEADINGS = {
  student: ['Display ID', 'ID', 'Last Name', 'First Name', 'grade', 'Submission date', 'Late submission'],
  group: ['Group', 'ID', 'Members', 'grade', 'Submission date', 'Late submission'],
};
/** Languages in these scripts write a decimal point. Nearly all others that Sakai speaks write a comma. */
const WRITES_POINT =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Hebrew}\p{sc=Devanagari}]/u;

export function sakaiUpload({ recipients, papers, assignment }: GradesToReturn): PlatformUpload {
  const { sheet, byGroup = false, feedbackFolder, comments = {} } = papers;
  const upload = new PlatformUpload();
  const wrapper = harmless(papers.wrapper ?? assignment);
  const listed = sheet?.rows.slice(headingsEnd(sheet)) ?? [];
  const rowsById = new Index(listed, (cells) => cells.slice(0, 2));
  const column = byGroup ? 3 : 4;
  const rows: string[][] = [];
  const members: ZipMember[] = [];
  for (const [folder, owners] of byFolder(recipients, byGroup, upload)) {
    const [, name = folder, id = folder] = /^(.*?) ?\(([^()]+)\)$/s.exec(folder) ?? [];
    const found = [...rowsById.find(folder), ...rowsById.find(id)];
    const row = found.find((cells) => cells[1] === id) ?? found[0] ?? newRow(name, id, byGroup);
    const obstacle = byGroup ? obstacleFor(owners, name) : undefined;
    if (obstacle) for (const { slug } of owners) upload.leftOut.set(slug, obstacle);
    if (obstacle || !owners.map((owner) => upload.accepts(owner, row[column])).every(Boolean)) continue;
    const [first] = owners;
    const final = byGroup ? scoreForAll(owners) : first.final;
    rows.push(row.with(column, String(final.score)));
    if (harmless(id) !== id) {
      for (const owner of owners)
        upload.cannotReach(owner, 'has an id that Sakai misreads in a zip. Attach the report in Sakai.');
      continue;
    }
    for (const owner of owners.filter((each) => commentCount(each.final) > commentCount(final))) {
      upload.cannotReach(
        owner,
        `has a comment that the others in ${name} do not, and Sakai shows all feedback to the whole group. Send it yourself.`,
      );
    }
    const path = `${wrapper}/${harmless(folder)}`;
    members.push({ path: `${path}/comments.txt`, text: commentHtml({ ...first, final }, comments[folder]) });
    if (!feedbackFolder || !hasFeedback(first)) continue;
    const group = byGroup ? { title: name, final } : undefined;
    members.push({ path: `${path}/${feedbackFolder}/report.html`, slug: first.slug, form: 'page', group });
  }
  if (!feedbackFolder) {
    upload.advice.push('To return the pages too, download again with the feedback attachments ticked.');
  }
  const zipWith = (mark: string) => (): ZipMember[] => {
    const grades = rows.map((row) => row.with(column, row[column].replace('.', mark)));
    const table = { delimiter: sheet?.delimiter ?? ',', rows: [...rowsAbove(sheet, wrapper, byGroup), ...grades] };
    return [{ path: `${wrapper}/grades.csv`, text: tableText(table, false) }, ...members];
  };
  const [mark, otherMark] = decimalMarks(
    papers,
    listed.map((cells) => cells[column]),
  );
  const ticks = `the grade file, feedback comments${feedbackFolder ? ' and feedback attachments' : ''}`;
  upload.add('sakai-upload.zip', `Sakai: the assignment's submissions, Upload All, with ${ticks}`, zipWith(mark));
  if (otherMark && rows.some((row) => row[column].includes('.'))) {
    upload.add(
      `sakai-upload-decimal-${otherMark === ',' ? 'comma' : 'point'}.zip`,
      `the same place, but only if Sakai refuses sakai-upload.zip for a grade written like 92${mark}5`,
      zipWith(otherMark),
    );
  }
  return upload;
}

/**
 * Sakai refuses the whole upload for one grade with the wrong decimal mark, and goes by its user's language. Gives the
 * likelier mark, and the other too unless the download settles it.
 */
function decimalMarks({ sheet, feedbackFolder = ENGLISH.feedback }: Papers, grades: string[]): string[] {
  const shown = grades.map((grade) => /^\d+([.,])\d+$/.exec(grade)?.[1]).find(Boolean);
  if (shown) return [shown];
  const headings = sheet?.rows[headingsEnd(sheet) - 1].join(' ') ?? 'grade';
  const isEnglish = /^feedback attachment/i.test(feedbackFolder) && /\bgrade\b/i.test(headings);
  if (isEnglish) return sheet?.delimiter === ';' ? ['.', ','] : ['.'];
  return WRITES_POINT.test(feedbackFolder + headings) ? ['.', ','] : [',', '.'];
}

/** A group has one grade in Sakai, which every member gets. */
function obstacleFor(owners: Recipient[], name: string): string | undefined {
  if (owners[0].group.some((slug) => !owners.some((owner) => owner.slug === slug))) {
    return `is in ${name} with someone who is held back, and Sakai takes one grade for a group. Settle that student first.`;
  }
  return owners.some(({ final }) => final.score !== owners[0].final.score)
    ? `differs in score from others in ${name}, and Sakai takes one grade for a group. Give all its members the same points.`
    : undefined;
}

/** The first member's score, without the comments that some member does not have. */
function scoreForAll(owners: Recipient[]): FinalScore {
  const isForAll = ({ comment }: Adjustment): boolean =>
    owners.every(({ final }) => final.adjustments.some((other) => other.comment === comment));
  const adjustments = owners[0].final.adjustments.flatMap((adjustment): Adjustment[] => {
    if (!adjustment.comment || isForAll(adjustment)) return [adjustment];
    return adjustment.points === 0 ? [] : [{ check: adjustment.check, points: adjustment.points }];
  });
  return { ...owners[0].final, adjustments };
}

function commentCount({ adjustments }: FinalScore): number {
  return adjustments.filter(({ comment }) => comment).length;
}

/** Those who share a folder without being a group get one each, since only its last id is read. */
function byFolder(recipients: Recipient[], byGroup: boolean, upload: PlatformUpload): Map<string, Recipient[]> {
  const folders = new Map<string, Recipient[]>();
  for (const recipient of recipients) {
    const { slug, name, returnTo } = recipient;
    const id = recipient.foreignId ? undefined : recipient.id;
    const folder = byGroup || (returnTo && !returnTo.includes('); ')) ? returnTo : id && `${name}(${id})`;
    if (folder) folders.set(folder, [...(folders.get(folder) ?? []), recipient]);
    else
      upload.leftOut.set(
        slug,
        byGroup
          ? "is in none of Sakai's groups. Add them to one, and download again."
          : 'has no Sakai id. Download again with the students who have not submitted ticked.',
      );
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
