// What the page asks before a person goes on, and what it shows while they type.
import { plural } from '../../support/text.js';
import type { AmbiguousDate, DateOrder } from '../decisions/file.js';
import { CAUSE, type Ruling } from '../decisions/resolve.js';
import type { Settlement } from '../scores/gradebook.js';
import { exact } from '../scores/points.js';
import type { Standing } from '../scores/standing.js';
import { loweringBy, surpriseIn } from '../scores/surprises.js';
import { valuesOf } from './comments.js';
import type { Choice, Edit, Preview, Question } from './protocol.js';
import type { ReviewSession } from './session.js';

const CHANGE: Choice = { label: 'Change the points', next: 'stay' };
const LATER: Choice = { label: 'Decide later', next: 'skip' };

export function questionsFor(session: ReviewSession, subject: string): Question[] {
  const { settlement } = session;
  const standing = settlement.standings.get(subject);
  if (!standing) return causeQuestions(settlement, subject);
  // Each answer can change the score, so there is one question at a time.
  const question = outdatedQuestion(session, standing) ?? scoreQuestion(settlement, standing);
  return question ? [question] : [];
}

export function dateQuestion({ date }: AmbiguousDate): Question {
  const words = new Intl.DateTimeFormat('en-GB', { dateStyle: 'long', timeZone: 'UTC' });
  const choice = (dateOrder: DateOrder): Choice => ({
    label: words.format(date.readings[dateOrder].clock),
    next: 'go',
    dateOrder,
  });
  return {
    text: `decisions.csv has the date ${date.text}, probably as a spreadsheet saved it. Which day is that? All such dates are then read the same way, after later saves too.`,
    choices: [{ label: 'Not now', next: 'stay' }, choice('month-first'), choice('day-first')],
  };
}

export function previewOf(settlement: Settlement, subject: string): Preview {
  const standing = settlement.standings.get(subject);
  if (!standing) return causePreview(settlement, subject);
  const { final } = standing.row;
  if (!final) return { text: 'No final score yet. Set the total to give one.', isOdd: false };
  const { score, maxScore, penalty } = final;
  const sum = penalty && `${exact(score + penalty.points)}, less ${penalty.points} for lateness`;
  const isOutdated = standing.outdated.length > 0;
  const notes = [sum, standing.aboveMaximum && 'above the maximum', isOutdated && 'decided on earlier work'].filter(
    Boolean,
  );
  return {
    text: `Final score: ${score} / ${maxScore}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}`,
    isOdd: isOutdated || Boolean(standing.aboveMaximum ?? surpriseIn(standing)),
  };
}

function outdatedQuestion(session: ReviewSession, { student, row, outdated }: Standing): Question | undefined {
  if (outdated.length === 0) return undefined;
  const dropped = session.problem
    ? undefined
    : session.preview({ subject: student.slug, version: '', visit: '', outdated: 'drop' });
  const score = (value?: number): string => (value === undefined ? '' : `: ${value}`);
  return {
    text: `The work has changed since this was decided: ${outdated.map(inWords).join('; ')}. Does that hold for the new work too?`,
    choices: [
      { label: 'Look again', next: 'stay' },
      {
        label: `Drop it${score(dropped?.standings.get(student.slug)?.row.final?.score)}`,
        next: 'go',
        edit: { outdated: 'drop' },
      },
      { label: `Keep it${score(row.final?.score)}`, next: 'go', edit: { outdated: 'keep' } },
      LATER,
    ],
  };
}

function scoreQuestion(settlement: Settlement, standing: Standing): Question | undefined {
  const { student, row, aboveMaximum } = standing;
  if (!row.final) return undefined;
  const { score, penalty } = row.final;
  const group = student.group.flatMap((slug) => settlement.standings.get(slug) ?? []);
  const edit = confirming([standing, ...group.filter((member) => member.row.final?.score === score)]);
  const upload: Choice = { label: `Upload ${score}`, next: 'go', edit };
  if (aboveMaximum)
    return { text: `${row.name} has ${aboveMaximum}. Do you mean that?`, choices: [CHANGE, upload, LATER] };
  const surprise = surpriseIn(standing);
  if (!surprise) return undefined;
  // An extension to the time of the hand-in waives the penalty. Where there is no time, any extension does.
  const due = row.submitted ?? settlement.summary.due ?? new Date().toISOString().slice(0, 10);
  const waive: Choice[] = penalty
    ? [
        {
          label: `Waive the penalty: ${exact(score + penalty.points)}`,
          next: 'go',
          edit: { verdict: { lines: [], due }, wholeGroup: true },
        },
      ]
    : [];
  return { text: surprise, choices: [CHANGE, upload, ...waive] };
}

function causeQuestions(settlement: Settlement, subject: string): Question[] {
  const members = membersOf(settlement, subject);
  const rulings = settlement.rulings.bySubject.get(subject) ?? [];
  const above = members.filter(({ aboveMaximum }) => aboveMaximum && rulings.length > 0);
  const lowering = loweringBy(rulings, members);
  const questions: (Question | undefined | false | '')[] = [
    lowering && {
      text: `${lowering} Do you mean to lower them?`,
      choices: [CHANGE, { label: 'Lower them', next: 'go' }],
    },
    above.length > 0 && {
      text: `${plural(above.length, 'student')} with this cause would be above the maximum. ${above[0].row.name} has ${above[0].aboveMaximum}. Do you mean that?`,
      choices: [CHANGE, { label: 'Upload these scores', next: 'go', edit: confirming(above) }, LATER],
    },
  ];
  return questions.flatMap((question) => question || []);
}

function causePreview(settlement: Settlement, subject: string): Preview {
  const members = membersOf(settlement, subject);
  const scores = members.flatMap(({ row }) => row.final?.score ?? []);
  if (scores.length === 0) return { text: '', isOdd: false };
  const [low, high] = [Math.min(...scores), Math.max(...scores)];
  return {
    text: low === high ? `Final score: ${low}` : `Final scores: from ${low} to ${high}`,
    isOdd: causeQuestions(settlement, subject).length > 0,
  };
}

function membersOf({ summary, standings }: Settlement, subject: string): Standing[] {
  const slugs = summary.causes.find(({ id }) => CAUSE + id === subject)?.students ?? [];
  return slugs.flatMap((slug) => standings.get(slug) ?? []);
}

function confirming(standings: Standing[]): Edit {
  return { confirm: Object.fromEntries(standings.map(({ row }) => [row.slug, row.final?.score ?? 0])) };
}

function inWords(ruling: Ruling): string {
  const { check, points, comment } = valuesOf(ruling);
  const { attempt, submitted, written } = ruling;
  return [
    points && `${points} for ${check || 'the total'}`,
    comment && `"${comment.slice(0, 200)}"`,
    attempt && `attempt ${attempt} counts`,
    submitted && 'the time of the hand-in',
    written.partner && `the partner is ${written.partner}`,
  ]
    .filter(Boolean)
    .join(', ');
}
