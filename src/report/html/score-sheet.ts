// How a final score came about: the autograded score, each adjustment with its comment, and the penalty.
import { placeOf } from '../causes.js';
import { type FinalScore, signed } from '../final-score.js';
import { commentAnchor } from './diff.js';
import { type Content, html, type Markup, prose } from './markup.js';

export function scoreSection(final: FinalScore): Markup {
  return html`<section><h2>Score</h2>${scoreSheet(final, true)}</section>`;
}

/** With `linked`, a comment's place leads to its line in the diff on the same page. */
export function scoreSheet(final: FinalScore, linked: boolean = false): Markup {
  const { autograded, adjustments, penalty, score, maxScore } = final;
  const line = (label: Content, text: Content, points: Content): Markup =>
    html`<li><b>${label}</b><span>${text}</span><b>${points}</b></li>`;
  const changes = adjustments.map((adjustment) => {
    const { check, points, comment = '' } = adjustment;
    const place = placeOf(adjustment);
    const link = place && (linked ? html`<a href="#${commentAnchor(adjustment)}">${place}</a>` : place);
    const label = [link, link && check && ', ', check];
    return line(
      place || check ? label : points === 0 ? 'Comment' : 'Adjustment',
      prose(comment),
      points !== 0 && signed(points),
    );
  });
  return html`<ol class="card rows sheet">
    ${autograded !== undefined && line('Autograded', '', autograded)}${changes}
    ${penalty && line('Late penalty', penalty.reason, signed(-penalty.points))}
    ${line('Final score', '', `${score} / ${maxScore}`)}</ol>`;
}

export const SCORE_SHEET_STYLE = `
.sheet li { display: grid; grid-template-columns: minmax(0, 8rem) minmax(0, 1fr) auto; gap: .8rem; }
.sheet li > span { white-space: pre-line; }
.sheet li > b { font-weight: 500; }
.sheet li > b:last-child { white-space: nowrap; }
.sheet li:last-child { background: var(--well); }
.sheet li:last-child > b { font-weight: 700; }
`;
