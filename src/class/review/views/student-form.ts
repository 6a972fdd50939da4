// The form beside a student's work.
import { isDeepStrictEqual } from 'node:util';
import type { CheckResult } from '../../../grade/result.js';
import { type Content, html, type Markup } from '../../../report/html/markup.js';
import { listed, plural } from '../../../support/text.js';
import type { Ruling } from '../../decisions/resolve.js';
import { type Settlement, sharersOf } from '../../scores/gradebook.js';
import type { Standing } from '../../scores/standing.js';
import type { AttemptRecord } from '../../store/class-record.js';
import { type Stamp, stampText } from '../../time.js';
import { inForm } from '../comments.js';
import { previewOf } from '../questions.js';
import type { ReviewSession } from '../session.js';
import { decisionForm, field, pointLines, type Readers } from './form.js';

export function studentForm(
  { settlement, gradebook }: ReviewSession,
  { student, author, row, own, attempt }: Standing,
): Markup {
  const checks = row.status === 'no submission' ? [] : (row.report?.checks ?? []);
  const readers = readersOf(settlement, student.slug);
  const isOpen = ({ id, status }: CheckResult): boolean => status === 'fail' || own.some(({ check }) => check === id);
  const lines = (some: CheckResult[]): Content =>
    some.map(({ id, points, maxPoints }) =>
      pointLines({ check: id, points: row.final?.checks[id] ?? points, maxPoints }, own, readers),
    );
  const others = checks.filter((check) => !isOpen(check));
  const written = own.map((ruling) => ruling.written);
  const time = (name: 'due' | 'submitted'): Markup => {
    const stamp = written.find((decision) => decision[name])?.[name];
    return html`<input name="${name}" value="${stamp && minuteText(stamp)}" placeholder="YYYY-MM-DD HH:MM">`;
  };
  const partner = written.find((decision) => decision.partner)?.partner;
  const shareGrade = [author, ...sharersOf(settlement, student.slug)].map(({ slug }) => slug);
  const claimed = student.partners.flatMap((slug) =>
    student.group.includes(slug) || shareGrade.includes(slug) ? [] : (gradebook.students.get(slug) ?? []),
  );
  const offers = claimed.map(
    (other) =>
      html`<button type="button" data-partner="${gradebook.directory.handle(other)}">Confirm ${other.name}</button>`,
  );
  const asksTime = attempt.files.length > 0 && (!attempt.submitted || own.some(({ submitted }) => submitted));
  const said = (slug: string): unknown =>
    settlement.rulings.bySubject
      .get(slug)
      ?.map(pointsOnly)
      .filter((cells) => cells.length > 0) ?? [];
  const isUnited = student.group.every((slug) => isDeepStrictEqual(said(slug), said(student.slug)));
  return decisionForm(
    'Decision',
    [
      pointLines(
        {
          points: row.final && row.final.score + (row.final.penalty?.points ?? 0),
          maxPoints: row.final?.maxScore ?? gradebook.maxScore,
        },
        own,
        readers,
      ),
      lines(checks.filter(isOpen)),
      others.length > 0 &&
        html`<details><summary>${plural(others.length, 'other check')}</summary>${lines(others)}</details>`,
      field('Extension', time('due')),
      asksTime && field('Handed in', time('submitted')),
      student.attempts.length > 1 && field('Attempt', attemptChoice(student.attempts, own)),
      field(
        'Partner',
        html`<input name="partner" list="people" value="${partner}" placeholder="Whose grade is shared">`,
      ),
      partner === undefined && offers,
      student.group.length > 0 &&
        html`<label><input type="checkbox" name="wholeGroup" ${isUnited && 'checked'}> The same points and times for the whole group</label>`,
    ],
    previewOf(settlement, student.slug),
  );
}

export function readersOf(settlement: Settlement, slug: string): Readers {
  const group =
    settlement.standings.get(slug)?.student.group.flatMap((other) => settlement.standings.get(other) ?? []) ?? [];
  return {
    names: listed([...sharersOf(settlement, slug), ...group.map(({ student }) => student)].map(({ name }) => name)),
    reads: (ruling, check, index) =>
      group.length > 0
        ? group.every(({ own }) => inForm(own, check)[index]?.comment === ruling?.comment)
        : Boolean(ruling?.showPartner),
  };
}

function attemptChoice(attempts: AttemptRecord[], own: Ruling[]): Markup {
  const chosen = own.find(({ attempt }) => attempt)?.attempt;
  const options = attempts.map(({ uploaded, files, report }, index) => {
    const label = `${index + 1}: ${uploaded ? minuteText(uploaded) : files.join(', ')}, ${report ? plural(report.score, 'point') : 'not graded'}`;
    return html`<option value="${index + 1}" ${chosen === index + 1 && 'selected'}>${label}</option>`;
  });
  return html`<select name="attempt"><option value="">The latest</option>${options}</select>`;
}

/** Empty for a row that changes no score. */
function pointsOnly({ check, set, add, due, attempt, submitted }: Ruling): unknown[] {
  const cells = [set, add, due, attempt, submitted];
  return cells.some((cell) => cell !== undefined) ? [check, ...cells] : [];
}

/** Drops the :00 or :59 seconds that hw4 adds to a time which was written to the minute. */
function minuteText(stamp: Stamp): string {
  return stampText(stamp).replace(/(:\d\d):(00|59)\b/, '$1');
}
