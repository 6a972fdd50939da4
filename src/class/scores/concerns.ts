// Why a person should look at a student.
import { HAS_SOLUTION } from '../../report/class-summary/figures.js';
import type { StudentRow } from '../../report/class-summary/summary.js';
import { isFlagged } from '../../submission/notes.js';
import { hasOrder } from '../download/attempts.js';
import { nameAndId } from '../people/names.js';
import { type Assessed, type Holds, rowNumbers } from './holds.js';
import type { Partnerships } from './partnerships.js';
import { exact } from './points.js';

type Attention = Pick<StudentRow, 'remarks' | 'concerns' | 'settled'>;

export function attentionFor(assessed: Assessed, holds: Holds, partnerships: Partnerships): Attention {
  const { student, author, own, authors, attempt, report } = assessed;
  const { outdated, aboveMaximum, claimant } = holds;
  const isAbsent = attempt.files.length === 0;
  const hasFoundOwner = (student.unmatched && holds.isClaimed) || (student.mayHaveWork && author !== student);
  const concerns = said(
    !attempt.inOtherShard && attempt.reason,
    outdated.length > 0
      ? `The work has changed since the decision in ${rowNumbers(outdated)}. The grade is held back until you keep or drop it.`
      : [...own, ...authors].some((ruling) => ruling.outdated) && 'The work has changed since it was reviewed.',
    aboveMaximum && `Has ${aboveMaximum}. The grade is held back until you confirm or correct that.`,
    !isAbsent && zeroReason(assessed),
    ...(hasFoundOwner ? [] : student.doubts),
    !partnerships.isDecided(student) && student.doubt,
    claimant && `Handed in nothing, but is the partner of ${nameAndId(claimant)}. Confirm that to share the grade.`,
    attemptDoubt(assessed),
    latenessDoubt(assessed),
    ...(report?.notes.filter(isFlagged).map(({ summary }) => summary) ?? []),
    report?.notes.some(({ id }) => id === 'bundled-solution') && HAS_SOLUTION,
  );
  const remarks = said(
    attempt.inOtherShard && attempt.reason,
    ...concerns,
    author !== student && `Shares the grade of ${nameAndId(author)}.`,
    ...attemptRemarks(assessed),
  );
  return { remarks, concerns, settled: holds.isDecided && !aboveMaximum };
}

function said(...sentences: (string | false | undefined)[]): string[] {
  return sentences.filter((sentence) => typeof sentence === 'string');
}

function zeroReason({ report, final }: Assessed): string | undefined {
  if (report?.score === 0) return `Autograded 0: ${report.checks.find(({ status }) => status === 'fail')?.summary}`;
  return final?.score === 0 ? `Scores 0: ${final.penalty?.reason ?? 'a decision gives that score.'}` : undefined;
}

function attemptDoubt({ author: { attempts }, report, worth }: Assessed): string | undefined {
  if (!worth) return undefined;
  if (!hasOrder(attempts)) {
    return `Check which of the ${attempts.length} attempts is the latest: their times cannot be read. The best counts for now.`;
  }
  const [best, latest] = [Math.max(...worth), worth[worth.length - 1]];
  if (!report || best === latest) return undefined;
  return `Attempt ${worth.lastIndexOf(best) + 1} would score ${exact(best)}, and the latest scores ${exact(latest)}.`;
}

function latenessDoubt({ timing, attempt, hasPolicy, isExtended }: Assessed): string | undefined {
  if (!hasPolicy || timing.minutesLate !== undefined) return undefined;
  if (timing.late === 'yes') {
    const lacking = timing.submitted ? 'there is no --due' : 'the download has no time';
    return `Marked late, but ${lacking}, so one day is counted.`;
  }
  const isUnchecked = isExtended && attempt.markedLate;
  return isUnchecked ? 'Has an extension, and no time to compare it with, so nothing is taken off.' : undefined;
}

function attemptRemarks({ author: { attempts }, attempt }: Assessed): string[] {
  const number = attempts.indexOf(attempt) + 1;
  const which = number === attempts.length && hasOrder(attempts) ? 'the latest' : `number ${number}`;
  const left = new Set(attempts.flatMap(({ files }) => files.filter((file) => !attempt.files.includes(file))));
  const joined = attempt.joined ? ', which adds to the one before it' : '';
  return said(
    attempts.length > 1 && `Graded ${which} of ${attempts.length} attempts${joined}.`,
    left.size > 0 && `Only in another attempt, and left out: ${[...left].slice(0, 5).join(', ')}.`,
  );
}
