// What a submission changed, a file at a time, with the causes and the staff's comments under their lines.
import type { Cause } from '../../grade/result.js';
import type { FileDiff } from '../../submission/tree-diff.js';
import { plural } from '../../support/text.js';
import { type Adjustment, signed } from '../final-score.js';
import { type Content, html, type Markup, prose } from './markup.js';

// A solution changes about a hundred lines. The limits keep the page small whatever was handed in.
const MOST_FILES = 60;
const MOST_LINES = 5000;
const MOST_LINES_OF_A_FILE = 1500;
const LONGEST_LINE = 300;
const LONGEST_OPEN_FILE = 200;

/** Something to show under a line of the patched tree. */
export interface LineComment {
  file?: string;
  line?: number;
  content: Content;
}

export function lineComments(adjustments: Adjustment[]): LineComment[] {
  return adjustments.map(({ file, line, points, comment = '' }) => ({
    file,
    line,
    content: html`${points !== 0 && html`<b>${signed(points)}</b> `}${prose(comment)}`,
  }));
}

export function commentAnchor({ file = '', line }: Pick<LineComment, 'file' | 'line'>): string {
  return `at-${file.replace(/\W/g, '-')}-${line}`;
}

/** A cause or a comment whose line the diff does not hold is shown at the end of its file, even an unchanged one. */
export function diffSection(diff: FileDiff[], causes: Cause[] = [], comments: LineComment[] = []): Content {
  let room = MOST_LINES;
  const shown = diff.slice(0, MOST_FILES);
  const elsewhere = [...new Set(comments.flatMap(({ file }) => file ?? []))]
    .filter((path) => !shown.some((file) => file.path === path))
    .map((path): FileDiff => ({ path, status: 'modified', binary: false, addedLines: [], hunks: [] }));
  const cards = [...shown, ...elsewhere].map((file) => {
    const limit = Math.min(room, MOST_LINES_OF_A_FILE);
    room -= Math.min(limit, lineCount(file));
    return fileCard(
      file,
      limit,
      causes.filter((cause) => cause.file === file.path),
      comments.filter((comment) => comment.file === file.path),
    );
  });
  const more = diff.length - shown.length;
  return [cards, more > 0 && html`<p class="soft">And ${plural(more, 'more file')}.</p>`];
}

function fileCard(file: FileDiff, limit: number, causes: Cause[], comments: LineComment[]): Markup {
  const removed = file.hunks.reduce((sum, hunk) => sum + hunk.lines.filter((line) => line[0] === '-').length, 0);
  const hidden = lineCount(file) - limit;
  const isOpen = lineCount(file) <= LONGEST_OPEN_FILE || causes.length + comments.length > 0;
  return html`<details class="card diff" data-file="${file.path}" ${isOpen && 'open'}>
    <summary><code>${file.path}</code>
      ${file.addedLines.length > 0 && html`<span class="badge pass">+${file.addedLines.length}</span>`}
      ${removed > 0 && html`<span class="badge fail">−${removed}</span>`}
      <span class="soft">${file.status !== 'modified' && file.status} ${file.binary && 'binary file'}</span></summary>
    <div class="scroll" tabindex="0"><table class="code">${rowsOf(file, limit, causes, comments)}
      ${hidden > 0 && gap(`${plural(hidden, 'more line')} not shown`)}</table></div></details>`;
}

function rowsOf({ hunks }: FileDiff, limit: number, causes: Cause[], comments: LineComment[]): Content {
  let room = limit;
  const unshown = new Set([...causes, ...comments].flatMap(({ line }) => line ?? []));
  const causesAt = (line?: number): Cause[] => causes.filter((cause) => line !== undefined && cause.line === line);
  const below = (line?: number): Content => [
    causesAt(line).map(remark),
    comments.filter((comment) => line !== undefined && comment.line === line).map(commentRow),
  ];
  const inHunks = hunks.map(({ oldStart, newStart, lines }, index) => {
    const shown = lines.slice(0, room);
    room -= shown.length;
    let [before, after] = [oldStart, newStart];
    const rows = shown.map((line) => {
      const tone = line[0] === '+' ? 'pass' : line[0] === '-' && 'fail';
      const text = line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line;
      const number = line[0] === '-' ? undefined : after++;
      unshown.delete(number ?? 0);
      const numbers = html`<td>${line[0] !== '+' && before++}</td><td>${number}</td>`;
      return html`<tr class="${causesAt(number).length > 0 ? 'blamed' : tone}">${numbers}<td>${text}</td></tr>${below(number)}`;
    });
    return [index > 0 && shown.length > 0 && gap('⋯'), rows];
  });
  const apart = [...unshown].map((line) => {
    const [cause] = causesAt(line);
    return html`${gap('⋯')}<tr class="${cause && 'blamed'}"><td></td><td>${line}</td><td> ${cause?.source}</td></tr>${below(line)}`;
  });
  return [inHunks, apart];
}

function remark({ summary }: Cause): Markup {
  return html`<tr class="remark"><td colspan="3"><div>${summary}</div></td></tr>`;
}

function commentRow(comment: LineComment, index: number): Markup {
  const id = index === 0 && html` id="${commentAnchor(comment)}"`;
  return html`<tr class="comment"${id}><td colspan="3"><div>${comment.content}</div></td></tr>`;
}

function gap(text: string): Markup {
  return html`<tr class="gap"><td></td><td></td><td>${text}</td></tr>`;
}

function lineCount({ hunks }: FileDiff): number {
  return hunks.reduce((sum, hunk) => sum + hunk.lines.length, 0);
}

export const DIFF_STYLE = `
.diff .scroll { border-top: 1px solid var(--line); container-type: inline-size; }
.diff tr.pass, .diff tr.fail { background: var(--wash); }
.diff tr.blamed { background: var(--warn-wash); box-shadow: inset 4px 0 var(--fail); font-weight: 700; }
.diff tr.remark { background: var(--warn-wash); box-shadow: inset 4px 0 var(--fail); color: var(--fail); }
.diff tr.comment { scroll-margin-top: 6rem; }
.diff :is(tr.remark, tr.comment) > td { padding: 0; }
/* It is as wide as the visible part of the table, and stays in view while long lines scroll. */
.diff :is(tr.remark, tr.comment) > td > div { position: sticky; left: 0; width: 100cqw; white-space: pre-line; }
.diff tr.remark > td > div { padding: 0 .9rem .3rem clamp(.9rem, 14cqw, 5.7rem); font-family: system-ui, sans-serif; }
.diff tr.comment > td > div { padding: .45rem .9rem; border-block: 1px solid var(--line); box-shadow: inset 4px 0 var(--accent);
  background: var(--well); font: .92rem/1.45 system-ui, sans-serif; }
.diff td:not(:last-child) { min-width: 2.6rem; }
`;
