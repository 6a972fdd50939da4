// Builds a submission that may be hostile. Its code is compiled but never run, and its result is cached under a key
// made of its own content, so the only entry that it can influence is its own.
import { availableParallelism } from 'node:os';
import type { Course } from '../../course/open.js';
import { changedPaths, type SourceTree, textOf, treeDigest } from '../../course/tree.js';
import { readCache, writeCache } from '../../support/cache.js';
import { digest, withTempFolder } from '../../support/files.js';
import type { Note } from '../../support/note.js';
import type { Explanation } from '../diagnostics.js';
import { diskNotes } from '../disk-space.js';
import type { Images } from '../images.js';
import { foreignAssemblerRead, OUTSIDE_FILE } from '../includes.js';
import { layoutOf, programNames } from '../layout/layout.js';
import { DEFAULT_LIMITS, type Limits } from '../sandbox/limits.js';
import { requireSandbox } from '../sandbox/sandbox.js';
import { announceUnprotected, checkSandbox } from '../sandbox/self-check.js';
import { findToolchain } from '../toolchain/find-toolchain.js';
import { warningNotes } from '../warnings.js';
import { type Admitted, admit, isPlainSource } from './admit.js';
import { type Built, buildSubmission, type MissingProgram, type Outcome, READ_HINT } from './compile.js';
import { courseBuildKey, courseProducts, probeFiles } from './course-products.js';
import { probeNames } from './make-command.js';

export interface GradedBuildOptions {
  /** The course's programs that are wanted besides init and sh, without their underscore. */
  programs: string[];
  /** Those of them whose failure does not stop the build, even if the submission lists them. */
  mayBeMissing?: string[];
  /** The grader's own programs, from `name.c` to source, with any headers of theirs. */
  extraPrograms: Map<string, Uint8Array>;
  /** A source that is compiled against the submission's headers, and linked into each of those. */
  glue?: string;
  jobs?: number;
  /** Gives the whole kernel debug data. Its code, and fs.img, stay the same. */
  debugInfo?: boolean;
  /** For an experiment: a tree that was built before with the same options. Only what differs from it is compiled. */
  from?: SourceTree;
  /** The same work at its last save. Its objects are used only where that cannot change any part of the result. */
  previous?: SourceTree;
  limits?: Partial<Limits>;
}

export type GradedBuild = { listsLotterytest: boolean; notes: Note[] } & (
  | { ok: true; images: Images; missingPrograms: MissingProgram[] }
  | ({ ok: false } & Explanation)
);

const MAX_SOURCES = 500;
const MAX_SOURCE_MIB = 4;

/** The boot disk is mostly zeros, which are not stored. */
interface StoredOutcome {
  outcome: Built;
  bootLength: number;
}

/** The submission's faults are in the result. Only the machine's are thrown. */
export async function buildForGrading(
  course: Course,
  tree: SourceTree,
  options: GradedBuildOptions,
): Promise<GradedBuild> {
  const {
    programs,
    mayBeMissing = [],
    extraPrograms,
    glue,
    jobs = availableParallelism(),
    debugInfo = false,
  } = options;
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const toolchain = await findToolchain(course.family.machine);
  const [{ products, sizeProof }, files] = await Promise.all([
    courseProducts(course, toolchain, jobs),
    probeFiles(course, toolchain, jobs, extraPrograms),
  ]);
  const listsLotterytest = programNames(layoutOf(tree, course.make, layoutOf(course.files, course.make))).includes(
    'lotterytest',
  );
  const excess = refuseExcess(course, tree);
  if (excess) return { ok: false, ...excess, listsLotterytest, notes: [] };
  const admitted = admit(course, tree, products.keys());
  const common = { listsLotterytest, notes: admitted.notes };
  const refusal = !course.unknownStart && refuseForeignReads(admitted);
  if (refusal) return { ok: false, ...refusal, ...common };

  const probes = probeNames(extraPrograms);
  const request = { probes, glue, programs, mayBeMissing, debugInfo, limits };
  const keyOf = ({ tree: built, original, layout: { lists, defines, refusesWarnings } }: Admitted): string => {
    const choices = JSON.stringify([lists, defines, refusesWarnings, course.brokenPrograms, course.calls, request]);
    return digest(courseBuildKey(course, toolchain, original), treeDigest(built), treeDigest(files), choices);
  };
  // Even a result in the cache is refused, so that the answer does not depend on what was graded before.
  if (course.unknownStart === 'foreign') requireSandbox();
  let outcome: Outcome | undefined = recall(keyOf(admitted));
  if (!outcome) {
    const { from, previous } = options;
    const base = from ?? previous;
    const before = base && admit(course, base, products.keys());
    const built = before && hasSameMakefiles(before, admitted) ? recall(keyOf(before)) : undefined;
    const isUsable = before && built && (from || (!course.unknownStart && givesSameBuild(before, built, admitted)));
    const earlier = isUsable ? { tree: before.tree, objects: built.objects } : undefined;
    const isExperiment = Boolean(from && earlier);
    const inputs = { course, toolchain, admitted, earlier, products, sizeProof, probeFiles: files };
    outcome = await withTempFolder((folder) => buildSubmission({ ...request, ...inputs, isExperiment, jobs }, folder));
    // A failure is quick to repeat, and is never kept in case the machine had a part in it.
    if (outcome.ok && !isExperiment) remember(keyOf(admitted), outcome);
  }
  if (!outcome.ok) return { ...outcome, ...common };
  const { layout } = admitted;
  const isWanted = ({ name }: MissingProgram): boolean => programs.includes(name) || probes.includes(name);
  const broken = outcome.missingPrograms.filter((program) => !isWanted(program) && isOwnFault(course, program));
  const notes = [
    ...common.notes,
    ...brokenProgramNotes(broken, tree, layout.names.programs),
    // An experiment's generated code has many warnings, and finding whose they are takes a long diff.
    ...(await warningNotes(options.from ? [] : outcome.warnings, course.files, tree, layout.refusesWarnings)),
    ...diskNotes(course.conventions.disk, programNames(layout), tree, outcome.diskFiles),
  ];
  return {
    ok: true,
    images: outcome.images,
    missingPrograms: outcome.missingPrograms.filter(isWanted),
    ...common,
    notes,
  };
}

/** Builds the course and warns of a missing sandbox once, so that the workers of a class need not each do so. */
export async function prepareForGrading(course: Course): Promise<void> {
  const toolchain = await findToolchain(course.family.machine);
  await courseProducts(course, toolchain, availableParallelism());
  announceUnprotected(await checkSandbox(toolchain));
}

function hasSameMakefiles(a: Admitted, b: Admitted): boolean {
  const summary = ({ layout }: Admitted): string => JSON.stringify([layout.defines, layout.otherStatements]);
  return summary(a) === summary(b);
}

/** Whether compiling only the C files edited since `before` gives the images and the messages of a build from the start. */
function givesSameBuild(before: Admitted, { warnings, missingPrograms }: Built, now: Admitted): boolean {
  const summary = ({ changed, layout }: Admitted): string =>
    JSON.stringify([changed, layout.lists, layout.refusesWarnings]);
  const edited = changedPaths(before.tree, now.tree);
  return (
    summary(before) === summary(now) &&
    edited.every((path) => path.endsWith('.c') && before.tree.has(path) && now.tree.has(path)) &&
    // A file that is not compiled again does not repeat its messages.
    warnings.every(({ file = '' }) => edited.includes(file)) &&
    missingPrograms.length === 0 &&
    // What the assembler reads is not followed.
    !now.changed.some((path) => /\.inc(bin|lude)/i.test(textOf(now.tree.get(path))))
  );
}

// A program of the course's may fail only because grading left out the submission's rule for it. That gets no note.
function isOwnFault({ files, unknownStart }: Course, { source, errors }: MissingProgram): boolean {
  return unknownStart !== undefined || !files.has(source) || errors.some(({ file }) => file === source);
}

function brokenProgramNotes(broken: MissingProgram[], tree: SourceTree, list: string): Note[] {
  const faults = broken.slice(0, 5).map(({ name, source, reason, errors }) => {
    if (!tree.has(source)) return `${name} (there is no ${source})`;
    return errors.some(({ file }) => file === source) ? `${name} (${reason})` : name;
  });
  const summary = `Grading does without these programs in ${list}, which do not build: ${faults.join('; ')}.`;
  return broken.length > 0 ? [{ id: 'broken-programs', summary }] : [];
}

function refuseExcess(course: Course, tree: SourceTree): Explanation | undefined {
  const sources = changedPaths(course.unknownStart ? new Map() : course.files, tree).filter(isPlainSource);
  const bytes = sources.reduce((sum, path) => sum + (tree.get(path)?.content.length ?? 0), 0);
  if (sources.length <= MAX_SOURCES && bytes <= MAX_SOURCE_MIB * 1024 * 1024) return undefined;
  const summary = `The new and edited sources are over the limit of ${MAX_SOURCES} files or ${MAX_SOURCE_MIB} MiB.`;
  return { summary, hint: 'Take out the files that the homework does not need.', log: '' };
}

function refuseForeignReads({ tree, changed }: Admitted): Explanation | undefined {
  for (const path of changed) {
    const line = foreignAssemblerRead(textOf(tree.get(path)));
    if (line) return { summary: `${path}:${line}: ${OUTSIDE_FILE}`, hint: READ_HINT, log: '' };
  }
  return undefined;
}

function remember(key: string, outcome: Built): void {
  const { boot = new Uint8Array() } = outcome.images;
  const zeros = new Uint8Array(4096);
  let end = boot.length;
  while (end >= zeros.length && Buffer.compare(boot.subarray(end - zeros.length, end), zeros) === 0)
    end -= zeros.length;
  const images = { ...outcome.images, boot: boot.subarray(0, end) };
  writeCache('builds', key, { outcome: { ...outcome, images }, bootLength: boot.length } satisfies StoredOutcome);
}

function recall(key: string): Built | undefined {
  const stored = readCache<StoredOutcome>('builds', key);
  if (!stored) return undefined;
  const boot = Buffer.alloc(stored.bootLength);
  boot.set(stored.outcome.images.boot ?? []);
  // Copied, since a view into the cache file need not be aligned for 32-bit access.
  const { fs, kernel = [] } = stored.outcome.images;
  return {
    ...stored.outcome,
    images: { ...(boot.length > 0 && { boot }), fs: Buffer.from(fs), kernel: Buffer.from(kernel) },
  };
}
