// One student: why to look, the causes in the diff, the checks, and the fields to decide in. Staff see everything.
import { resolve } from 'node:path';
import { replayCommand } from '../../../grade/replay-command.js';
import type { CheckResult, GradeReport } from '../../../grade/result.js';
import { certaintyOf, placeOf } from '../../../report/causes.js';
import { resultBadge } from '../../../report/class-summary/student-table.js';
import { shareFigure } from '../../../report/html/bars.js';
import { diffSection } from '../../../report/html/diff.js';
import { handedInSection } from '../../../report/html/handed-in.js';
import { type Content, html, type Markup, prose } from '../../../report/html/markup.js';
import { scoreSheet } from '../../../report/html/score-sheet.js';
import { digest } from '../../../support/files.js';
import { plural, shellQuote } from '../../../support/text.js';
import { CAUSE } from '../../decisions/resolve.js';
import { evidenceOfVersion1, resultOf } from '../../publish/student-report.js';
import type { Standing } from '../../scores/standing.js';
import type { HandIn } from '../handed-files.js';
import type { ReviewSession } from '../session.js';
import { excerpt } from './excerpt.js';
import { filesSection } from './files-section.js';
import { commentsInDiff, lineEditor } from './line-comments.js';
import { studentForm } from './student-form.js';

export function studentView(session: ReviewSession, standing: Standing, handIns: HandIn[]): Markup {
  const { final, slug } = standing.row;
  const shown = html`${work(session, standing, filesSection(slug, handIns))}`;
  return html`<div id="head" data-live>${heading(standing)}</div>
    <div class="columns">
      <aside>${studentForm(session, standing)}<div id="sheet" data-live>${final && scoreSheet(final)}</div></aside>
      <div id="work" data-live="${digest(shown.source)}">${shown}</div>
    </div>`;
}

function heading({ row }: Standing): Markup {
  const facts = [
    row.id,
    row.submitted && `handed in ${row.submitted}`,
    row.partners.length > 0 && `with ${row.partners.join(' & ')}`,
  ];
  const remarks = row.remarks.map(
    (remark) => html`<li class="${row.concerns.includes(remark) && !row.settled && 'concern'}">${prose(remark)}</li>`,
  );
  return html`<div class="who"><div><h1>${row.name}</h1>
      <p class="soft">${resultBadge(row)} ${row.late === 'yes' && html`<span class="badge warn">late</span>`}
        ${facts.filter(Boolean).join(', ')} ${row.page && html`<a data-href="/report?of=${encodeURIComponent(row.slug)}" target="_blank">Student's page</a>`}</p></div>
      ${row.final && html`<p class="total"><b>${row.final.score}</b><span class="soft"> / ${row.final.maxScore}</span></p>`}</div>
    ${remarks.length > 0 && html`<ul class="card rows remarks">${remarks}</ul>`}`;
}

function work({ folder, settlement }: ReviewSession, standing: Standing, files: Content): Content {
  const { report, status } = standing.row;
  if (!report || status === 'no submission')
    return [html`<p class="card padded soft">There is no graded work to show.</p>`, files];
  const graded = resultOf(folder, standing);
  const { copy } = standing.attempt;
  const words = copy === undefined ? undefined : [...settlement.record.courseWords, resolve(folder, copy)];
  const section = (title: string, items: Content[]): Content =>
    items.length > 0 && html`<section><h2>${title}</h2><ul class="card rows">${items}</ul></section>`;
  const causes = report.causes.map((cause) => {
    const { id, summary, evidence, ...place } = cause;
    const count = settlement.summary.causes.find((group) => group.id === id)?.students.length ?? 1;
    return html`<li><p>${place.file && html`<code>${placeOf(place)}</code>`} ${prose(summary)}</p>
      ${excerpt(graded.evidence.diff, place)}<p class="soft">${prose(evidence ?? '')} ${certaintyOf(cause)}
      ${count > 1 && html`<a href="#${encodeURIComponent(CAUSE + id)}">${plural(count, 'student')} have this</a>`}</p></li>`;
  });
  // The files at fault come first.
  const isAtFault = (path: string): number => Number(report.causes.some(({ file }) => file === path));
  const diff = graded.evidence.diff.toSorted((a, b) => isAtFault(b.path) - isAtFault(a.path));
  const checks = (failed: boolean): Content[] =>
    report.checks.filter(({ status }) => (status === 'fail') === failed).map(checkLine);
  const commands = words
    ? replays(report, words).map((command) => html`<li><code class="command">${command}</code></li>`)
    : [];
  const failures = [section('Replay', commands), section('Failed checks', checks(true))];
  const changes = [
    diff.length > 0 &&
      html`<section><h2>Changes <small class="soft">Click a line to comment on it.</small></h2>
        ${diffSection(diff, report.causes, commentsInDiff(settlement, standing))}${lineEditor(settlement, standing)}</section>`,
    files,
    handedInSection(graded.handedIn.filter(({ text }) => text)),
  ];
  return [
    // A cause says enough to read the code by. Without one, the checks must.
    causes.length > 0 ? [section('Causes', causes), changes, failures] : [failures.toReversed(), changes],
    section('Checks that did not fail', checks(false)),
    section(
      'Notes',
      report.notes.map(({ summary }) => html`<li>${prose(summary)}</li>`),
    ),
    evidenceOfVersion1(graded),
  ];
}

function checkLine({ id, status, points, maxPoints, summary, shares, details, hint }: CheckResult): Markup {
  const more = [
    shares && shareFigure(shares),
    details && html`<pre tabindex="0">${details}</pre>`,
    hint && html`<p class="soft">${prose(hint)}</p>`,
  ];
  return html`<li class="finding"><p><span class="badge ${status}">${status}</span> <b>${id}</b>
    <span class="soft">${points} / ${maxPoints}</span> ${prose(summary)}</p>${status === 'fail' && more}</li>`;
}

/** Each probe that failed, or else the whole grade. */
function replays(report: GradeReport, words: string[]): string[] {
  const probes = new Set(report.checks.flatMap(({ probe }) => probe ?? []));
  if (probes.size > 0) return [...probes].map((probe) => replayCommand(report, probe, words));
  const { course, seed, settings } = report;
  const options = [
    '--course',
    course.name,
    '--seed',
    String(seed),
    '--default-tickets',
    String(settings.defaultTickets),
  ];
  return [['hw4', 'grade', ...options, ...words].map(shellQuote).join(' ')];
}
