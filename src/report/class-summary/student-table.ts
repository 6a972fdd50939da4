// The class as a table that sorts by any column. Without scripts it is still complete.
import { TONE_WORDS, toneOf } from '../final-score.js';
import { type Content, html, type Markup } from '../html/markup.js';
import { checkPoints } from './figures.js';
import type { ClassSummary, StudentRow } from './summary.js';

export function studentTable({ rows, checks }: ClassSummary): Markup {
  const withLate = rows.some((row) => row.late);
  const withPartner = rows.some((row) => row.partners.length > 0);
  const heading = (name: string, style: string = ''): Markup =>
    html`<th scope="col" class="${style}"><button type="button">${name}</button></th>`;
  const body = rows.map(
    (row) => html`<tr>
      <th scope="row">${row.page ? html`<a href="${encodeURI(row.page)}">${row.name}</a>` : row.name}
        <small class="soft">${row.id}</small></th>
      <td class="number" data-sort="${row.final?.score ?? -1}"><b>${row.final?.score}</b></td>
      <td>${resultBadge(row)}</td>
      ${checks.map((id) => checkCell(row, id))}
      ${withLate && lateCell(row)}${withPartner && html`<td class="partner">${row.partners.join(' & ')}</td>`}
    </tr>`,
  );
  return html`<div class="card scroll" tabindex="0"><table class="students">
    <thead><tr>${heading('Student')}${heading('Score', 'number')}${heading('Result')}
      ${checks.map((id) => heading(id, 'upright'))}
      ${withLate && heading('Late')}${withPartner && heading('Partner')}</tr></thead>
    <tbody>${body}</tbody></table></div>`;
}

export function resultBadge({ status, final }: StudentRow): Markup {
  if (!final) return html`<span class="badge warn">${status}</span>`;
  if (status === 'no submission' && final.score === 0) return html`<span class="badge skip">${status}</span>`;
  return html`<span class="badge ${toneOf(final)}">${TONE_WORDS[toneOf(final)]}</span>`;
}

function checkCell(row: StudentRow, id: string): Markup {
  const check = row.report?.checks.find((candidate) => candidate.id === id);
  const points = checkPoints(row, id);
  if (points !== check?.points) {
    return html`<td class="points warn" data-sort="${points}" title="Autograded ${check?.points}">${points}</td>`;
  }
  if (!check || check.status === 'skip') return html`<td class="points soft" data-sort="-1">${check && '–'}</td>`;
  if (check.status === 'pass') return html`<td class="points soft" data-sort="${points}">${points}</td>`;
  return html`<td class="points fail" data-sort="${points}" title="${check.summary}">${points}</td>`;
}

function lateCell({ late, minutesLate, submitted }: StudentRow): Content {
  const badge = html`<span class="badge warn">${minutesLate ? delay(minutesLate) : 'late'}</span>`;
  return html`<td data-sort="${minutesLate ?? Number(late === 'yes')}" title="${submitted}">
    ${late === 'yes' ? badge : late === 'unknown' && html`<span class="soft">unknown</span>`}</td>`;
}

function delay(minutes: number): string {
  if (minutes < 120) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h` : `${Math.floor(minutes / (24 * 60))} days`;
}

export const TABLE_STYLE = `
.card.scroll { overflow: auto; }
@media screen { .card.scroll { max-height: 85vh; } }
.students thead { position: sticky; top: 0; z-index: 1; background: var(--card); box-shadow: 0 1px var(--line); }
.students { width: 100%; border-collapse: collapse; font-size: .9rem; overflow-wrap: break-word; }
.students th, .students td { padding: .35rem .6rem; text-align: left; }
.students thead th { vertical-align: bottom; white-space: nowrap; }
.students tbody tr { border-top: 1px solid var(--line); }
.students tbody th { min-width: 9rem; max-width: 18rem; font-weight: 500; overflow-wrap: anywhere; }
.students tr > :first-child { position: sticky; left: 0; background: var(--card); }
.students small { display: inline-block; font-weight: 400; }
.students button { padding: 0; border: 0; background: none; color: var(--soft); font: inherit; cursor: pointer; }
.students [aria-sort] button, .students button:hover { color: var(--accent); }
.students [aria-sort] button::after { content: " ▲"; font-size: .7em; }
.students [aria-sort=descending] button::after { content: " ▼"; }
.students .partner { min-width: 8rem; }
.students .number { white-space: nowrap; text-align: right; }
.students .upright, .students .points { width: 2.2rem; padding-inline: .3rem; text-align: center; }
.students .upright button { writing-mode: vertical-rl; transform: rotate(180deg); font-weight: 500; }
.students .points:is(.fail, .warn) { background: var(--wash); color: var(--tone); font-weight: 700; }
`;
