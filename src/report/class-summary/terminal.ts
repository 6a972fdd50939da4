// What `hw4 class` prints when it ends: the totals, and whatever needs a person.
import { join } from 'node:path';
import { plural, shellQuote } from '../../support/text.js';
import { jsonText } from '../json.js';
import { indent, oneLine, standardOutput } from '../screen.js';
import { settingsUsed } from '../wording.js';
import { commonestFaults, handedInReports, toLookAt } from './figures.js';
import { pairLine } from './similar-pairs.js';
import type { ClassSummary, OptionInUse, RunCounts, StudentRow } from './summary.js';

const MOST_LISTED = 8;
const MOST_FAULTS = 4;

/** `out` is the output folder, as the user named it. */
export function classText(summary: ClassSummary, counts: RunCounts, out: string): string {
  const { rows, unassigned, similarity, warnings, options } = summary;
  const { paint } = standardOutput();
  const having = (status: StudentRow['status']): StudentRow[] => rows.filter((row) => row.status === status);
  const totals = [
    [having('pass').length, 'passed'],
    [having('fail').length, 'failed'],
    [having('no submission').length, 'with no submission'],
    [having('not graded').filter((row) => !row.inOtherShard).length, 'not graded'],
    [counts['other-shard'], 'left to other shards'],
  ].filter(([count]) => count !== 0);
  const list = (heading: string, items: string[]): string[] => section(heading, items, MOST_LISTED);
  const remarks = (some: StudentRow[]): string[] =>
    toLookAt(some)
      .filter(({ settled }) => !settled)
      .map((row) => `${row.name}${row.id ? ` (${row.id})` : ''}: ${row.concerns.join(' ')}`);
  const leads = similarity.pairs.filter((pair) => !pair.partners);
  const reports = handedInReports(rows);
  const faults = commonestFaults(reports).map(({ id, count }) => `${id} (${count})`);
  const lines = [
    ...reports.slice(0, 1).map((report) => paint.dim(settingsUsed(report))),
    ...options.map(optionLine),
    paint.bold(`${plural(rows.length, 'student')}: ${totals.map((total) => total.join(' ')).join(', ')}`),
    `${counts.graded} graded now, ${counts.kept} already done`,
    ...(faults.length > 0 ? [`Commonest faults: ${faults.slice(0, MOST_FAULTS).join(', ')}`] : []),
    ...list('Warnings', warnings),
    ...list('Not graded', remarks(having('not graded'))),
    ...list('Files that belong to no student', unassigned),
    ...list('To look at', remarks(rows.filter((row) => row.report))),
    ...list('Similar work, partners aside', leads.map(pairLine)),
    ...beforeUploadLines(summary),
    '',
    ...['index.html', 'grades.csv', 'reports/'].map((file) => `Wrote ${oneLine(join(out, file))}`),
    `To decide on points, comments and extensions: ${oneLine(`hw4 review ${shellQuote(out)}`)}`,
    ...handBackLines(summary, out),
  ];
  return `${lines.join('\n')}\n`;
}

/** What to know before uploading. These lists are never cut short, since each name in them needs action. */
export function beforeUploadLines({ changes, handBack }: ClassSummary): string[] {
  const changed = (changes ?? []).map(
    ({ name, id, ...change }) => `${name}${id ? ` (${id})` : ''}: ${change.old} -> ${change.new}. ${change.why}`,
  );
  return [
    ...(changes?.length === 0 ? ['', 'No grade differs from the files written before.'] : []),
    ...section('Changed since the files written before', changed),
    ...section('Left out of the upload', handBack.leftOut),
    ...section('Feedback to hand back yourself', handBack.byHand),
  ];
}

/** Which file to upload where. */
export function handBackLines({ handBack: { files, advice } }: ClassSummary, out: string): string[] {
  return [...advice, ...files.map(({ path, where }) => `Upload ${join(out, path)} to ${where}.`)].map(oneLine);
}

export function classJson(summary: ClassSummary, counts: RunCounts): string {
  const { layout, due, rows, unassigned, similarity, causes, warnings, options, changes, handBack } = summary;
  const pairs = similarity.pairs.map(({ sides, ...pair }) => ({ names: sides.map((side) => side.name), ...pair }));
  return jsonText({
    schema: 1,
    layout,
    due,
    counts,
    students: rows,
    unassigned,
    similarPairs: pairs,
    causes,
    warnings,
    options,
    changes,
    return: handBack,
  });
}

function optionLine({ option, value, remembered }: OptionInUse): string {
  const note = remembered ? ` (remembered from the last run; ${option.replace('--', '--no-')} drops it)` : '';
  return oneLine(`Using ${option} ${value}${note}`);
}

function section(heading: string, items: string[], most: number = items.length): string[] {
  const more = items.length > most ? [`and ${items.length - most} more: see index.html`] : [];
  const shown = [...items.slice(0, most).map(oneLine), ...more];
  return items.length > 0 ? ['', standardOutput().paint.yellow(`${heading}:`), ...indent(shown, 2)] : [];
}
