// Measured beside predicted, as bars on a page.
import type { LotterytestResult, ShareTable } from '../../grade/result.js';
import { percent, sharesTitle } from '../wording.js';
import { type Content, html, type Markup } from './markup.js';

export function shareFigure(table: ShareTable): Markup {
  const rows = table.rows.map((row) => {
    const figures = html`<b class="${!row.withinChance && 'off'}">${percent(row.measured)}</b>
      <span class="soft">expected ${percent(row.expected)}</span>`;
    return barRow(row.label, row.measured, row.expected, figures, !row.withinChance);
  });
  return html`<figure class="bars"><figcaption class="soft">${sharesTitle(table)}</figcaption>${rows}</figure>`;
}

/** The last child ends when all the work is done, whatever the order, so a failure marks the first. */
export function finishFigure({ finishes }: LotterytestResult, failed: boolean): Markup {
  const longest = Math.max(...finishes.flatMap((finish) => [finish.seconds, finish.predictedSeconds]));
  const rows = finishes.map(({ tickets, seconds, predictedSeconds }, place) => {
    const wrong = failed && place === 0;
    const figures = html`<b class="${wrong && 'off'}">${seconds.toFixed(2)} s</b>
      <span class="soft">predicted ${predictedSeconds.toFixed(2)} s</span>`;
    return barRow(`${tickets} tickets`, seconds / longest, predictedSeconds / longest, figures, wrong);
  });
  return html`<figure class="bars">${rows}</figure>`;
}

function barRow(label: string, measured: number, expected: number, figures: Content, wrong: boolean): Markup {
  return html`<span>${label}</span>
    <div class="bar ${wrong && 'off'}" aria-hidden="true">
      <i style="width:${percent(measured)}"></i><u style="left:${percent(expected)}"></u>
    </div>
    <span>${figures}</span>`;
}

export const BARS_STYLE = `
.bars { display: grid; grid-template-columns: fit-content(35%) 1fr 12rem; gap: .15rem .8rem; align-items: center;
  margin: 0; font-size: .88rem; }
.bars figcaption { grid-column: 1 / -1; }
.bars u { position: absolute; top: -3px; bottom: -3px; width: 2px; margin-left: -1px; background: var(--ink); }
.bars .off { color: var(--fail); }
.bars .off > i { background: var(--fail); }
@media (max-width: 44rem) {
  .bars { grid-template-columns: 1fr auto; grid-auto-flow: dense; }
  .bars .bar { grid-column: 1 / -1; margin-bottom: .4rem; }
  .bars .bar + span { text-align: right; }
}
`;
