// A grade in the form of Gradescope's results.json. Every output is marked as text: the default format renders HTML.
import type { GradeReport } from '../grade/result.js';
import { causesText } from './causes.js';
import { finalScore, type Penalty, scoreLines } from './final-score.js';
import { oneLine, PLAIN_TEXT } from './screen.js';
import { explanation } from './terminal.js';
import { settingsUsed, tally } from './wording.js';

export const VISIBILITIES = ['visible', 'hidden', 'after_due_date', 'after_published'] as const;
export type Visibility = (typeof VISIBILITIES)[number];

interface Output {
  score: number;
  output: string;
  output_format: 'text';
  visibility: Visibility;
}

export interface GradescopeResults extends Output {
  execution_time: number;
  tests: (Output & { name: string; number: string; max_score: number; status: 'passed' | 'failed' })[];
}

export function gradescopeResults(
  report: GradeReport,
  seconds: number,
  { visibility = 'visible', penalty }: { visibility?: Visibility; penalty?: Penalty } = {},
): GradescopeResults {
  const shown = (score: number, lines: string[]): Output => ({
    score,
    output: lines.join('\n'),
    output_format: 'text',
    visibility,
  });
  const notes = report.notes.flatMap(({ summary, details }) => [
    oneLine(`Note (costs nothing): ${summary}`),
    ...(details?.split('\n').map((line) => `  ${oneLine(line)}`) ?? []),
  ]);
  const final = finalScore(
    report.score,
    report.maxScore,
    { points: report.score, adjustments: [], checks: {} },
    penalty,
  );
  const tests = report.checks.map((check, index): GradescopeResults['tests'][number] => ({
    name: check.id,
    number: String(index + 1),
    max_score: check.maxPoints,
    status: check.status === 'pass' ? 'passed' : 'failed',
    ...shown(check.points, [
      `${check.status === 'skip' ? 'Skipped: ' : ''}${oneLine(check.summary)}`,
      ...explanation(report, check, [], PLAIN_TEXT),
    ]),
  }));
  // As a test of its own, so that the tests still add up to the score.
  if (penalty) {
    const number = String(tests.length + 1);
    tests.push({
      name: 'late penalty',
      number,
      max_score: 0,
      status: 'failed',
      ...shown(-penalty.points, [penalty.reason]),
    });
  }
  const lines = [
    ...(penalty ? scoreLines(final) : []),
    `Result: ${tally(report)}.`,
    `${settingsUsed(report)}.`,
    ...(report.causes.length > 0 ? ['', ...causesText(report.causes, PLAIN_TEXT)] : []),
    ...notes,
  ];
  return { ...shown(final.score, lines), execution_time: Math.ceil(seconds), tests };
}
