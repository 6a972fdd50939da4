// The few lines around a cause.
import type { Cause } from '../../../grade/result.js';
import { type Content, html } from '../../../report/html/markup.js';
import type { FileDiff } from '../../../submission/tree-diff.js';
import { numberedLines } from '../../publish/student-report.js';

const LINES_AROUND = 2;

export function excerpt(
  diff: FileDiff[],
  { file, line = 0, source }: Pick<Cause, 'file' | 'line' | 'source'>,
): Content {
  const near = numberedLines(diff, file).filter(({ number }) => line > 0 && Math.abs(number - line) <= LINES_AROUND);
  // The line at fault may be one that the student did not change.
  const shown = near.some(({ number }) => number === line) || !source ? near : [{ text: source, number: line }];
  const rows = shown.map(
    ({ text, number }) =>
      html`<tr class="${number === line && 'shared'}"><td>${number}</td><td>${text.slice(0, 200)}</td></tr>`,
  );
  return rows.length > 0 && html`<div class="scroll excerpt"><table class="code">${rows}</table></div>`;
}
