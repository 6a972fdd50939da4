// What the staff should know of the class as a whole. None of it goes to a student.
import type { GradeReport } from '../../grade/result.js';
import { handedInReports } from '../../report/class-summary/figures.js';
import type { StudentRow } from '../../report/class-summary/summary.js';
import { plural } from '../../support/text.js';
import { CAUSE, type Rulings } from '../decisions/resolve.js';
import { nameAndId } from '../people/names.js';
import type { ClassRecord } from '../store/class-record.js';
import { causeIds, commonest } from './causes.js';
import type { Standing } from './standing.js';
import { loweringBy, surpriseIn } from './surprises.js';

const FULL_MARKS = 100;
/** When this much of a class makes the same "mistake", this term's handout probably asks for it. */
const MUCH = { share: 0.25, students: 3 };

export function classWarnings(record: ClassRecord, standings: Standing[], rulings: Rulings): string[] {
  const rows = standings.map(({ row }) => row);
  const reports = handedInReports(rows);
  const maxScore = reports[0]?.maxScore ?? FULL_MARKS;
  return [
    record.fromRelease &&
      'An earlier hw4 graded this class, and stored less. Run `hw4 class` on it again for causes, replays and return/.',
    maxScore !== FULL_MARKS && `The points add up to ${maxScore}, not ${FULL_MARKS}.`,
    record.policy.late && latePolicyGap(rows, record.due !== undefined),
    ...settingsAdvice(reports),
    unknownStarts(reports),
    ...rulings.warnings,
    ...unusedCauses(reports, rulings),
    ...loweredByCauses(standings, rulings),
    ...standings.flatMap(oddScore),
  ].filter((warning) => typeof warning === 'string');
}

function latePolicyGap(rows: StudentRow[], hasDeadline: boolean): string | undefined {
  const count = rows.filter(
    ({ late, status, final }) => final && status !== 'no submission' && (late ?? 'unknown') === 'unknown',
  ).length;
  const reason = hasDeadline ? 'the download does not say when they handed in' : 'there is no deadline. Give --due';
  return count > 0 ? `The late policy takes nothing from ${plural(count, 'student')}: ${reason}.` : undefined;
}

function settingsAdvice(reports: GradeReport[]): string[] {
  const isMuch = (count: number): boolean =>
    count >= Math.max(Math.min(MUCH.students, Math.max(2, reports.length)), reports.length * MUCH.share);
  const other = commonest(reports.flatMap((report) => otherDefault(report) ?? []));
  const having = (id: string): number => reports.filter(({ causes }) => causes.some((cause) => cause.id === id)).length;
  const ask = (count: number, choice: string, remedy: string): string[] =>
    isMuch(count)
      ? [`${count} of ${plural(reports.length, 'student')} ${choice}. If this term's handout asks for that, ${remedy}.`]
      : [];
  return [
    ...ask(other.count, `give a new process ${other.value} tickets`, `run again with --default-tickets ${other.value}`),
    ...ask(
      having('inherits-tickets'),
      "let a child inherit its parent's tickets",
      'set "inheritTickets" in hw4.config.json',
    ),
  ];
}

function unknownStarts(reports: GradeReport[]): string | undefined {
  const count = reports.filter(({ notes }) => notes.some(({ id }) => id === 'unknown-start')).length;
  if (count === 0) return undefined;
  return (
    `The starting code of ${plural(count, 'submission')} is not known, so each was built with its own Makefile and compared with no other. ` +
    'Give your starting code as "start" in a course description: `hw4 new-course` writes one.'
  );
}

/** The number is in the cause's evidence, or in its summary in a result that an earlier hw4 stored. */
function otherDefault({ causes }: GradeReport): number | undefined {
  const cause = causes.find(({ id }) => id === 'wrong-default');
  return Number(/ (\d+) tickets?, not/.exec(`${cause?.summary} ${cause?.evidence}`)?.[1]) || undefined;
}

function unusedCauses(reports: GradeReport[], { bySubject }: Rulings): string[] {
  const present = new Set(reports.flatMap(causeIds).map((id) => CAUSE + id));
  return [...bySubject]
    .filter(([subject]) => subject.startsWith(CAUSE) && !present.has(subject))
    .map(
      ([subject, [{ row }]]) =>
        `Row ${row} of decisions.csv changes nothing: nobody has ${subject}. index.html lists the causes.`,
    );
}

function loweredByCauses(standings: Standing[], { bySubject }: Rulings): string[] {
  return [...bySubject].flatMap(([subject, rulings]) => {
    if (!subject.startsWith(CAUSE)) return [];
    const members = standings.filter(
      ({ row }) => row.report && causeIds(row.report).includes(subject.slice(CAUSE.length)),
    );
    const lowering = loweringBy(rulings, members);
    return lowering ? `${subject}: ${lowering}` : [];
  });
}

function oddScore(standing: Standing): string[] {
  const { student, row, aboveMaximum, outdated } = standing;
  if (aboveMaximum) return [`${nameAndId(student)} has ${aboveMaximum}.`];
  const surprise = row.final?.penalty && outdated.length === 0 && surpriseIn(standing);
  return surprise ? [`${nameAndId(student)}: ${surprise}`] : [];
}
