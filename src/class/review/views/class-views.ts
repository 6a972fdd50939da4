// The views of the class as a whole: where it stands, and everyone in it.
import { handedInReports, handedInScores, terms, toLookAt } from '../../../report/class-summary/figures.js';
import { distribution, tiles, warningList } from '../../../report/class-summary/page.js';
import { resultBadge } from '../../../report/class-summary/student-table.js';
import type { ClassSummary, StudentRow } from '../../../report/class-summary/summary.js';
import { type Content, html, type Markup } from '../../../report/html/markup.js';
import { settingsUsed } from '../../../report/wording.js';
import { plural } from '../../../support/text.js';
import { CAUSE } from '../../decisions/resolve.js';
import type { ReviewSession } from '../session.js';

export interface Task {
  kind: 'student' | 'cause';
  at: string;
  title: string;
  text: string;
  done: boolean;
}

const KEYS = {
  'j k': 'next and previous in the list',
  'p c e': 'points, comment, extension',
  Enter: 'in a field: save, mark as done and go on. Shift+Enter starts a new line.',
  l: 'comment on a line: choose it with the arrows, then press Enter',
  a: 'accept as it stands, and go on',
  u: 'undo',
  '/': 'find a student',
  Esc: 'leave a field',
};

export function tasksOf({ rows, causes }: ClassSummary): Task[] {
  const settled = new Set(rows.filter((row) => row.settled).map(({ slug }) => slug));
  return [
    ...[...toLookAt(rows), ...rows.filter((row) => row.settled && row.concerns.length === 0)].map(
      (row): Task => ({
        kind: 'student',
        at: row.slug,
        title: row.name,
        text: row.concerns[0] ?? 'Decided.',
        done: row.settled,
      }),
    ),
    ...causes.map(({ id, summary, students, ...group }): Task => {
      const done = group.settled || students.every((slug) => settled.has(slug));
      return { kind: 'cause', at: CAUSE + id, title: plural(students.length, 'student'), text: summary, done };
    }),
  ];
}

export function overview({ settlement: { summary } }: ReviewSession): Markup {
  const [report] = handedInReports(summary.rows);
  const scores = handedInScores(summary.rows);
  const open = tasksOf(summary).filter(({ done }) => !done);
  const left = (kind: Task['kind']): number => open.filter((task) => task.kind === kind).length;
  const start =
    open.length > 0
      ? html`<p><b>${plural(left('student'), 'student')}</b> to look at, and <b>${plural(left('cause'), 'cause')}</b> to settle.</p>
        <a class="button primary" href="#${encodeURIComponent(open[0].at)}">Start</a>`
      : html`<p>Nothing is left to decide.</p><a class="button primary" href="#/return">Return the grades</a>`;
  const keys = Object.entries(KEYS).map(
    ([names, action]) => html`<dt>${names.split(' ').map((name) => html`<kbd>${name}</kbd> `)}</dt><dd>${action}</dd>`,
  );
  return html`<h1>${summary.title}</h1><p class="soft">${report && `${settingsUsed(report)}. `}${terms(summary)}</p>
    ${summary.options.map(({ option, value }) => option !== '--due' && html`<p class="soft"><code>${option}</code> ${value}</p>`)}
    <div class="card padded start">${start}</div>${warningList(summary.warnings)}
    <div class="tiles">${tiles(summary, scores, '#/similar')}</div>
    ${listed(
      'Files that belong to no student',
      summary.unassigned.map((path) => html`<code>${path}</code>`),
    )}
    <div class="panels">
      <section><h2>Final scores</h2><div class="card padded">${distribution(scores)}</div></section>
      <section><h2>Keys</h2><dl class="card padded keys">${keys}</dl></section>
    </div>`;
}

export function everyoneView({ settlement: { summary } }: ReviewSession): Markup {
  return html`<h1>Everyone</h1>
    <input id="find" type="search" placeholder="Name, id or result" aria-label="Find a student" autocomplete="off">
    <ul class="card rows people">${summary.rows.map((row) => personLine(row, resultBadge(row)))}</ul>`;
}

export function personLine(row: StudentRow, about: Content, below?: Content): Markup {
  return html`<li><a href="#${encodeURIComponent(row.slug)}"><span><b>${row.name}</b> <small class="soft">${row.id}</small></span>
    <span>${row.late === 'yes' && html`<span class="badge warn">late</span>`}
      ${row.settled && html`<span class="badge skip">decided</span>`} ${about}</span>
    <b class="number">${row.final?.score}</b></a>${below}</li>`;
}

export function listed(heading: string, items: Content[]): Content {
  return (
    items.length > 0 &&
    html`<h2>${heading}</h2><ul class="card rows">${items.map((item) => html`<li>${item}</li>`)}</ul>`
  );
}
