import { isUtf8 } from 'node:buffer';
import { SubmissionError } from '../../support/errors.js';
import { Allowance, HAND_IN_LIMITS, isRecoverable, LimitError, megabytes, overLimit } from '../limits.js';
import { type Notes, oneLine } from '../notes.js';
import type { HandedFile } from '../submission.js';
import { DamageError } from './archive/entry.js';
import { isArchive, isSlowArchive, readArchive } from './archive/open.js';
import { hasPartName, incompleteSplit, type Joined, joinParts } from './archive/split.js';
import { isGitBundle, isOfficeDocument, isPartnerFile } from './kinds.js';
import { repositoryOf } from './repository/find.js';

const { fileBytes, totalBytes, files: maxFiles, archiveDepth, slowArchives, folderDepth, pathLength } = HAND_IN_LIMITS;

/** A file that was not read spoils the hand-in only if it might have been a part of it. */
const MAY_HOLD_PATCHES = /\.(patch|diff|mbox|eml|bundle|zip|tar|tgz|gz|7z|rar|xz|bz2|zst|lzma)$/i;

export interface Unpacked {
  /** All that could be read, sorted so that argument order means nothing. */
  files: HandedFile[];
  /** Why the hand-in is refused, whatever the files hold. */
  refusal?: SubmissionError;
  /** An archive that cannot be opened. It is the reason to give if the rest is not enough. */
  damage?: SubmissionError;
}

/** Replaces archives by their files, within the limits. */
export function unpack(handedIn: HandedFile[], notes: Notes): Unpacked {
  const bytes = new Allowance(totalBytes, `The hand-in unpacks to more than the limit of ${megabytes(totalBytes)}.`);
  const count = new Allowance(maxFiles, `The hand-in holds more than the limit of ${maxFiles} files.`);
  const found: HandedFile[] = [];
  // These wait until all others are open, so that too many of them are refused before the first is unpacked.
  const slow: { file: Joined; depth: number }[] = [];
  let refusal: SubmissionError | undefined;
  let damage: SubmissionError | undefined;

  const guarded = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      if (!(error instanceof SubmissionError)) throw error;
      if (!isRecoverable(error)) refusal ??= error;
      else {
        damage ??= error;
        notes.add('unread-files', error.message.replace(/\.$/, ''));
      }
    }
  };
  const open = (file: Joined, depth: number): void => {
    const { path, modified } = file;
    const members = membersOf(file, bytes.remaining);
    // A tar.gz costs its whole length, even if most of that is never used.
    const buffers = new Set(members.map((member) => member.content.buffer));
    const listed = members.reduce((sum, member) => sum + member.content.length, 0);
    bytes.spend(Math.max(listed, buffers.size === 1 ? [...buffers][0].byteLength : 0));
    notes.add('unpacked', path);
    takeAll(
      members.map((member) => ({ modified, ...member, path: `${path}/${member.path}` })),
      depth + 1,
    );
  };
  const take = (file: Joined, depth: number): void => {
    const { path, content } = file;
    if (refusal || content.length > fileBytes) {
      found.push(content.length > fileBytes ? { ...file, refused: overLimit(content.length, fileBytes) } : file);
      return;
    }
    count.spend(1);
    checkPath(path);
    if (!isArchive(content) || isOfficeDocument(file) || isGitBundle(file)) {
      if (depth === 0) bytes.spend(content.length);
      if (file.parts || (hasPartName(path) && !isUtf8(content))) throw incompleteSplit(file.parts ?? [path]);
      found.push(file);
    } else if (depth === archiveDepth) {
      throw new LimitError(`${oneLine(path)} is inside ${archiveDepth} other archives, which is past the limit.`);
    } else if (!isSlowArchive(file)) open(file, depth);
    else if (slow.push({ file, depth }) > slowArchives) {
      throw new LimitError(
        `The hand-in holds more than the limit of ${slowArchives} archives other than zip, tar and gz.`,
      );
    }
  };
  const takeAll = (files: HandedFile[], depth: number): void => {
    for (const file of inOrder(joinParts(files))) guarded(() => take(file, depth));
  };
  takeAll(handedIn, 0);
  for (const { file, depth } of slow) if (!refusal) guarded(() => open(file, depth));

  const files = inOrder(found.filter((file) => !file.refused));
  for (const { path, refused } of inOrder(found.filter((file) => file.refused))) {
    if (files.some((file) => !isPartnerFile(file.path)) && (repositoryOf(path) || !MAY_HOLD_PATCHES.test(path)))
      notes.add('unread-files', `${repositoryOf(path) ?? path} (${refused})`);
    else
      refusal ??= new SubmissionError(
        `${oneLine(repositoryOf(path) ?? path)} ${refused}.`,
        'Hand in only the patch files and partner.txt.',
      );
  }
  return { files, refusal, damage };
}

function membersOf(file: Joined, room: number): HandedFile[] {
  try {
    return readArchive(file, { fileBytes, totalBytes: room, files: maxFiles });
  } catch (error) {
    // To an unpacker, a split archive that lacks a part looks damaged.
    const isSplit = file.parts || hasPartName(file.path);
    throw isSplit && error instanceof DamageError ? incompleteSplit(file.parts ?? [file.path]) : error;
  }
}

function inOrder<File extends HandedFile>(files: File[]): File[] {
  return files.toSorted((a, b) => compareNames(a.path, b.path));
}

function checkPath(path: string): void {
  if (path.length > pathLength) throw new LimitError(`${oneLine(path)} is over the limit of ${pathLength} characters.`);
  if (path.split('/').length > folderDepth + 2) {
    throw new LimitError(`${oneLine(path)} is in folders nested deeper than the limit of ${folderDepth}.`);
  }
}

/** Puts part2 before part10, in every locale alike. */
function compareNames(a: string, b: string): number {
  const [left, right] = [a, b].map((name) => name.replace(/\d+/g, (digits) => digits.padStart(12, '0')));
  return Number(left > right) - Number(left < right);
}
