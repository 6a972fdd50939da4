// One student: why to look, the causes in the diff, the checks, and the fields to decide in. Staff see everything.
import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { replayCommand } from '../../../grade/replay-command.js';
import type { CheckResult, GradeReport } from '../../../grade/result.js';
import { placeOf } from '../../../report/causes.js';
import { resultBadge } from '../../../report/class-summary/student-table.js';
import { shareFigure } from '../../../report/html/bars.js';
import { diffSection } from '../../../report/html/diff.js';
import { handedInSection } from '../../../report/html/handed-in.js';
import { type Content, html, type Markup, prose } from '../../../report/html/markup.js';
import { scoreSheet } from '../../../report/html/score-sheet.js';
import { plural, shellQuote } from '../../../support/text.js';
import { CAUSE, type Ruling } from '../../decisions/resolve.js';
import { evidenceOfRelease, resultOf } from '../../publish/student-report.js';
import type { Standing } from '../../scores/standing.js';
import type { AttemptRecord } from '../../store/class-record.js';
import { type Stamp, stampText } from '../../time.js';
import type { ReviewSession } from '../session.js';
import { excerpt } from './excerpt.js';
import { decisionForm, field, pointLines } from './form.js';

export function studentView(session: ReviewSession, standing: Standing): Markup {
  const { final } = standing.row;
  return html`<div id="head" data-live>${heading(standing)}</div>
    <div class="columns">
      <aside>${form(session, standing)}<div id="sheet" data-live>${final && scoreSheet(final)}</div></aside>
      <div id="work" data-live="${JSON.stringify(standing.attempt.result ?? '')}">${work(session, standing)}</div>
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
        ${facts.filter(Boolean).join(', ')} ${row.page && html`<a data-report="${row.slug}" target="_blank">Student's page</a>`}</p></div>
      ${row.final && html`<p class="total"><b>${row.final.score}</b><span class="soft"> / ${row.final.maxScore}</span></p>`}</div>
    ${remarks.length > 0 && html`<ul class="card rows remarks">${remarks}</ul>`}`;
}

function work({ folder, settlement }: ReviewSession, standing: Standing): Content {
  const { report, status } = standing.row;
  if (!report || status === 'no submission')
    return html`<p class="card padded soft">There is no graded work to show.</p>`;
  const graded = resultOf(folder, standing);
  const { copy } = standing.attempt;
  const words = copy === undefined ? undefined : [...settlement.record.courseWords, resolve(folder, copy)];
  const section = (title: string, items: Content[]): Content =>
    items.length > 0 && html`<section><h2>${title}</h2><ul class="card rows">${items}</ul></section>`;
  const causes = report.causes.map(({ id, summary, evidence, ...place }) => {
    const count = settlement.summary.causes.find((group) => group.id === id)?.students.length ?? 1;
    return html`<li><p>${place.file && html`<code>${placeOf(place)}</code>`} ${prose(summary)}</p>
      ${excerpt(graded.evidence.diff, place)}<p class="soft">${prose(evidence ?? '')} ${count > 1 && html`<a href="#${encodeURIComponent(CAUSE + id)}">${plural(count, 'student')} have this</a>`}</p></li>`;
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
    diff.length > 0 && html`<section><h2>Changes</h2>${diffSection(diff, report.causes)}</section>`,
    handedInSection(graded.handedIn),
  ];
  return [
    // A cause says enough to read the code by. Without one, the checks must.
    causes.length > 0 ? [section('Causes', causes), changes, failures] : [failures.toReversed(), changes],
    section('Checks that did not fail', checks(false)),
    section(
      'Notes',
      report.notes.map(({ summary }) => html`<li>${prose(summary)}</li>`),
    ),
    evidenceOfRelease(graded),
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

function form({ settlement, gradebook }: ReviewSession, { student, row, own, attempt }: Standing): Markup {
  const checks = row.status === 'no submission' ? [] : (row.report?.checks ?? []);
  const isOpen = ({ id, status }: CheckResult): boolean => status === 'fail' || own.some(({ check }) => check === id);
  const lines = (some: CheckResult[]): Content =>
    some.map(({ id, points, maxPoints }) =>
      pointLines({ check: id, points: row.final?.checks[id] ?? points, maxPoints }, own),
    );
  const others = checks.filter((check) => !isOpen(check));
  const written = own.map((ruling) => ruling.written);
  const time = (name: 'due' | 'submitted'): Markup => {
    const stamp = written.find((decision) => decision[name])?.[name];
    return html`<input name="${name}" value="${stamp && minuteText(stamp)}" placeholder="YYYY-MM-DD HH:MM">`;
  };
  const partner = written.find((decision) => decision.partner)?.partner;
  const claimed = student.partners.flatMap((slug) =>
    student.group.includes(slug) ? [] : (gradebook.students.get(slug) ?? []),
  );
  const offers = claimed.map(
    (other) =>
      html`<button type="button" data-partner="${gradebook.directory.handle(other)}">Confirm ${other.name}</button>`,
  );
  const asksTime = attempt.files.length > 0 && (!attempt.submitted || own.some(({ submitted }) => submitted));
  const said = (slug: string): unknown => settlement.rulings.bySubject.get(slug)?.map(pointsOnly) ?? [];
  const isUnited = student.group.every((slug) => isDeepStrictEqual(said(slug), said(student.slug)));
  return decisionForm('Decision', [
    pointLines(
      {
        points: row.final && row.final.score + (row.final.penalty?.points ?? 0),
        maxPoints: row.final?.maxScore ?? gradebook.maxScore,
      },
      own,
    ),
    lines(checks.filter(isOpen)),
    others.length > 0 &&
      html`<details><summary>${plural(others.length, 'other check')}</summary>${lines(others)}</details>`,
    field('Extension', time('due')),
    asksTime && field('Handed in', time('submitted')),
    student.attempts.length > 1 && field('Attempt', attemptChoice(student.attempts, own)),
    field('Partner', html`<input name="partner" list="people" value="${partner}" placeholder="Whose grade is shared">`),
    partner === undefined && offers,
    student.group.length > 0 &&
      html`<label><input type="checkbox" name="wholeGroup" ${isUnited && 'checked'}> The same for the whole group</label>`,
  ]);
}

function attemptChoice(attempts: AttemptRecord[], own: Ruling[]): Markup {
  const chosen = own.find(({ attempt }) => attempt)?.attempt;
  const options = attempts.map(({ uploaded, files, report }, index) => {
    const label = `${index + 1}: ${uploaded ? minuteText(uploaded) : files.join(', ')}, ${report ? plural(report.score, 'point') : 'not graded'}`;
    return html`<option value="${index + 1}" ${chosen === index + 1 && 'selected'}>${label}</option>`;
  });
  return html`<select name="attempt"><option value="">The latest</option>${options}</select>`;
}

function pointsOnly({ check, set, add, comment, due, attempt, submitted }: Ruling): unknown {
  return [check, set, add, comment, due, attempt, submitted];
}

/** Without the seconds that a time to the minute is given. */
function minuteText(stamp: Stamp): string {
  return stampText(stamp).replace(/(:\d\d):(00|59)\b/, '$1');
}
