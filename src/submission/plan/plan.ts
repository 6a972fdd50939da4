// From a hand-in's files to the steps that bring a base to the student's work. Grading and committing share it.

import { changedPaths, type SourceTree, sameContent } from '../../course/tree.js';
import { SubmissionError } from '../../support/errors.js';
import { withBundlesRead } from '../bundle/bundle.js';
import { describeNonPatch, isLeftover } from '../files/kinds.js';
import type { Unpacked } from '../files/unpack.js';
import { isRecoverable } from '../limits.js';
import { listed, type Notes, oneLine } from '../notes.js';
import { type CommitDetails, type Patch, WRITE_AGAIN } from '../patch/patch.js';
import { resolvePaths } from '../patch/paths.js';
import type { Step } from '../series/apply/apply-series.js';
import { signOfEarlierCommit } from '../series/earlier-commit.js';
import type { Base } from '../series/history.js';
import { applyWork } from '../series/work.js';
import { forgottenFiles, noteDifferences } from '../sources/beside-patches.js';
import { findCourseCopies, isWholeFolder, type SourceFolder } from '../sources/folders.js';
import { overlay } from '../sources/overlay.js';
import type { HandedFile } from '../submission.js';
import { type Contents, sortContents } from './contents.js';
import { Screen } from './screen.js';

export interface Plan {
  commits: { name: string; details: CommitDetails; files: Step['files'] }[];
  tree: SourceTree;
  /** The patches that the base has already. */
  inBase: Patch[];
}

/** Throws a SubmissionError for whatever is the student's fault. */
export async function planHandIn(course: SourceTree, base: Base, unpacked: Unpacked, notes: Notes): Promise<Plan> {
  if (unpacked.refusal) throw unpacked.refusal;
  try {
    return await planFiles(await withBundlesRead(unpacked.files, base.history, notes), course, base, notes);
  } catch (error) {
    if (!isRecoverable(error) || !unpacked.damage) throw error;
    // As the reason for the refusal, it needs no note as well.
    notes.remove('unread-files', unpacked.damage.message.replace(/\.$/, ''));
    throw unpacked.damage;
  }
}

async function planFiles(files: HandedFile[], course: SourceTree, base: Base, notes: Notes): Promise<Plan> {
  const contents = sortContents(files, course);
  const { patches, sourceFolders, others } = contents;
  for (const { path } of others) notes.add(isLeftover(path) ? 'ignored-backups' : 'ignored-files', path);
  const hasSources = sourceFolders.some(({ onTopic, whole }) => onTopic || whole || patches.length === 0);
  if (hasSources && !patches.some(({ onTopic }) => onTopic)) {
    for (const { name } of patches) notes.add('other-homework', name);
    return planSources(sourceFolders, course, base, notes);
  }
  if (patches.length === 0) throw noPatch(others, files, course);
  try {
    return await planPatches(contents, course, base, notes);
  } catch (error) {
    const whole = sourceFolders.filter((folder) => folder.onTopic && isWholeFolder(folder, course));
    if (!isRecoverable(error) || whole.length === 0 || base.kind === 'workspace') throw error;
    notes.add('sources-instead', error.message.replace(/\.$/, ''));
    return planSources(whole, course, base, notes);
  }
}

async function planPatches(contents: Contents, course: SourceTree, base: Base, notes: Notes): Promise<Plan> {
  const { patches, sourceFolders, others } = contents;
  const screen = new Screen(course);
  for (const { changes, fault, name, coverLetter } of patches) {
    if (changes.length === 0 && !fault && !coverLetter) notes.add('empty-commit', name);
  }
  resolvePaths(patches, base.tree);
  screen.patches(patches);
  const series = await applyWork(patches, course, base);
  notes.addAll(series.notes);
  const sign = base.kind === 'course' && !notes.has('parts-absent') && (await signOfEarlierCommit(series, base));
  if (sign) notes.add('earlier-commit-missing', sign);
  const beside = [...others, ...sourceFolders.flatMap(({ sources }) => sources.map(({ file }) => file))];
  const forgotten = forgottenFiles(series.tree, beside, course, screen, notes);
  const tree = screen.tree(new Map([...series.tree, ...forgotten]), notes, base.tree);
  noteDifferences(tree, sourceFolders, course, notes);
  const commits = [
    ...series.steps.map(({ patch, files }) => ({ name: patch.name, details: patch.commit, files })),
    ...[...forgotten].map(([name, file]) => ({ name, details: { body: '' }, files: new Map([[name, file]]) })),
  ];
  const screened = ({ files }: Pick<Step, 'files'>): Step['files'] =>
    new Map([...files].filter(([path]) => !screen.objection(path)));
  return { commits: commits.map((commit) => ({ ...commit, files: screened(commit) })), tree, inBase: series.inBase };
}

function planSources(folders: SourceFolder[], course: SourceTree, base: Base, notes: Notes): Plan {
  const { name, tree: copy, notes: repairs } = overlay(folders, course);
  const tree = new Screen(course).tree(copy, notes);
  const changed = changedPaths(course, tree).filter((path) => !sameContent(tree.get(path), base.tree.get(path)));
  const overwritten = changed.filter((path) => !sameContent(course.get(path), base.tree.get(path)));
  if (overwritten.length > 0) {
    const problem = `${name} would replace the workspace's own changes to ${listed(overwritten)}.`;
    throw new SubmissionError(problem, 'Grade it on its own with `hw4 grade`, or apply it in a new folder.');
  }
  notes.addAll(repairs);
  const files = new Map(changed.map((path) => [path, tree.get(path)]));
  return { commits: [{ name, details: { body: '' }, files }], tree, inBase: [] };
}

function noPatch(rest: HandedFile[], files: HandedFile[], course: SourceTree): SubmissionError {
  const [copy] = findCourseCopies(files, course);
  if (copy && rest.length === 0) {
    const problem = `There is no patch, and ${oneLine(copy.root.slice(0, -1) || 'the hand-in')} is the course's starting point with none of its files changed.`;
    return new SubmissionError(problem, `Check that this is the folder that you worked in. ${WRITE_AGAIN}`);
  }
  const others = rest.filter(({ path }) => !isLeftover(path));
  const found = others.slice(0, 3).map((file) => `${oneLine(file.path)} is ${describeNonPatch(file)}`);
  if (others.length > 3) found.push(`${others.length - 3} more files have no diff in them`);
  const only = files.length === 0 ? 'the hand-in is empty' : `it holds only ${listed(files.map(({ path }) => path))}`;
  return new SubmissionError(`There is no patch: ${found.join('; ') || only}.`, WRITE_AGAIN);
}
