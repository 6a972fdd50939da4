import { SubmissionError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { decodeText, readable } from '../files/encoding.js';
import { baseName } from '../files/kinds.js';
import { TOPIC } from '../homework.js';
import type { Allowance } from '../limits.js';
import { listed, type NoteId, Notes } from '../notes.js';
import type { HandedFile } from '../submission.js';
import { DiffReader, startsDiff } from './diff-reader.js';
import { type Message, readMessages, splitLines } from './mail.js';
import { asUnified } from './older-formats.js';
import { withoutPasteDamage } from './pasted.js';
import { type CommitDetails, type Patch, patchFault, pathOf } from './patch.js';
import { wordDiffFault, wordDiffOption } from './word-diff.js';

/** Course platforms put their own words before the name that git gave. */
const NUMBER_IN_NAME = /(?:^|[_ -])(0\d{3})(?:[-_ .]|$)/;
const STAT_LINE = /^ (\S.*)\| +(?:\d+|Bin)/;
const STAT_SUMMARY = /^ ?(\d+) files? changed(?:, (\d+) insertions?\(\+\))?/;

/** The list of files that git puts between a commit's message and its diff. */
interface Diffstat {
  start: number;
  end: number;
  names: string[];
  files: number;
  insertions: number;
}

/** Every patch in a file, cover letters and empty commits included. Empty if the file is something else. */
export function parsePatches(file: HandedFile, lineAllowance: Allowance): Patch[] {
  const repairs: NoteId[] = [];
  const repaired = (id: NoteId): void => void repairs.push(id);
  const text = decodeText(file.content, repaired);
  if (text === undefined) return [];
  const numberInName = NUMBER_IN_NAME.exec(baseName(file.path))?.[1];
  const message: Message = { headers: new Map(), body: [], signed: true, repairs: [] };
  // For an empty commit git writes an empty file.
  if (numberInName && text.trim() === '') return [{ ...readPatch(file.path, message), number: Number(numberInName) }];
  if (!/^([> \t]{0,16}@@ -|diff --|diff .*\n\d|\*{15}|Subject:|From [0-9a-f]{40})/m.test(text)) return [];

  const lines = asUnified(withoutPasteDamage(splitLines(text, lineAllowance), repaired), repaired);
  const messages = readMessages(lines, lineAllowance);
  const kept = messages.filter((one) => one.commitId || one.body.some(isDiffLine) || isPatchMail(one));
  if (kept[0] !== messages[0]) repairs.push('text-above');
  return kept.map((one, index) => {
    const name = kept.length > 1 ? `${file.path} (patch ${index + 1})` : file.path;
    const patch = readPatch(name, one);
    const option = wordDiffOption(patch, one.body, repairs.includes('colour-codes'));
    if (option) patch.fault = wordDiffFault(name, option);
    const unterminated = one === messages.at(-1) && !text.endsWith('\n');
    const lastHunk = patch.changes.at(-1)?.hunks.at(-1);
    if (unterminated && lastHunk && !one.signed) lastHunk.openEnded = true;
    for (const id of [...repairs, ...one.repairs]) patch.notes.add(id, file.path);
    if (unterminated) patch.notes.add('no-final-newline', file.path);
    if (one.headers.size === 0) patch.notes.add('no-mail-headers', file.path);
    const fallback = kept.length === 1 && numberInName ? Number(numberInName) : undefined;
    return { ...patch, file: file.path, number: patch.number ?? fallback, written: patch.written ?? file.modified };
  });
}

function isDiffLine(line: string): boolean {
  return line.startsWith('@@ -') || line.startsWith('diff --git ') || line.startsWith('diff --cc ');
}

function isCommit(body: string[]): boolean {
  return body.some(isDiffLine) && !body.some((line) => /^(Interdiff|Range-diff)( against \S+)?:$/.test(line));
}

function isPatchMail({ headers }: Message): boolean {
  return /^\[[^\]]*PATCH/.test(headers.get('subject') ?? '');
}

function readPatch(name: string, message: Message): Patch {
  const { body, headers } = message;
  const stat = findDiffstat(body);
  const start = stat?.end ?? findDiffStart(message);
  const tag = /^\[[^\]]*\]/.exec(headers.get('subject') ?? '')?.[0] ?? '';
  const [, number, total] = /(\d{1,6})\/(\d{1,6})/.exec(tag) ?? [];
  const above = body.slice(0, stat?.start ?? start);
  const patch: Patch = {
    file: name,
    name,
    commit: commitDetails(message, tag, above),
    number: number === undefined ? undefined : Number(number),
    total: total === undefined ? undefined : Number(total),
    version: Number(/\bv(\d{1,6})\b/.exec(tag)?.[1] ?? 1),
    // `--start-number 0` gives a commit the same number.
    coverLetter: number !== undefined && Number(number) === 0 && !isCommit(body),
    changes: [],
    onTopic: body.slice(start).some((line) => line[0] === '+' && TOPIC.test(line)),
    notes: new Notes(),
  };
  // A cover letter has a diffstat and may have an interdiff, and neither is to be applied.
  if (patch.coverLetter) return patch;
  if (above.some(isDiffLine)) patch.notes.add('diff-in-message', name);
  const diff = new DiffReader(name, body.slice(start), message.signed);
  patch.changes = diff.changes;
  try {
    patch.written = diff.read().latest;
    if (diff.blanksRestored) patch.notes.add('whitespace', name);
    for (const omitted of diff.omitted) patch.notes.add('files-not-in-diff', omitted);
    checkComplete(patch, message, stat);
  } catch (error) {
    if (!(error instanceof SubmissionError)) throw error;
    patch.fault = error;
  }
  return patch;
}

/** The last one, because a commit message may quote anything, and git writes its own after the message. */
function findDiffstat(body: string[]): Diffstat | undefined {
  for (let end = body.length - 1; end > 0; end--) {
    const summary = STAT_SUMMARY.exec(body[end]);
    if (!summary) continue;
    let start = end - 1;
    while (start > 0 && STAT_LINE.test(body[start])) start--;
    // In a context line of a hunk, the same text has no such line above it.
    if (start === end - 1 || !/^(---)? *$/.test(body[start])) continue;
    const names = body.slice(start + 1, end).map((line) => readable(line.slice(0, line.lastIndexOf('|'))).trim());
    return { start, end, names, files: Number(summary[1]), insertions: Number(summary[2] ?? 0) };
  }
  return undefined;
}

function findDiffStart({ body, headers }: Message): number {
  const starts = body.flatMap((_, index) => (startsDiff(body, index) ? [index] : []));
  const firstOfGit = starts.find((index) => body[index].startsWith('diff'));
  if (headers.size > 0 && firstOfGit !== undefined) return firstOfGit;
  // The reader must see what is left of a damaged first file, and diff's remarks on files that it did not compare.
  const first = body.findIndex((line) => isDiffLine(line) || /^(Only in |Binary files )/.test(line));
  return Math.min(starts[0] ?? body.length, first < 0 ? body.length : first);
}

function commitDetails({ commitId, headers }: Message, tag: string, above: string[]): CommitDetails {
  const fromLog = headers.has('author');
  const text = readable(above.map((line) => (fromLog ? line.replace(/^ {4}/, '') : line)).join('\n')).trim();
  const [firstLine, ...rest] = text.split('\n');
  return {
    // With --zero-commit, all patches have the same id.
    id: /[^0]/.test(commitId ?? '') ? commitId : undefined,
    author: headers.get('from') ?? headers.get('author'),
    date: headers.get('date'),
    subject: fromLog ? firstLine : headers.get('subject')?.slice(tag.length).trim(),
    body: fromLog ? rest.join('\n').trim() : text,
  };
}

/** A patch cut between two hunks or two files reads well. Only its diffstat and its signature can tell. */
function checkComplete(patch: Patch, message: Message, stat: Diffstat | undefined): void {
  const { name, changes } = patch;
  const hunks = changes.flatMap((change) => change.hunks);
  const insertions = hunks.reduce((sum, { lines }) => sum + lines.filter((line) => line[0] === '+').length, 0);
  if (changes.length === 0 && (stat || (!message.signed && !message.headers.has('author')))) {
    throw patchFault(name, `it ends before its first diff: the patch is ${message.signed ? 'edited' : 'truncated'}`);
  }
  if (!stat || (changes.length >= stat.files && insertions >= stat.insertions)) return;
  if (message.signed) {
    patch.notes.add('edited-patch', name);
    return;
  }
  const absent = stat.names.slice(changes.length);
  const last = changes[changes.length - 1];
  const lost = absent.length > 0 ? `the changes to ${listed(absent)}` : plural(stat.insertions - insertions, 'line');
  const place = `after hunk ${last.hunks.length} of ${listed([pathOf(last)])}`;
  throw patchFault(name, `it ends ${place}, without ${lost} that its summary lists: the patch is truncated`);
}
