// What a student is handed back, as a page or as plain text. It holds only what `feedback` lets them see.
import { gradeForStudent, reportForStudent } from '../../grade/feedback.js';
import { type Adjustment, type FinalScore, scoreLines, signed } from '../../report/final-score.js';
import { gradePage } from '../../report/html/grade-page.js';
import { handedInSection } from '../../report/html/handed-in.js';
import { html, Markup } from '../../report/html/markup.js';
import { page } from '../../report/html/page.js';
import { SCORE_SHEET_STYLE, scoreSection } from '../../report/html/score-sheet.js';
import { PLAIN_TEXT } from '../../report/screen.js';
import { terminalReport } from '../../report/terminal.js';
import type { FileDiff } from '../../submission/tree-diff.js';
import { UsageError } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import type { Standing } from '../scores/standing.js';
import type { ClassRecord } from '../store/class-record.js';
import { type Graded, loadResult } from '../store/results.js';

/** `group` replaces the name and the score, for a page that a whole group reads. */
export function studentPage(
  folder: string,
  record: ClassRecord,
  standing: Standing,
  group?: { title: string; final: FinalScore },
): string {
  const { report } = standing.row;
  const { title, final } = group ?? { title: standing.row.name, final: standing.row.final };
  if (!report)
    return page({ title, style: SCORE_SHEET_STYLE, body: html`<h1>${title}</h1>${final && scoreSection(final)}` });
  const graded = resultOf(folder, standing);
  const more = [handedInSection(graded.handedIn), evidenceOfVersion1(graded)];
  return gradePage(gradeForStudent({ report, evidence: graded.evidence }, record.policy.feedback), title, [], {
    final,
    more,
  });
}

export function studentText(folder: string, record: ClassRecord, standing: Standing): string {
  const { name, final, report } = standing.row;
  const checks = report && terminalReport(reportForStudent(report, record.policy.feedback), [], PLAIN_TEXT);
  const autograded = checks?.replace(/^(?:PASS|FAIL) {2}(?=[\d.]+\/)/m, 'Autograded ') ?? '';
  const onLines = final?.adjustments.filter(({ file }) => file) ?? [];
  const diff = report && onLines.length > 0 ? resultOf(folder, standing).evidence.diff : [];
  const quoted = onLines.flatMap((adjustment) => underItsLine(diff, adjustment));
  return [name, ...(final ? scoreLines(final) : []), ...quoted, '', autograded].join('\n');
}

/** Plain text has no diff, so the comment comes with the line that it is about. */
function underItsLine(diff: FileDiff[], { file, line, points, comment = '' }: Adjustment): string[] {
  const source = numberedLines(diff, file).find(({ number }) => number === line)?.text;
  if (source === undefined) return [];
  const amount = points === 0 ? '' : `${signed(points)} `;
  return ['', printable(`${file}:${line}: ${source.trim().slice(0, 200)}`), `  ^ ${amount}${comment}`];
}

/** The lines of the patched file that the diff shows. */
export function numberedLines(diff: FileDiff[], file: string | undefined): { number: number; text: string }[] {
  return (diff.find(({ path }) => path === file)?.hunks ?? []).flatMap(({ newStart, lines }) =>
    lines.filter((text) => text[0] !== '-').map((text, index) => ({ number: newStart + index, text: text.slice(1) })),
  );
}

export function resultOf(folder: string, { attempt: { result }, author }: Standing): Graded {
  const graded = result && loadResult(folder, result.name, result.key);
  if (graded) return graded;
  throw new UsageError(
    `The stored result of ${author.name} in ${folder} is missing or has changed.`,
    'Run `hw4 class` on the download again. Decisions are kept.',
  );
}

/** The timelines, the console and the diff, from the finished page that a result of version 1 holds in their place. */
export function evidenceOfVersion1({ page = '' }: Graded): Markup {
  return new Markup(/<section><h2>(?:Who ran when|Console|Changes)<\/h2>.*<\/section>/s.exec(page)?.[0] ?? '');
}
