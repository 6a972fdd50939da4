import { SubmissionError } from '../support/errors.js';

const MB = 1024 * 1024;

export interface ArchiveLimits {
  fileBytes: number;
  totalBytes: number;
  files: number;
}

/** A real hand-in is about 10 KB. A zip of a whole built workspace is about 25 MB in 400 files. */
export const HAND_IN_LIMITS = {
  fileBytes: 32 * MB,
  totalBytes: 64 * MB,
  files: 5000,
  archiveDepth: 3,
  /** Those that need 7-Zip. */
  slowArchives: 16,
  /** For 7-Zip with one archive. The time holds for git with a bundle too. */
  unpackerBytes: 256 * MB,
  unpackerSeconds: 60,
  bundles: 4,
  bundleObjects: 50_000,
  /** Every version of every file in a bundle. */
  bundleHistoryBytes: 1024 * MB,
  folderDepth: 32,
  pathLength: 1024,
  patches: 1000,
  /** Choices among rival patches that are applied to see. */
  versions: 20,
  patchLines: 500_000,
  /** Lines read, compared or copied while the patches are applied. */
  steps: 10_000_000,
} as const;

/** Past a limit, nothing else in the hand-in is tried. */
export class LimitError extends SubmissionError {
  constructor(message: string) {
    super(message, 'Hand in only the patch files and partner.txt, without disk images or other large files.');
  }
}

/** Whether another reading of the hand-in may still be tried after this error. */
export function isRecoverable(error: unknown): error is SubmissionError {
  return error instanceof SubmissionError && !(error instanceof LimitError);
}

/** Counts one resource across a whole hand-in, so that nesting and repetition cannot multiply a limit. */
export class Allowance {
  constructor(
    private left: number,
    private readonly complaint: string,
  ) {}

  get remaining(): number {
    return this.left;
  }

  spend(amount: number): void {
    this.left -= amount;
    if (this.left < 0) throw new LimitError(this.complaint);
  }
}

export function megabytes(bytes: number): string {
  return `${Math.ceil(bytes / MB)} MB`;
}

export function overLimit(bytes: number, limit: number): string {
  return `is ${megabytes(bytes)}, over the limit of ${megabytes(limit)} for one file`;
}
