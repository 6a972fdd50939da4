// Says why a hunk does not apply. The blob ids usually know.
import type { SubmissionError } from '../../../support/errors.js';
import { coversAll, HOMEWORK_FILES } from '../../homework.js';
import { oneLine } from '../../notes.js';
import { describeHunk, inOneSeries, type Patch, patchFault, pathOf, WRITE_AGAIN } from '../../patch/patch.js';
import type { Base } from '../history.js';
import { blobId, sameId } from '../history.js';
import { absentParts, describeParts } from '../numbering.js';
import type { Failure } from './draft.js';

interface Circumstances {
  base: Base;
  patches: Patch[];
  applied: Patch[];
}

type Cause = [cause: string, hint: string];

const START_OVER =
  'Check that the course is the right one. Then run `hw4 init`, make the changes again there, and hand in what `hw4 format-patch` writes.';

export const REMOVE_STALE = 'Remove the stale patch files, and hand in only the latest series.';

/** `rival` has changed the same lines of the same version of the file. */
export function explainConflict(patch: Patch, rival: Patch, path: string, line: number): SubmissionError {
  const [cause, hint] = causeOfRivalry(patch, rival);
  return patchFault(patch.name, `the change to ${oneLine(path)} (line ${line}) conflicts with another: ${cause}`, hint);
}

export async function explainFailure(failure: Failure, circumstances: Circumstances): Promise<SubmissionError> {
  const [cause, hint] = await findCause(failure, circumstances);
  return patchFault(failure.patch.name, `${symptom(failure)}: ${cause}`, hint);
}

function symptom({ change, hunk, reason }: Failure): string {
  const path = reason === 'no-file' ? (change.from ?? '') : pathOf(change);
  const place = change.hunks[hunk] ? describeHunk(path, hunk, change.hunks[hunk]) : `the change to ${oneLine(path)}`;
  const predicates: Record<Failure['reason'], string> = {
    'no-match': 'does not match the file',
    ambiguous: 'would fit in more than one place',
    unverified: 'has no context lines, and its place cannot be verified',
    cut: 'ends before the change is complete',
    'no-file': 'is for a file that is not there',
    'file-exists': 'creates a file that is there already',
  };
  return `${place} ${predicates[reason]}`;
}

function causeOfRivalry(patch: Patch, rival: Patch): Cause {
  const name = oneLine(rival.name);
  if (!inOneSeries(patch, rival) || patch.commit.subject === undefined || patch.number === rival.number) {
    return [`${name} starts from the same version of it, so these are two versions of the work`, REMOVE_STALE];
  }
  return [
    `${name} was made on another branch, and \`git format-patch\` leaves out the merge that settled the conflict`,
    'Hand in the output of `git diff hw4.unmodified HEAD`, or rebase the branch and write the patches again.',
  ];
}

async function findCause(failure: Failure, { base, patches, applied }: Circumstances): Promise<Cause> {
  const { change, reason, origin } = failure;
  const path = change.from ?? pathOf(change);
  if (change.hunks[failure.hunk]?.openEnded && origin !== 'differs') return ['the patch is truncated', WRITE_AGAIN];
  const rival = applied.find(({ changes }) =>
    changes.some((other) => (other.from ?? other.to) === path && sameId(other.before, change.before)),
  );
  if (rival) return causeOfRivalry(failure.patch, rival);
  if (origin === 'exact' && reason !== 'file-exists') return ['the patch was edited by hand', WRITE_AGAIN];
  if (origin === 'unknown' && reason === 'unverified')
    return ['the patch has no `index` line that would identify the file', WRITE_AGAIN];

  const past = change.before ? await base.history.find(path, change.before) : undefined;
  if (past && base.kind === 'workspace') {
    const hint = 'Grade the patch on its own with `hw4 grade`, or apply it in a new folder with `hw4 build`.';
    return [`the workspace's ${oneLine(path)} has changed since the version that the patch was made from`, hint];
  }
  const absent = absentParts(patches).filter((part) => part < (failure.patch.number ?? Number.POSITIVE_INFINITY));
  if (absent.length > 0 && !past) {
    return [`it depends on a missing part (${describeParts(absent, patches)})`, WRITE_AGAIN];
  }
  if (origin === 'unknown' && reason !== 'no-file') {
    return ['the patch was edited by hand or made on another starting point, or a part is missing', WRITE_AGAIN];
  }
  if (origin !== 'differs' || reason === 'no-file') return ['the patch was made on another starting point', START_OVER];
  const theirs = `blob ${change.before?.slice(0, 12)}${past ? ` from commit ${oneLine(past.commit)}` : ''}`;
  const ours = `the ${base.kind} has ${blobId(base.tree.get(path)).slice(0, 7)}`;
  const cause = `the patch was made on another starting point (its base has ${oneLine(path)} as ${theirs}; ${ours})`;
  if (past) return [cause, START_OVER];
  const changed = patches.flatMap(({ changes }) => changes.map(pathOf));
  if (coversAll(HOMEWORK_FILES, changed, base.tree)) {
    return [cause, `If an earlier patch belongs before this one, hand it in too. ${START_OVER}`];
  }
  // The patches are not a whole solution, and the course never had that version: it is most likely the student's own.
  return [`an earlier commit is missing, or ${cause}`, `${WRITE_AGAIN} If none is missing: ${START_OVER}`];
}
