import type { Course } from '../course/open.js';
import { changedPaths, type SourceTree } from '../course/tree.js';
import { SubmissionError } from '../support/errors.js';
import { listFiles, statedChanges } from './as-handed.js';
import { looseKernelFault, otherKernelFault, type Placed, placeWork, treeThatCounts } from './course-of-work.js';
import { baseName, hasPatchName, isPartnerFile, partnerText } from './files/kinds.js';
import { type Unpacked, unpack } from './files/unpack.js';
import { listed, Notes } from './notes.js';
import { WRITE_AGAIN } from './patch/patch.js';
import { type Plan, planHandIn } from './plan/plan.js';
import { Screen } from './plan/screen.js';
import { History } from './series/history.js';
import { CODE_FILE } from './sources/folders.js';
import { findKernelTrees, type KernelTree } from './sources/kernel-trees.js';
import { filesOfTree, standaloneNotes, unknownStart, withLostSources } from './sources/standalone.js';
import type { HandedFile, Submission } from './submission.js';
import type { FileDiff } from './tree-diff.js';

export type { HandedFile, Submission };

/** A hand-in, unpacked. All of this is known before the course is. */
export interface ReadWork {
  handedIn: HandedFile[];
  unpacked: Unpacked;
  trees: KernelTree[];
  notes: Notes;
}

export function readWork(handedIn: HandedFile[]): ReadWork {
  const notes = new Notes();
  const unpacked = unpack(handedIn, notes);
  return { handedIn, unpacked, trees: unpacked.refusal ? [] : findKernelTrees(unpacked.files), notes };
}

/** Unpacks, repairs, orders and applies a hand-in, all in memory. The student's faults are results, not errors. */
export function applyHandIn(course: Course, handedIn: HandedFile[]): Promise<Submission> {
  return applyReadWork(course, readWork(handedIn), 'foreign');
}

/** `whose` tells whether the work's Makefile is the user's own, in case it must be run. */
export async function applyReadWork(course: Course, work: ReadWork, whose: 'own' | 'foreign'): Promise<Submission> {
  const { handedIn, unpacked, trees, notes } = work;
  const placed = await placeWork(course, unpacked.files, trees);
  if (!placed) return asItStands(course, work, whose);
  const fault = (): SubmissionError | undefined => otherKernelFault(course, unpacked.files, trees);
  // Laid over the course, the files of another kernel would give a build that fails for a hundred other reasons.
  const hasMore = unpacked.files.some((file) => mayBeWork(file, trees));
  const onlyOtherKernel = trees.length === 0 ? looseKernelFault(course, unpacked.files) : hasMore ? undefined : fault();
  const files = { ...unpacked, files: placed.files, refusal: unpacked.refusal ?? onlyOtherKernel };
  const submission = await apply(placed.course, files, handedIn, notes);
  if (submission.applies) return { ...withPlace(submission, placed), ...secondChance(course, work, whose) };
  const [best, ...rivals] = trees;
  if (treeThatCounts(course, unpacked.files, trees) && rivals.some(({ relevance }) => relevance === best.relevance)) {
    // Nothing tells the equals apart, so the first is graded, and a note asks for a person's eye.
    const first = { ...best, relevance: best.relevance + 1 };
    return applyReadWork(course, { ...work, trees: [first, ...rivals], notes: new Notes() }, whose);
  }
  const reason = unpacked.refusal ? undefined : (onlyOtherKernel ?? fault());
  return reason
    ? { ...submission, diff: [], summary: reason.message, hint: reason.nextStep }
    : withPlace(submission, placed);
}

/** A workspace's files, on the commit where its work began. */
export async function submissionFromWorkspace(
  course: Course,
  files: SourceTree,
  whose: 'own' | 'foreign' = 'own',
): Promise<Submission> {
  const work = workOf(files);
  const placed = await placeWork(course, work.unpacked.files, work.trees);
  if (placed)
    return { ...withPlace(submissionFromTree(placed.course, files), placed), ...secondChance(course, work, whose) };
  const submission = asItStands(course, work, whose);
  // A workspace is expected to hold products, so they are not worth a note.
  return {
    ...submission,
    notes: submission.notes.filter(({ id }) => id !== 'build-products' && id !== 'binary-files'),
  };
}

export function workOf(tree: SourceTree): ReadWork {
  const files = filesOf(tree);
  const trees = findKernelTrees(files).filter(({ root }) => root === '');
  return { handedIn: files, unpacked: { files }, trees, notes: new Notes() };
}

function secondChance(course: Course, work: ReadWork, whose: 'own' | 'foreign'): Pick<Submission, 'asItStands'> {
  if (!course.earlierStarts || !treeThatCounts(course, work.unpacked.files, work.trees)) return {};
  return { asItStands: () => asItStands(course, { ...work, notes: new Notes() }, whose) };
}

function mayBeWork({ path }: HandedFile, trees: KernelTree[]): boolean {
  return !trees.some(({ root }) => path.startsWith(root)) && (hasPatchName(path) || CODE_FILE.test(baseName(path)));
}

function asItStands(course: Course, { unpacked, trees, notes }: ReadWork, whose: 'own' | 'foreign'): Submission {
  const partner = findPartner(unpacked.files);
  try {
    const tree = withLostSources(filesOfTree(trees[0], notes), course);
    const start = unknownStart(course, tree, whose);
    return { applies: true, tree, start, partner, notes: [...standaloneNotes(course, trees), ...notes.list()] };
  } catch (error) {
    return refusal(error, notes, partner);
  }
}

function withPlace(submission: Submission, { start, notes }: Placed): Submission {
  return { ...submission, ...(start && { start }), notes: [...notes, ...submission.notes] };
}

async function apply(course: Course, unpacked: Unpacked, handedIn: HandedFile[], notes: Notes): Promise<Submission> {
  const { files } = unpacked;
  try {
    const history = new History(course.gitDir, course.commit);
    const plan = await planHandIn(course.files, { kind: 'course', tree: course.files, history }, unpacked, notes);
    if (changedPaths(course.files, plan.tree).length === 0) throw changesNothing(plan, notes);
    const partner = findPartner(files) ?? findPartner(filesOf(plan.tree));
    return { applies: true, tree: plan.tree, notes: notes.list(), partner };
  } catch (error) {
    const diff = statedChanges(files, course.files);
    const partner = findPartner(files) ?? findPartner(diff.map(addedText));
    const shown = unpacked.refusal || unpacked.damage ? handedIn : files;
    return { ...refusal(error, notes, partner), ...(shown.length > 0 && { details: listFiles(shown) }), diff };
  }
}

/** Files as a submission, through the same screen as a hand-in. */
export function submissionFromTree(course: Pick<Course, 'files'>, files: SourceTree): Submission {
  const notes = new Notes();
  const partner = findPartner(filesOf(files));
  try {
    const screen = new Screen(course.files);
    // A workspace is expected to hold products and its own patch files, so they are not worth a note.
    const sources = [...files].filter(([path]) => !screen.isProduct(path) && !isPartnerFile(path));
    const tree = screen.tree(new Map(sources), notes);
    if (changedPaths(course.files, tree).length > 0) return { applies: true, tree, notes: notes.list(), partner };
    const problem = 'The workspace changes nothing: it is still the same as the starting point.';
    throw new SubmissionError(problem, 'Make the changes that the handout asks for, then grade again.');
  } catch (error) {
    return refusal(error, notes, partner);
  }
}

function refusal(error: unknown, notes: Notes, partner: string | undefined): Submission & { applies: false } {
  if (!(error instanceof SubmissionError)) throw error;
  return { applies: false, summary: error.message, hint: error.nextStep, diff: [], notes: notes.list(), partner };
}

function findPartner(files: HandedFile[]): string | undefined {
  const texts = files.filter(({ path }) => isPartnerFile(path)).map(({ content }) => partnerText(content));
  return texts.find((text) => text !== undefined);
}

function filesOf(tree: SourceTree): HandedFile[] {
  return [...tree].map(([path, { content }]) => ({ path, content }));
}

function addedText({ path, hunks }: FileDiff): HandedFile {
  const added = hunks.flatMap(({ lines }) => lines.filter((line) => line[0] === '+'));
  return { path, content: Buffer.from(added.map((line) => line.slice(1)).join('\n')) };
}

function changesNothing({ inBase, commits }: Plan, notes: Notes): SubmissionError {
  if (inBase.length > 0 && commits.length === 0) {
    const names = listed(inBase.map(({ name }) => name));
    return new SubmissionError(
      `The hand-in changes nothing: the starting point already is what ${names} would make it, so these are only the course's own commits.`,
      `Commit your work first. ${WRITE_AGAIN}`,
    );
  }
  const cause = notes.has('empty-commit') ? 'the patch is empty' : 'no source file differs from the starting point';
  return new SubmissionError(`The hand-in changes nothing: ${cause}.`, `Commit your work first. ${WRITE_AGAIN}`);
}
