// What a submission changed, a file at a time.
import type { FileDiff } from '../../submission/tree-diff.js';
import { plural } from '../../support/text.js';
import { type Content, html, type Markup } from './markup.js';

// A solution changes about a hundred lines. The limits keep the page small whatever was handed in.
const MOST_FILES = 60;
const MOST_LINES = 5000;
const MOST_LINES_OF_A_FILE = 1500;
const LONGEST_LINE = 300;
const LONGEST_OPEN_FILE = 200;

export function diffSection(diff: FileDiff[]): Content {
  let room = MOST_LINES;
  const cards = diff.slice(0, MOST_FILES).map((file) => {
    const limit = Math.min(room, MOST_LINES_OF_A_FILE);
    room -= Math.min(limit, lineCount(file));
    return fileCard(file, limit);
  });
  const more = diff.length - cards.length;
  return [cards, more > 0 && html`<p class="soft">And ${plural(more, 'more file')}.</p>`];
}

function fileCard(file: FileDiff, limit: number): Markup {
  const removed = file.hunks.reduce((sum, hunk) => sum + hunk.lines.filter((line) => line[0] === '-').length, 0);
  const hidden = lineCount(file) - limit;
  return html`<details class="card diff" ${lineCount(file) <= LONGEST_OPEN_FILE && 'open'}>
    <summary><code>${file.path}</code>
      ${file.addedLines.length > 0 && html`<span class="badge pass">+${file.addedLines.length}</span>`}
      ${removed > 0 && html`<span class="badge fail">−${removed}</span>`}
      <span class="soft">${file.status !== 'modified' && file.status} ${file.binary && 'binary file'}</span></summary>
    <div class="scroll" tabindex="0"><table class="code">${rowsOf(file, limit)}
      ${hidden > 0 && gap(`${plural(hidden, 'more line')} not shown`)}</table></div></details>`;
}

function rowsOf({ hunks }: FileDiff, limit: number): Content {
  let room = limit;
  return hunks.map(({ oldStart, newStart, lines }, index) => {
    const shown = lines.slice(0, room);
    room -= shown.length;
    let [before, after] = [oldStart, newStart];
    const rows = shown.map((line) => {
      const tone = line[0] === '+' ? 'pass' : line[0] === '-' && 'fail';
      const text = line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line;
      const numbers = html`<td>${line[0] !== '+' && before++}</td><td>${line[0] !== '-' && after++}</td>`;
      return html`<tr class="${tone}">${numbers}<td>${text}</td></tr>`;
    });
    return [index > 0 && shown.length > 0 && gap('⋯'), rows];
  });
}

function gap(text: string): Markup {
  return html`<tr class="gap"><td></td><td></td><td>${text}</td></tr>`;
}

function lineCount({ hunks }: FileDiff): number {
  return hunks.reduce((sum, hunk) => sum + hunk.lines.length, 0);
}

export const DIFF_STYLE = `
.diff .scroll { border-top: 1px solid var(--line); }
.diff tr.pass, .diff tr.fail { background: var(--wash); }
.diff td:not(:last-child) { min-width: 2.6rem; }
`;
