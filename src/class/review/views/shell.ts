// The review page: a bar, the list of what is to do, and one view. All markup is made here, where it is escaped.

import { CLASS_STYLE } from '../../../report/class-summary/page.js';
import { SIMILAR_STYLE, similarSection } from '../../../report/class-summary/similar-pairs.js';
import type { ClassSummary } from '../../../report/class-summary/summary.js';
import { BARS_STYLE } from '../../../report/html/bars.js';
import { DIFF_STYLE } from '../../../report/html/diff.js';
import { type Content, html, type Markup, prose } from '../../../report/html/markup.js';
import { browserScript, page } from '../../../report/html/page.js';
import { SCORE_SHEET_STYLE } from '../../../report/html/score-sheet.js';
import { TIMELINE_STYLE } from '../../../report/html/timeline.js';
import { plural } from '../../../support/text.js';
import { AmbiguousDate } from '../../decisions/file.js';
import { CAUSE } from '../../decisions/resolve.js';
import { commentGroups, valuesOf } from '../comments.js';
import { handInsOf } from '../handed-files.js';
import type { Status, View } from '../protocol.js';
import { dateQuestion, questionsFor } from '../questions.js';
import type { ReviewSession } from '../session.js';
import { causeView } from './cause-view.js';
import { everyoneView, overview, type Task, tasksOf } from './class-views.js';
import { commentsView } from './comments-view.js';
import { returnView } from './return-view.js';
import { studentView } from './student-view.js';
import { REVIEW_STYLE } from './style.js';

/** How many tasks the list shows on each side of the current one. */
const REACH = 60;
const MOST_COMMENTS_OFFERED = 300;

/** No slug begins with a slash. */
const PLACES: Record<string, { title: string; view(session: ReviewSession): Content }> = {
  '': { title: 'Overview', view: overview },
  '/everyone': { title: 'Everyone', view: everyoneView },
  '/similar': { title: 'Similar pairs', view: ({ settlement }) => similarSection(settlement.summary.similarity) },
  '/comments': { title: 'Comments', view: commentsView },
  '/return': { title: 'Return', view: returnView },
};

export function shell({ settlement: { summary }, gradebook, by }: ReviewSession): string {
  const people = [...gradebook.students.values()].map(
    (student) => html`<option value="${gradebook.directory.handle(student)}">${student.name}</option>`,
  );
  const body = html`<div class="top">
      <button type="button" id="menu" aria-expanded="false" aria-controls="queue">List</button>
      <b class="title">${summary.title}</b><span id="progress"></span>
      <span id="saved" class="soft" role="status"></span>
      ${by && html`<span class="soft by" title="Change it with hw4 review --by NAME">Deciding as ${by}</span>`}
      <button type="button" id="undo" aria-keyshortcuts="u" disabled>Undo</button>
    </div>
    <nav id="queue" aria-label="What is to do"></nav>
    <div class="work"><div id="alerts" role="alert"><p id="problem" hidden></p><p id="refusal" hidden></p></div>
      <article id="pane" tabindex="-1"></article></div>
    <dialog id="question" aria-labelledby="question-text"><p id="question-text"></p><div></div></dialog>
    <datalist id="people"><option value="none">No partner</option>${people}</datalist>`;
  const style =
    CLASS_STYLE + SIMILAR_STYLE + BARS_STYLE + DIFF_STYLE + TIMELINE_STYLE + SCORE_SHEET_STYLE + REVIEW_STYLE;
  return page({ title: `${summary.title}: review`, style, body, script: browserScript('review'), served: true });
}

export function statusOf(session: ReviewSession): Status {
  const problem = [
    session.problem && `${session.problem.message} Nothing can be saved until that is corrected.`,
    session.outputProblem && `Decisions are saved, but the outputs are out of date: ${session.outputProblem}`,
    session.isOpenInSpreadsheet &&
      'A spreadsheet has decisions.csv open. If you save it there, what you decide here meanwhile is lost.',
  ].find(Boolean);
  return {
    revision: session.revision,
    canUndo: !session.undoLog.isEmpty,
    writing: session.writing !== undefined,
    problem: problem || '',
    fileQuestion: session.problem instanceof AmbiguousDate ? dateQuestion(session.problem) : undefined,
  };
}

/** `at` is a student's slug, `cause:ID`, or one of the places. */
export async function viewOf(session: ReviewSession, at: string): Promise<View> {
  const asked = session.settlement.standings.get(at);
  // Read first, so that all of the view comes from one settlement.
  const handIns = asked ? await handInsOf(session.folder, asked) : [];
  const { standings, summary } = session.settlement;
  const standing = standings.get(at);
  const group = summary.causes.find(({ id }) => CAUSE + id === at);
  const place = Object.hasOwn(PLACES, at) ? PLACES[at] : PLACES[''];
  const pane = standing
    ? studentView(session, standing, handIns)
    : group
      ? causeView(session, group)
      : place.view(session);
  const tasks = tasksOf(summary);
  const left = tasks.filter(({ done }) => !done).length;
  const progress = html`<progress max="${tasks.length || 1}" value="${left === 0 ? tasks.length || 1 : tasks.length - left}"></progress>
    ${left > 0 ? `${left} left` : 'All done'}`;
  const parts = { pane: html`${pane}`.source, queue: queue(summary, tasks, at).source, progress: progress.source };
  const comments = commentGroups(session.settlement.rulings)
    .slice(0, MOST_COMMENTS_OFFERED)
    .map((uses) => ({ ...valuesOf(uses[0]), uses: uses.length, onLine: uses.some(({ line }) => line) }));
  const questions = questionsFor(session, at);
  return { ...statusOf(session), ...parts, at, version: session.versionOf(at), questions, comments };
}

function queue(summary: ClassSummary, tasks: Task[], current: string): Markup {
  const places = (...ats: string[]): Content =>
    ats.map((at) => html`<a href="#${at}" class="place">${PLACES[at].title}</a>`);
  const section = (heading: string, kind: string): Content => {
    const own = tasks.filter((task) => task.kind === kind);
    const shown = around(own, current);
    const links = shown.map(
      ({ at, title, text, done }) => html`<a href="#${encodeURIComponent(at)}" class="task ${done ? 'done' : 'open'}">
        <b>${title}</b><span class="soft">${prose(text.slice(0, 200))}</span></a>`,
    );
    const left = own.filter(({ done }) => !done).length;
    return (
      own.length > 0 &&
      html`<h2>${heading} <span class="soft">${left} of ${own.length} left</span></h2>${links}
      ${shown.length < own.length && html`<p class="soft">${own.length - shown.length} more come into view as you go on.</p>`}`
    );
  };
  const leads = summary.similarity.pairs.filter(({ partners }) => !partners).length;
  return html`${places('', '/everyone')}
    <a href="#/similar" class="place">${PLACES['/similar'].title} ${leads > 0 && html`<span class="badge warn">${plural(leads, 'lead')}</span>`}</a>
    ${places('/comments', '/return')}${section('Needs a person', 'student')}${section('By cause', 'cause')}`;
}

/** A long list is cut to those near the current one, and the next that are open, so that the page stays quick. */
function around(tasks: Task[], current: string): Task[] {
  const open = tasks.filter(({ done }) => !done);
  const found = tasks.findIndex(({ at }) => at === current);
  const here = found >= 0 ? found : Math.max(0, tasks.indexOf(open[0]));
  const next = tasks.slice(here + 1).find(({ done }) => !done);
  return tasks.filter((task, index) => Math.abs(index - here) <= REACH || task === next || task === open[0]);
}
