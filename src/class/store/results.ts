// Finished grades, a file for each attempt. They hold nothing that a decision, the points or the late policy can change.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Grade } from '../../grade/result.js';
import type { ShownFile } from '../../report/html/handed-in.js';
import type { HandedFile } from '../../submission/submission.js';
import { digest, readIfPresent, writeFileAtomic } from '../../support/files.js';
import { packagePath, version } from '../../support/package.js';
import type { Passage } from '../similarity/passages.js';
import { RESULTS } from './output-folder.js';

const FORMAT_VERSION = 2;

export interface Graded extends Grade {
  passages: Passage[];
  /** Only of work that does not apply, which has no diff. */
  handedIn: ShownFile[];
  /** Version 1 kept a finished page in place of the evidence. */
  page?: string;
}

/** Covers what all grades of a run depend on. Two installs from git may share a version number, so the code counts too. */
export function gradingKey(commit: string, settings: object): string {
  const code = ['dist', 'probes'].flatMap((folder) =>
    readdirSync(packagePath(folder))
      .filter((file) => /\.(c?js|c|h)$/.test(file))
      .sort()
      .map((file) => readFileSync(packagePath(folder, file))),
  );
  return digest(version, commit, JSON.stringify(settings), ...code);
}

export function submissionKey(grading: string, files: HandedFile[]): string {
  return digest(grading, ...files.flatMap((file) => [file.path, file.refused ?? '', file.content]));
}

/** A result that is damaged, in an unknown format or, if `key` is given, for other input counts as absent. */
export function loadResult(folder: string, name: string, key?: string): Graded | undefined {
  const text = readIfPresent(resultPath(folder, name))?.toString();
  try {
    const { version, key: storedKey, ...stored } = JSON.parse(text ?? '');
    const graded = version === 1 && typeof stored.page === 'string' ? fromVersion1(stored) : stored;
    const whole = [graded.report.checks, graded.passages, graded.evidence.diff].every(Array.isArray);
    return [1, FORMAT_VERSION].includes(version) && (key ?? storedKey) === storedKey && whole ? graded : undefined;
  } catch {
    return undefined;
  }
}

export function saveResult(folder: string, name: string, key: string, graded: Graded): void {
  writeFileAtomic(resultPath(folder, name), JSON.stringify({ version: FORMAT_VERSION, key, ...graded }));
}

function fromVersion1(stored: Graded): Graded {
  const evidence = { timelines: [], console: '', diff: [] };
  return { ...stored, report: { ...stored.report, causes: stored.report.causes ?? [] }, evidence, handedIn: [] };
}

function resultPath(folder: string, name: string): string {
  return join(folder, RESULTS, `${name}.hw4.json`);
}
