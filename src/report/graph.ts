// The graph of time slices, as an SVG that stands alone: it goes into a write-up.
import type { Graph } from '../grade/graph.js';
import { sum } from '../probe/statistics/finish-times.js';
import { grouped, plural } from '../support/text.js';
import { html, type Markup } from './html/markup.js';
import { ticks } from './html/timeline.js';

/** Only a file that holds this is overwritten. */
export const GRAPH_MARK = '<!-- Drawn by hw4 -->';

const [WIDTH, HEIGHT] = [720, 440];
const PLOT = { left: 72, right: 540, top: 64, bottom: 384 } as const;
const COLOURS = ['#1f62c9', '#b85400', '#0a7a66', '#a63a9b', '#756a00', '#596579'];
const LABEL_HEIGHT = 17;

export function graphSvg({ ticks: length, lines }: Graph): string {
  const total = sum(lines.map(({ tickets }) => tickets));
  const expected = lines.map(({ tickets }) => (length * tickets) / total);
  const counts = lines.flatMap(({ points }) => points.map(([, count]) => count));
  const [width, height] = [Math.max(1, length), 1.05 * Math.max(1, ...expected, ...counts)];
  const x = (tick: number): number => round(PLOT.left + (tick / width) * (PLOT.right - PLOT.left));
  const y = (count: number): number => round(PLOT.bottom - (Math.max(0, count) / height) * (PLOT.bottom - PLOT.top));
  const ends = lines.map(({ points }) => points.at(-1)?.[1] ?? 0);
  const labelHeights = apart(ends.map(y));
  const curves = lines.map(({ tickets, points }, index): Markup => {
    const colour = COLOURS[index % COLOURS.length];
    return html`<path d="M${x(0)} ${y(0)}L${x(length)} ${y(expected[index])}" stroke="${colour}" stroke-dasharray="5 4"/>
<polyline points="${points.map(([tick, count]) => `${x(tick)},${y(count)}`).join(' ')}" fill="none" stroke="${colour}" stroke-width="2"/>
<text x="${PLOT.right + 8}" y="${labelHeights[index] + 4}" fill="${colour}">${plural(tickets, 'ticket')}: ${plural(ends[index], 'slice')}</text>
`;
  });
  const title = `Time slices of processes with tickets ${lines.map(({ tickets }) => tickets).join(':')}`;
  const source = lines.some(({ pid }) => pid !== undefined)
    ? 'as getpinfo reports them'
    : 'as the emulator counted them';
  const svg = html`<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13" fill="#222" role="img">
<title>${title}</title>
<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>
<text x="${PLOT.left}" y="28" font-size="16" font-weight="bold">${title}</text>
<text x="${PLOT.left}" y="48" fill="#555">Solid: ${source}. Dashed: each process's exact share.</text>
${ticks(width).map((at) => html`<path d="M${x(at)} ${PLOT.top}V${PLOT.bottom}" stroke="#ddd"/><text x="${x(at)}" y="${PLOT.bottom + 18}" text-anchor="middle">${grouped(at)}</text>\n`)}
${ticks(height).map((at) => html`<path d="M${PLOT.left} ${y(at)}H${PLOT.right}" stroke="#ddd"/><text x="${PLOT.left - 8}" y="${y(at) + 4}" text-anchor="end">${grouped(at)}</text>\n`)}
<text x="${(PLOT.left + PLOT.right) / 2}" y="${HEIGHT - 14}" text-anchor="middle">Time (timer ticks)</text>
<text transform="translate(18 ${(PLOT.top + PLOT.bottom) / 2}) rotate(-90)" text-anchor="middle">Time slices so far</text>
${curves}</svg>`;
  return `${svg.source}\n${GRAPH_MARK}\n`;
}

/** Moves labels up until none covers another. */
function apart(heights: number[]): number[] {
  const placed = [...heights];
  const lowestFirst = [...heights.keys()].sort((a, b) => heights[b] - heights[a]);
  for (const [rank, index] of lowestFirst.entries()) {
    if (rank > 0) placed[index] = Math.min(placed[index], placed[lowestFirst[rank - 1]] - LABEL_HEIGHT);
  }
  return placed;
}

function round(value: number): number {
  return Number(value.toFixed(1));
}
