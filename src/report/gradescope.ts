// A grade in the form of Gradescope's results.json. Every output is marked as text: the default format renders HTML.
import { Chalk } from 'chalk';
import type { GradeReport } from '../grade/result.js';
import { oneLine, type Screen } from './screen.js';
import { explanation } from './terminal.js';
import { settingsUsed, tally } from './wording.js';

interface Output {
  score: number;
  output: string;
  output_format: 'text';
  visibility: 'visible';
}

export interface GradescopeResults extends Output {
  execution_time: number;
  tests: (Output & { name: string; number: string; max_score: number; status: 'passed' | 'failed' })[];
}

const PLAIN: Screen = { paint: new Chalk({ level: 0 }), width: 100 };

export function gradescopeResults(report: GradeReport, seconds: number): GradescopeResults {
  const notes = report.notes.map((note) => oneLine(`Note (costs nothing): ${note.summary}`));
  return {
    ...shown(report.score, [`Result: ${tally(report)}.`, `${settingsUsed(report)}.`, ...notes]),
    execution_time: Math.ceil(seconds),
    tests: report.checks.map((check, index) => ({
      name: check.id,
      number: String(index + 1),
      max_score: check.maxPoints,
      status: check.status === 'pass' ? 'passed' : 'failed',
      ...shown(check.points, [
        `${check.status === 'skip' ? 'Skipped: ' : ''}${oneLine(check.summary)}`,
        ...explanation(report, check, [], PLAIN),
      ]),
    })),
  };
}

function shown(score: number, lines: string[]): Output {
  return { score, output: lines.join('\n'), output_format: 'text', visibility: 'visible' };
}
