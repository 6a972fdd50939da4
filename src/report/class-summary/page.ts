// The assistant's view of a class. It shows every student, and so is not for handing back.
import type { GradeReport } from '../../grade/result.js';
import { plural } from '../../support/text.js';
import { type FinalScore, TONE_WORDS, toneOf } from '../final-score.js';
import { type Content, html, type Markup, prose } from '../html/markup.js';
import { browserScript, page } from '../html/page.js';
import { percent, settingsUsed } from '../wording.js';
import { commonestFaults, handedInReports, handedInScores, terms, toLookAt } from './figures.js';
import { SIMILAR_STYLE, similarSection } from './similar-pairs.js';
import { studentTable, TABLE_STYLE } from './student-table.js';
import type { CauseGroup, ClassSummary, StudentRow } from './summary.js';

const BINS = 10;

export function classPage(summary: ClassSummary): string {
  const { title, layout, rows, causes, warnings } = summary;
  const reports = handedInReports(rows);
  const scores = handedInScores(rows);
  const body = html`<h1>${title}</h1>
    <p class="soft">${reports[0] && `${settingsUsed(reports[0])}. `}Layout: ${layout}. ${terms(summary)}</p>
    ${warningList(warnings)}
    <div class="tiles">${tiles(summary, scores)}</div>
    <div class="panels">
      <section><h2>Scores</h2><div class="card padded">${distribution(scores)}</div></section>
      <section><h2>Commonest faults</h2><div class="card padded">${faults(reports)}</div></section>
    </div>
    ${attention(summary)}${causeList(causes)}
    <h2>Students (${rows.length})</h2>${studentTable(summary)}
    ${similarSection(summary.similarity)}`;
  const style = CLASS_STYLE + TABLE_STYLE + SIMILAR_STYLE;
  return page({ title: `${title}: class report`, style, body, script: browserScript('sort-table') });
}

export function tiles(
  { rows, similarity }: ClassSummary,
  finals: FinalScore[],
  pairsLink: string = '#similar',
): Content {
  const count = (status: StudentRow['status']): number => rows.filter((row) => row.status === status).length;
  const scores = finals.map(({ score }) => score).sort((a, b) => a - b);
  const median = (scores[(scores.length - 1) >> 1] + scores[scores.length >> 1]) / 2;
  const tile = (label: string, value: number, tone: string = ''): Markup =>
    html`<div class="card ${tone}"><b>${Number(value.toFixed(1))}</b> <span class="soft">${label}</span></div>`;
  const ifAny = (label: string, value: number): Content => value > 0 && tile(label, value, 'warn');
  const leads = similarity.pairs.filter((pair) => !pair.partners).length;
  return [
    tile(rows.length === 1 ? 'student' : 'students', rows.length),
    (['pass', 'warn', 'fail'] as const).map((tone) =>
      tile(TONE_WORDS[tone], finals.filter((final) => toneOf(final) === tone).length, tone),
    ),
    scores.length > 0 && tile('median score', median),
    ifAny('no submission', count('no submission')),
    ifAny('not graded', count('not graded')),
    ifAny('late', rows.filter((row) => row.late === 'yes').length),
    leads > 0 &&
      html`<a href="${pairsLink}">${tile(leads === 1 ? 'similar pair' : 'similar pairs', leads, 'warn')}</a>`,
  ];
}

/** Tenths of the maximum, and full marks apart. */
export function distribution(scores: FinalScore[]): Content {
  if (scores.length === 0) return html`<p class="soft">No submission has been graded.</p>`;
  const counts = Array<number>(BINS + 1).fill(0);
  for (const { score, maxScore } of scores) counts[Math.min(BINS, Math.floor((score * BINS) / maxScore))]++;
  const from = (bin: number): number => Number(((scores[0].maxScore * bin) / BINS).toFixed(1));
  const columns = counts.map((count, bin) => {
    const range = bin === BINS ? 'full marks' : `${from(bin)} to under ${from(bin + 1)}`;
    return html`<li title="${plural(count, 'student')} with ${range}">
      <u style="flex-grow:${Math.max(...counts) - count}"></u><b>${count || ''}</b>
      <i style="flex-grow:${count}"></i><span class="soft">${from(bin)}</span></li>`;
  });
  return html`<ol class="histogram">${columns}</ol>`;
}

function faults(reports: GradeReport[]): Content {
  const rows = commonestFaults(reports).map(
    ({ id, count }) => html`<li><code>${id}</code>
      <div class="bar"><i style="width:${percent(count / reports.length)}"></i></div>
      <b>${count}</b> <span class="soft">${percent(count / reports.length, 0)}</span></li>`,
  );
  return rows.length > 0 ? html`<ol class="faults">${rows}</ol>` : html`<p class="soft">No check failed.</p>`;
}

export function warningList(warnings: string[]): Content {
  const items = warnings.map((warning) => html`<li>${prose(warning)}</li>`);
  return items.length > 0 && html`<ul class="card rows limited warnings" tabindex="0">${items}</ul>`;
}

function attention({ rows, unassigned, handBack }: ClassSummary): Content {
  const items = toLookAt(rows)
    .sort((a, b) => Number(a.settled) - Number(b.settled))
    .map(
      (row) => html`<li><b>${row.name}</b> <small class="soft">${row.id}</small>
        ${row.status === 'not graded' && html`<span class="badge warn">not graded</span>`}
        ${row.settled && html`<span class="badge pass">reviewed</span>`} ${prose(row.remarks.join(' '))}</li>`,
    );
  const strays = unassigned.map((path) => html`<li><code>${path}</code></li>`);
  const sentences = (texts: string[]): Markup[] => texts.map((text) => html`<li>${prose(text)}</li>`);
  return [
    list('Files that belong to no student', strays),
    list('To look at', items),
    list('Left out of the upload', sentences(handBack.leftOut)),
    list('Feedback to hand back yourself', sentences(handBack.byHand)),
  ];
}

function causeList(causes: CauseGroup[]): Content {
  const items = causes.map(
    ({ id, summary, students, settled }) => html`<li><b>${plural(students.length, 'student')}:</b> ${prose(summary)}
      <code class="soft">cause:${id}</code> ${settled && html`<span class="badge pass">reviewed</span>`}</li>`,
  );
  return list('Causes', items);
}

function list(heading: string, entries: Markup[]): Content {
  return (
    entries.length > 0 &&
    html`<h2>${heading} (${entries.length})</h2><ul class="card rows limited" tabindex="0">${entries}</ul>`
  );
}

export const CLASS_STYLE = `
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(6.8rem, 1fr)); gap: .6rem; margin-top: 1.2rem; }
.tiles .card { margin: 0; padding: .6rem .8rem; font-size: .9rem; }
.tiles a { display: grid; text-decoration: none; }
.tiles b { display: block; color: var(--tone); font-size: 1.6rem; line-height: 1.2; }
.panels { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 22rem), 1fr)); gap: 0 .75rem; }
.panels section { display: grid; grid-template-rows: auto 1fr; }
.histogram, .faults { margin: 0; padding: 0; list-style: none; font-size: .85rem; }
.histogram { display: flex; gap: 3px; height: 100%; min-height: 11rem; text-align: center; white-space: nowrap; }
.histogram li { display: flex; flex: 1; flex-direction: column; min-width: 0; }
.histogram b { height: 1.3rem; }
.histogram i { border-radius: 3px 3px 0 0; background: var(--accent); }
.histogram li:last-child i { background: var(--pass); }
.histogram span { border-top: 1px solid var(--line); font-size: .75rem; }
.faults li { display: grid; grid-template-columns: 7.5rem 1fr 1.8rem 2.4rem; gap: 0 .5rem; align-items: center; padding: .15rem 0; }
.faults li > b, .faults li > span { text-align: right; white-space: nowrap; }
.warnings { margin-top: 1rem; background: var(--warn-wash); }
.faults .bar > i { background: var(--fail); }
@media screen { .card.limited { max-height: 22rem; overflow-y: auto; } }
`;
