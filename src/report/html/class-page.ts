// The assistant's view of a class. It shows every student, and so is not for handing back.
import { CHECK_IDS } from '../../course/rubric.js';
import type { GradeReport } from '../../grade/result.js';
import { plural } from '../../support/text.js';
import type { ClassSummary, StudentRow } from '../class-summary.js';
import { percent, settingsUsed } from '../wording.js';
import { type Content, html, type Markup } from './markup.js';
import { page } from './page.js';
import { SIMILAR_STYLE, similarSection } from './similar-pairs.js';
import { studentTable, TABLE_SCRIPT, TABLE_STYLE } from './student-table.js';

const BINS = 10;

export function classPage(summary: ClassSummary): string {
  const { title, layout, due, rows, unassigned } = summary;
  const reports = rows.flatMap((row) => (row.status === 'pass' || row.status === 'fail' ? (row.report ?? []) : []));
  const body = html`<h1>${title}</h1>
    <p class="soft">${reports[0] && `${settingsUsed(reports[0])}. `}Layout: ${layout}.${due && ` Due ${due}.`}</p>
    <div class="tiles">${tiles(rows, reports)}</div>
    <div class="panels">
      <section><h2>Scores</h2><div class="card padded">${distribution(reports)}</div></section>
      <section><h2>Commonest faults</h2><div class="card padded">${faults(reports)}</div></section>
    </div>
    ${attention(rows, unassigned)}
    <h2>Students</h2>${studentTable(rows)}
    ${similarSection(summary.similarity)}`;
  const style = STYLE + TABLE_STYLE + SIMILAR_STYLE;
  return page({ title: `${title}: class report`, style, body, script: TABLE_SCRIPT });
}

function tiles(rows: StudentRow[], reports: GradeReport[]): Content {
  const count = (status: StudentRow['status']): number => rows.filter((row) => row.status === status).length;
  const scores = reports.map((report) => report.score).sort((a, b) => a - b);
  const median = (scores[(scores.length - 1) >> 1] + scores[scores.length >> 1]) / 2;
  const tile = (label: string, value: number, tone: string = ''): Markup =>
    html`<div class="card ${tone}"><b>${Number(value.toFixed(1))}</b> <span class="soft">${label}</span></div>`;
  const ifAny = (label: string, value: number): Content => value > 0 && tile(label, value, 'warn');
  return [
    tile(rows.length === 1 ? 'student' : 'students', rows.length),
    tile('passed', count('pass'), 'pass'),
    tile('failed', count('fail'), 'fail'),
    scores.length > 0 && tile('median score', median),
    ifAny('no submission', count('no submission')),
    ifAny('not graded', count('not graded')),
    ifAny('late', rows.filter((row) => row.late === 'yes').length),
  ];
}

/** Tenths of the maximum, and full marks apart. */
function distribution(reports: GradeReport[]): Content {
  if (reports.length === 0) return html`<p class="soft">No submission has been graded.</p>`;
  const counts = Array<number>(BINS + 1).fill(0);
  for (const { score, maxScore } of reports) counts[Math.floor((score * BINS) / maxScore)]++;
  const from = (bin: number): number => Number(((reports[0].maxScore * bin) / BINS).toFixed(1));
  const columns = counts.map((count, bin) => {
    const range = bin === BINS ? 'full marks' : `${from(bin)} to under ${from(bin + 1)}`;
    return html`<li title="${plural(count, 'student')} with ${range}"><b>${count || ''}</b>
      <i style="height:${((count / Math.max(...counts)) * 9).toFixed(2)}rem"></i><span class="soft">${from(bin)}</span></li>`;
  });
  return html`<ol class="histogram">${columns}</ol>`;
}

function faults(reports: GradeReport[]): Content {
  const failures = reports.flatMap((report) => report.checks.filter((check) => check.status === 'fail'));
  if (failures.length === 0) return html`<p class="soft">No check failed.</p>`;
  const rows = CHECK_IDS.map((id) => ({ id, count: failures.filter((check) => check.id === id).length }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.count - a.count)
    .map(
      ({ id, count }) => html`<li><code>${id}</code>
        <div class="bar"><i style="width:${percent(count / reports.length)}"></i></div>
        <span><b>${count}</b> <span class="soft">${percent(count / reports.length, 0)}</span></span></li>`,
    );
  return html`<ol class="faults">${rows}</ol>`;
}

function attention(rows: StudentRow[], unassigned: string[]): Content {
  const items = rows
    .filter((row) => row.remarks.length > 0 && !row.inOtherShard)
    .sort((a, b) => Number(b.status === 'not graded') - Number(a.status === 'not graded'))
    .map(
      (row) => html`<li><b>${row.name}</b>
          ${row.status === 'not graded' && html`<span class="badge warn">not graded</span>`} ${row.remarks.join(' ')}</li>`,
    );
  const strays = unassigned.map((path) => html`<li><code>${path}</code></li>`);
  const list = (heading: string, entries: Markup[]): Content =>
    entries.length > 0 &&
    html`<h2>${heading} (${entries.length})</h2><ul class="card rows limited" tabindex="0">${entries}</ul>`;
  return [list('Files that belong to no student', strays), list('To look at', items)];
}

const STYLE = `
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(6.8rem, 1fr)); gap: .6rem; margin-top: 1.2rem; }
.tiles .card { margin: 0; padding: .6rem .8rem; font-size: .9rem; }
.tiles b { display: block; color: var(--tone); font-size: 1.6rem; line-height: 1.2; }
.panels { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 22rem), 1fr)); gap: 0 .75rem; }
.panels section { display: grid; grid-template-rows: auto 1fr; }
.histogram, .faults { margin: 0; padding: 0; list-style: none; font-size: .85rem; }
.histogram { display: flex; align-items: end; gap: 3px; height: 100%; text-align: center; white-space: nowrap; }
.histogram li { flex: 1; min-width: 0; }
.histogram i { display: block; border-radius: 3px 3px 0 0; background: var(--accent); }
.histogram li:last-child i { background: var(--pass); }
.histogram span { display: block; border-top: 1px solid var(--line); font-size: .75rem; }
.faults li { display: grid; grid-template-columns: 7.5rem 1fr 4.2rem; gap: .6rem; align-items: center; padding: .15rem 0; }
.faults li > span { text-align: right; }
.faults .bar > i { background: var(--fail); }
.card.limited { max-height: 22rem; overflow-y: auto; }
`;
