// What a student is handed back, as a page or as plain text. It holds only what `feedback` lets them see.
import { gradeForStudent, reportForStudent } from '../../grade/feedback.js';
import { scoreLines } from '../../report/final-score.js';
import { gradePage } from '../../report/html/grade-page.js';
import { handedInSection } from '../../report/html/handed-in.js';
import { html, Markup } from '../../report/html/markup.js';
import { page } from '../../report/html/page.js';
import { SCORE_SHEET_STYLE, scoreSection } from '../../report/html/score-sheet.js';
import { PLAIN_TEXT } from '../../report/screen.js';
import { terminalReport } from '../../report/terminal.js';
import { UsageError } from '../../support/errors.js';
import type { Standing } from '../scores/standing.js';
import type { ClassRecord } from '../store/class-record.js';
import { type Graded, loadResult } from '../store/results.js';

export function studentPage(folder: string, record: ClassRecord, standing: Standing, title: string): string {
  const { final, report } = standing.row;
  if (!report)
    return page({ title, style: SCORE_SHEET_STYLE, body: html`<h1>${title}</h1>${final && scoreSection(final)}` });
  const graded = resultOf(folder, standing);
  const more = [handedInSection(graded.handedIn), evidenceOfRelease(graded)];
  return gradePage(gradeForStudent({ report, evidence: graded.evidence }, record.policy.feedback), title, [], {
    final,
    more,
  });
}

export function studentText(record: ClassRecord, { row: { name, final, report } }: Standing): string {
  const checks = report && terminalReport(reportForStudent(report, record.policy.feedback), [], PLAIN_TEXT);
  const autograded = checks?.replace(/^(?:PASS|FAIL) {2}(?=[\d.]+\/)/m, 'Autograded ') ?? '';
  return [name, ...(final ? scoreLines(final) : []), '', autograded].join('\n');
}

export function resultOf(folder: string, { attempt: { result }, author }: Standing): Graded {
  const graded = result && loadResult(folder, result.name, result.key);
  if (graded) return graded;
  throw new UsageError(
    `The stored result of ${author.name} in ${folder} is missing or has changed.`,
    'Run `hw4 class` on the download again. Decisions are kept.',
  );
}

/** The timelines, the console and the diff, from the page that release 1.0.0 stored in their place. */
export function evidenceOfRelease({ page = '' }: Graded): Markup {
  return new Markup(/<section><h2>(?:Who ran when|Console|Changes)<\/h2>.*<\/section>/s.exec(page)?.[0] ?? '');
}
