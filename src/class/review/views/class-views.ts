// The views of the class as a whole: where it stands, everyone in it, and what to upload.
import { resolve } from 'node:path';
import { handedInReports, handedInScores, terms, toLookAt } from '../../../report/class-summary/figures.js';
import { distribution, tiles, warningList } from '../../../report/class-summary/page.js';
import { resultBadge } from '../../../report/class-summary/student-table.js';
import type { ClassSummary, StudentRow } from '../../../report/class-summary/summary.js';
import { type Content, html, type Markup, prose } from '../../../report/html/markup.js';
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

export function returnView({ folder, settlement: { summary } }: ReviewSession): Markup {
  const { files, leftOut, advice } = summary.handBack;
  const left = tasksOf(summary).filter(({ done }) => !done).length;
  const unfinished = left > 0 ? [`${plural(left, 'item')} in the list ${left === 1 ? 'is' : 'are'} not done yet.`] : [];
  const place = (path: string): Markup => html`<code class="command">${resolve(folder, path)}</code>`;
  return html`<h1>Return</h1>
    <p class="soft">These files follow every change. Take them when the bar above says that they are up to date.</p>
    ${warningList([...unfinished, ...advice, ...summary.warnings])}
    ${listed(
      'To upload',
      files.map(({ path, where }) => html`<p>${where}</p>${place(path)}`),
    )}
    ${listed('Left out of the upload', leftOut.map(prose))}
    ${listed('For your records', ['grades.csv', 'decisions.csv', 'reports'].map(place))}`;
}

function listed(heading: string, items: Content[]): Content {
  return (
    items.length > 0 &&
    html`<h2>${heading}</h2><ul class="card rows">${items.map((item) => html`<li>${item}</li>`)}</ul>`
  );
}
