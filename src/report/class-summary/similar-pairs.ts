// Similar submissions, side by side.

import { plural } from '../../support/text.js';
import { type Content, html, type Markup } from '../html/markup.js';
import { percent } from '../wording.js';
import type { ClassSummary, PairSide, PairSummary } from './summary.js';

export function similarSection({ threshold, pairs, more, near }: ClassSummary['similarity']): Markup {
  return html`<h2 id="similar">Similar pairs (${pairs.length + more})</h2>
    <p class="soft lead">Pairs that share at least ${percent(threshold, 0)} of the code they added, names and layout
      aside, or less of it together with a rare comment or fault, or two long comments word for word. These are leads for a person to judge: short
      solutions can be alike by chance. No score depends on them. Shaded lines are in both, and not in most of the
      class.</p>
    ${pairs.map((pair, rank) => pairCard(pair, rank === 0, pair.partners))}
    ${more > 0 && html`<p class="soft">And ${more} more, which are less alike or are partners.</p>`}
    ${near.length > 0 && html`<h3 class="near">Closest below the threshold</h3>${near.map((pair) => pairCard(pair, false, true))}`}`;
}

export function pairLine(pair: PairSummary): string {
  const line = `${shareText(pair)} ${pair.sides[0].name} and ${pair.sides[1].name}`;
  return cluesText(pair) ? `${line}, who share ${cluesText(pair)}` : line;
}

/** Rounded down, so that a pair just below the threshold is not shown as reaching it. */
function shareText({ similarity }: PairSummary): string {
  return `${Math.floor(similarity * 100 + 1e-6)}%`;
}

/** Such as "3 rare comments and 1 rare fault". Empty if only their code is alike. */
function cluesText({ comments, causes }: PairSummary): string {
  const counts = [[comments.length, 'rare comment'] as const, [causes.length, 'rare fault'] as const];
  return counts.flatMap(([count, noun]) => (count > 0 ? plural(count, noun) : [])).join(' and ');
}

function pairCard(pair: PairSummary, open: boolean, muted: boolean): Markup {
  const { partners, sides } = pair;
  const tone = muted ? 'skip' : 'warn';
  const heading = html`<span class="badge ${tone}">${shareText(pair)}</span>
    <b>${sides[0].name}</b> and <b>${sides[1].name}</b>
    ${cluesText(pair) && html`<span class="badge ${tone}">${cluesText(pair)}</span>`}
    ${sides[1].outside && html`<span class="badge skip">not in this class</span>`}
    ${partners && html`<span class="badge pass">declared partners</span>`}`;
  const hasCode = sides[0].excerpts.length > 0;
  if (!hasCode && !cluesText(pair)) return html`<div class="card pair bare">${heading}</div>`;
  return html`<details class="card pair" ${open && 'open'}><summary>${heading}</summary>${clueList(pair)}
    ${hasCode && html`<div class="sides">${sides.map(sideColumn)}</div>`}</details>`;
}

function clueList({ comments, causes }: PairSummary): Content {
  const items = [
    ...causes.map(({ id, summaries }) => html`<li>Both have the fault <code>${id}</code>: ${summaries.join(' ')}</li>`),
    ...comments.map((text) => html`<li>Both wrote <q>${text}</q></li>`),
  ];
  return items.length > 0 && html`<ul class="clues">${items}</ul>`;
}

function sideColumn({ name, excerpts }: PairSide): Content {
  const rows = excerpts.map(({ file, lines }) => [
    html`<tr class="gap"><td></td><td>${file}</td></tr>`,
    lines.map(
      ({ number, text, shared }) => html`<tr${shared && html` class="shared"`}><td>${number}</td><td>${text}</td></tr>`,
    ),
  ]);
  return html`<div><h3>${name}</h3><div class="scroll" tabindex="0"><table class="code">${rows}</table></div></div>`;
}

export const SIMILAR_STYLE = `
.lead { margin-bottom: .75rem; }
.near { margin: 1.2rem 0 .5rem; }
.pair.bare { padding: .65rem 1rem; }
.clues { margin: 0; padding: .5rem 1rem .6rem 2rem; border-top: 1px solid var(--line); overflow-wrap: anywhere; }
.sides { display: grid; grid-template-columns: 1fr 1fr; gap: 1px; padding-top: 1px; background: var(--line); }
.sides > div { min-width: 0; background: var(--card); }
.sides h3 { padding: .4rem .6rem; font-size: .9rem; }
.sides .code { font-size: .78rem; }
.shared { background: var(--warn-wash); }
@media (max-width: 44rem) { .sides { grid-template-columns: 1fr; } }
`;
