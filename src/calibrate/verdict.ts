// Holds a grade against its label.

import { type SourceTree, textOf } from '../course/tree.js';
import { CHECKS } from '../grade/checks/all.js';
import type { Cause, CheckResult, GradeReport } from '../grade/result.js';
import type { LabelledCase } from './labelled-set.js';

type Label = Pick<LabelledCase, 'wrong' | 'fails' | 'either' | 'causes' | 'notes' | 'says'> &
  Partial<Pick<LabelledCase, 'points'>>;

/** One sentence for each way in which the grade is wrong. A correct case must have no `knownNotes` but its own. */
export function mistakesIn(
  report: Pick<GradeReport, 'checks' | 'notes' | 'causes'>,
  label: Label,
  knownNotes: string[],
  tree: SourceTree,
): string[] {
  const isUnwanted = (id: string): boolean =>
    label.fails.length === 0 && knownNotes.includes(id) && !label.notes.includes(id);
  return [
    ...report.checks.flatMap((check) => wrongStatus(check, label)),
    ...report.checks.flatMap((check) => wrongPoints(check, label)),
    ...label.notes
      .filter((id) => !report.notes.some((note) => note.id === id))
      .map((id) => `the note ${id} is missing`),
    ...report.notes.filter(({ id }) => isUnwanted(id)).map(({ id, summary }) => `the note ${id} is wrong: ${summary}`),
    ...wrongCauses(report.causes, label, tree),
    ...missingDiagnosis(report.checks, label),
  ];
}

function wrongStatus({ id, status, summary }: CheckResult, { wrong, fails, either }: Label): string[] {
  // Nothing can be run of work that does not build.
  if (status === 'skip' && fails.includes('builds')) return [];
  const { part } = CHECKS[id];
  if (part && status !== 'pass' && !wrong.includes(part))
    return [`${id} loses points, though the ${part} is right: ${summary}`];
  const wanted = fails.includes(id) ? 'fail' : 'pass';
  const isEither = status !== 'skip' && either.some((check) => check === id);
  return isEither || status === wanted ? [] : [`${id} should ${wanted}, not ${status}: ${summary}`];
}

function wrongPoints({ id, points }: CheckResult, label: Label): string[] {
  const wanted = label.points?.[id] ?? points;
  return points === wanted ? [] : [`${id} earns ${points} points, not ${wanted}`];
}

function wrongCauses(causes: Cause[], label: Label, tree: SourceTree): string[] {
  const unwanted = causes.filter(({ id }) => !label.causes.some((wanted) => wanted.id === id));
  const misplaced = label.causes.flatMap(({ id, file, at, within }) => {
    const cause = causes.find((each) => each.id === id);
    if (!cause) return [`the cause ${id} is missing`];
    const lines = textOf(tree.get(file)).split('\n');
    const isThere = lines.some(
      (text, index) => text.includes(at) && Math.abs(index + 1 - (cause.line ?? -within)) <= within,
    );
    return cause.file === file && isThere ? [] : [`the cause ${id} is at ${cause.file}:${cause.line}, not at "${at}"`];
  });
  return [...unwanted.map(({ id, summary }) => `the cause ${id} is wrong: ${summary}`), ...misplaced];
}

function missingDiagnosis(checks: CheckResult[], { says }: Label): string[] {
  if (says === undefined) return [];
  const said = checks.some(
    ({ status, summary, hint = '' }) => status === 'fail' && `${summary} ${hint}`.includes(says),
  );
  return said ? [] : [`no failed check says "${says}"`];
}
