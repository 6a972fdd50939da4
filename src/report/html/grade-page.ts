// One grade as a page: the causes, the rubric, who ran when, the console and the diff. It shows nothing of any other student.
import { replayCommand } from '../../grade/replay-command.js';
import type { CheckResult, Grade, GradeReport } from '../../grade/result.js';
import { shortHint } from '../causes.js';
import { type FinalScore, isAmended, TONE_WORDS, toneOf } from '../final-score.js';
import { settingsUsed, tally } from '../wording.js';
import { BARS_STYLE, finishFigure, shareFigure } from './bars.js';
import { CAUSES_STYLE, causeCards } from './causes.js';
import { DIFF_STYLE, diffSection, lineComments } from './diff.js';
import { type Content, html, type Markup, prose } from './markup.js';
import { page } from './page.js';
import { SCORE_SHEET_STYLE, scoreSection } from './score-sheet.js';
import { STRIP_STYLE, stripFigure } from './strip.js';
import { TIMELINE_STYLE, timelineFigure } from './timeline.js';

/** What a class adds to a student's page. */
export interface ClassParts {
  final?: FinalScore;
  more?: Content;
}

/** `replayWords` name what was graded, for the replay command. */
export function gradePage(
  { report, evidence }: Grade,
  title: string,
  replayWords: string[],
  { final, more }: ClassParts = {},
): string {
  const section = (heading: string, present: boolean, content: Content): Content =>
    present && html`<section><h2>${heading}</h2>${content}</section>`;
  const notes = report.notes.map(
    (note) => html`<li><span class="badge skip">${note.id}</span> ${prose(note.summary)}
      ${note.details && html`<pre tabindex="0">${note.details}</pre>`}${replayLine(report, note.probe, replayWords)}</li>`,
  );
  const checks = report.checks.map((check) => checkRow(report, check, replayWords));
  const { timelines, console: transcript, diff, strip } = evidence;
  const { causes } = report;
  const tickets = strip && section('Who holds each value of the draw', true, stripFigure(strip));
  const isDrawAtFault = causes.some((cause) => cause.checks.some((id) => id === 'shares' || id === 'no-waste'));
  const body = [
    header(report, title, final ?? report),
    final && isAmended(final) && scoreSection(final),
    section(causes.length > 1 ? 'Causes' : 'Cause', causes.length > 0, causeCards(causes)),
    isDrawAtFault && tickets,
    section('Rubric', true, html`<ol class="card rows">${checks}</ol>`),
    section('Notes, which cost nothing', notes.length > 0, html`<ul class="card rows">${notes}</ul>`),
    !isDrawAtFault && tickets,
    section('Who ran when', timelines.length > 0, html`<div class="timelines">${timelines.map(timelineFigure)}</div>`),
    section('Console', transcript !== '', html`<pre class="card console" tabindex="0">${transcript}</pre>`),
    section('Changes', diff.length > 0, diffSection(diff, causes, lineComments(final?.adjustments ?? []))),
    more,
  ];
  const style = STYLE + CAUSES_STYLE + STRIP_STYLE + BARS_STYLE + TIMELINE_STYLE + DIFF_STYLE + SCORE_SHEET_STYLE;
  return page({ title: `${title}: ${(final ?? report).score}/${report.maxScore}`, style, body });
}

function header(report: GradeReport, title: string, total: Pick<FinalScore, 'score' | 'maxScore'>): Markup {
  const segments = report.checks.map(
    ({ id, status, maxPoints }) =>
      maxPoints > 0 && html`<a class="${status}" style="flex:${maxPoints}" href="#${id}" title="${id}: ${status}"></a>`,
  );
  return html`<header class="${toneOf(total)}">
    <div><h1>${title}</h1><p><span class="badge">${TONE_WORDS[toneOf(total)]}</span> ${tally(report)}</p></div>
    <p class="score"><b>${total.score}</b><span class="soft"> / ${report.maxScore}</span></p>
    <nav aria-label="Checks">${segments}</nav>
    <p class="soft settings">${settingsUsed(report)}.</p>
  </header>`;
}

function checkRow(report: GradeReport, check: CheckResult, replayWords: string[]): Markup {
  const { id, status, shares, details, probe } = check;
  const hint = shortHint(check, report.causes);
  return html`<li class="check ${status}" id="${id}">
    <span class="badge">${status}</span><h3>${id}</h3>
    <span class="points"><b>${check.points}</b><span class="soft"> / ${check.maxPoints}</span></span>
    <div class="finding">
      <p class="${status !== 'fail' && 'soft'}">${prose(check.summary)}</p>
      ${id === 'finish-ratio' && report.lotterytest && finishFigure(report.lotterytest, status === 'fail')}
      ${shares && shareFigure(shares)}
      ${details && html`<pre tabindex="0">${details}</pre>`}
      ${hint && html`<p class="hint"><b>Hint.</b> ${prose(hint)}</p>`}
      ${replayLine(report, probe, replayWords)}
    </div></li>`;
}

function replayLine(report: GradeReport, probe: string | undefined, words: string[]): Content {
  return probe && html`<p class="soft">Replay: <code class="replay">${replayCommand(report, probe, words)}</code></p>`;
}

const STYLE = `
header { display: grid; grid-template-columns: 1fr auto; gap: .4rem 1rem; align-items: end; }
header .badge { text-transform: uppercase; }
header nav, .settings { grid-column: 1 / -1; }
header nav { display: flex; gap: 3px; height: .6rem; }
header nav a { border-radius: 3px; background: var(--tone); }
header nav a.skip { background: var(--line); }
.settings { margin: 0; font-size: .88rem; }
.score { font-size: 1.2rem; line-height: 1.1; white-space: nowrap; }
.score b { color: var(--tone); font-size: 2.8rem; }
.check { display: grid; grid-template-columns: 3rem 8rem minmax(0, 1fr) 4rem; gap: .1rem .8rem; align-items: baseline; }
.check.fail { box-shadow: inset 4px 0 var(--fail); }
.check .badge { padding-inline: 0; }
.check h3 { font-size: .95rem; font-weight: 600; }
.check .points { grid-area: 1 / 4; text-align: right; white-space: nowrap; }
.check.fail .points b { color: var(--fail); }
.finding { grid-area: 1 / 3; display: grid; grid-template-columns: minmax(0, 1fr); gap: .5rem; }
.finding p { margin: 0; }
.hint { padding: .45rem .75rem; border-radius: 6px; background: var(--warn-wash); }
.replay { display: inline-block; max-width: 100%; color: var(--ink); user-select: all; }
pre.console { overflow: auto; }
@media (max-width: 44rem) {
  .check { grid-template-columns: 3rem minmax(0, 1fr) auto; }
  .check .points { grid-area: 1 / 3; }
  .finding { grid-area: 2 / 1 / 2 / -1; }
}
`;
