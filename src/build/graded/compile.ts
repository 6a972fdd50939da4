// One graded build, in a folder of its own: lay out the files, run make in the sandbox, and read what came of it.
import { readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import type { SourceTree } from '../../course/tree.js';
import { MachineError } from '../../support/errors.js';
import {
  type Diagnostic,
  describe,
  type Explanation,
  explainFailure,
  failedTargets,
  parseDiagnostics,
  warningsIn,
} from '../diagnostics.js';
import { type DiskFiles, measureDiskFiles } from '../disk-space.js';
import { type Images, imageTargets, readImages } from '../images.js';
import { OUTSIDE_FILE } from '../includes.js';
import { programNames, programPath, sourcesOf } from '../layout/layout.js';
import { productStatus, readProducts } from '../products.js';
import { limitMet } from '../sandbox/limits.js';
import { type ConfinedResult, runConfined } from '../sandbox/sandbox.js';
import { announceUnprotected, checkSandbox, requireDiskSpace } from '../sandbox/self-check.js';
import { programsAtRisk } from './affected-programs.js';
import { GLUE, isReusable, layOut, type Plan, readyHostTools } from './lay-out.js';
import { FILE_TIME, FULL_SIZE_ARGUMENTS, gradedMakeArguments, READS_PREFIX } from './make-command.js';

export interface MissingProgram {
  name: string;
  source: string;
  reason: string;
  errors: Diagnostic[];
}

export interface Built {
  ok: true;
  images: Images;
  missingPrograms: MissingProgram[];
  warnings: Diagnostic[];
  diskFiles?: DiskFiles;
  /** What is not the course's own, for a later build of nearly the same tree. */
  objects: SourceTree;
}

export type Outcome = Built | ({ ok: false } & Explanation);

export const READ_HINT = 'Remove the `.incbin` or `.include`, and put the data in a source file.';

const MAKE_FAILED = 2;
/** Roughly what debug data adds to a small program, and how much of the student's own is sure to fit on any disk. */
const DEBUG_DATA_BYTES = 8 * 1024;
const SURE_TO_FIT_BYTES = 48 * 1024;
// Signs that the host ran out of memory or processes. hw4's own limits end a process in other ways.
const STARVED =
  /^\S+: (fatal error: Killed signal|\*\*\* \[.*\] Killed$|(\d+: )?Cannot fork$|(fatal error: cannot )?v?fork)/m;

export async function buildSubmission(plan: Plan, folder: string): Promise<Outcome> {
  const { layout } = plan.admitted;
  const { required, optional } = choosePrograms(plan);
  requireDiskSpace(folder, tmpdir());
  layOut(plan, folder);
  const first = await make(plan, folder, [...required, ...optional]);
  const missing = optional.filter((name) => !productStatus(folder, programPath(layout, 'product', name)));
  const canDoWithout = first.exitCode !== 0 && missing.length > 0 && !limitMet(first, plan.limits);
  const remaining = [...required, ...optional].filter((name) => !missing.includes(name));
  let last = canDoWithout ? await make(plan, folder, remaining) : first;
  // If the disk is too small, the student's own programs stay off it: they have built, and grading does not run them.
  const needed = remaining.filter((name) => isNeeded(plan, name));
  if (onlyMkfsFailed(plan, last) && needed.length < remaining.length) last = await make(plan, folder, needed);

  if (readForeignFile(plan, folder)) return { ok: false, summary: OUTSIDE_FILE, hint: READ_HINT, log: '' };
  if (last.exitCode !== 0 || last.stopped) {
    await checkSandbox(plan.toolchain);
    const explanation = explain(plan, last);
    if (explanation.failure && onlyMkfsFailed(plan, last))
      explanation.failure.diskFiles = measureDiskFiles(folder, layout, needed);
    return { ok: false, ...explanation };
  }
  const absent = Object.values(layout.products).find((path) => path && !productStatus(folder, path)?.size);
  if (absent) {
    const hint = `See that \`make ${absent}\` makes that file from the sources.`;
    return { ok: false, summary: `make ended without an error, but made no ${absent}.`, hint, log: '' };
  }
  const output = first === last ? safeOutput(plan, first) : `${safeOutput(plan, first)}\n${safeOutput(plan, last)}`;
  const missingPrograms = missing.map((name) => explainMissing(name, programPath(layout, 'source', name), output));
  const images = readImages(folder, layout.products);
  const compiled = readProducts(
    folder,
    (path, { mtimeMs }) => mtimeMs > FILE_TIME.edited * 1000 && isReusable(layout, path),
  );
  const objects = new Map([...(plan.earlier?.objects ?? []), ...compiled]);
  const diskFiles = mayNotFit(plan, folder) ? await measureAtFullSize(plan, folder) : undefined;
  return { ok: true, images, missingPrograms, warnings: warningsIn(output), diskFiles, objects };
}

function isNeeded({ course, programs, probes }: Plan, name: string): boolean {
  return [...course.bootPrograms, ...programs, ...probes].includes(name);
}

function onlyMkfsFailed({ admitted }: Plan, { stderr }: ConfinedResult): boolean {
  return failedTargets(stderr).join() === admitted.layout.products.fs;
}

// The graded disk holds few programs, without debug data. Measuring the student's own disk takes a second build.
function mayNotFit({ course, isExperiment, admitted: { tree, changed, layout } }: Plan, folder: string): boolean {
  if (isExperiment || !course.conventions.disk) return false;
  const own = programNames(layout).filter((name) => changed.includes(programPath(layout, 'source', name)));
  const sizes = Object.values(measureDiskFiles(folder, { ...layout, diskFiles: [] }, own));
  const bytes = sizes.reduce((sum, size) => sum + size + DEBUG_DATA_BYTES, 0);
  // Every solution adds the stub of a system call to the library, and that takes 8 bytes.
  const library = sourcesOf(layout.lists.library, tree).filter((path) => path !== course.conventions.calls.stub.file);
  return bytes > SURE_TO_FIT_BYTES || library.some((path) => changed.includes(path));
}

async function measureAtFullSize(plan: Plan, folder: string): Promise<DiskFiles> {
  const { layout } = plan.admitted;
  const names = programNames(layout);
  await runMake(plan, folder, names, [
    ...FULL_SIZE_ARGUMENTS,
    ...names.map((name) => programPath(layout, 'product', name)),
  ]);
  return measureDiskFiles(folder, layout, names);
}

// A program that the submission lists must build, unless the course forgives it. One that only the grader wants need not.
function choosePrograms({ course, admitted, programs, mayBeMissing, probes }: Plan): {
  required: string[];
  optional: string[];
} {
  const listed = programNames(admitted.layout);
  const atRisk = programsAtRisk(course, admitted);
  const strict =
    course.brokenPrograms === 'fail' ? [...programs.filter((name) => listed.includes(name)), ...atRisk] : [];
  const required = new Set([...course.bootPrograms, ...strict]);
  for (const name of [...probes, ...mayBeMissing]) required.delete(name);
  const optional = new Set([...programs, ...probes, ...atRisk].filter((name) => !required.has(name)));
  return { required: [...required], optional: [...optional] };
}

function runMake(plan: Plan, folder: string, onDisk: string[], targets: string[]): Promise<ConfinedResult> {
  const {
    course,
    toolchain,
    admitted: { layout },
    jobs,
    limits,
  } = plan;
  const programs = onDisk.map((name) => programPath(layout, 'entry', name));
  const lists = course.unknownStart ? { programs } : { ...layout.lists, programs };
  const args = gradedMakeArguments(course, toolchain, jobs, layout, lists);
  const neverRemade = readyHostTools(plan).map(({ product }) => `--old-file=${product}`);
  return runConfined(['make', ...args, ...neverRemade, ...targets], folder, toolchain, limits, course.unknownStart);
}

async function make(plan: Plan, folder: string, programs: string[]): Promise<ConfinedResult> {
  const {
    course,
    toolchain,
    admitted: { layout },
    limits,
  } = plan;
  // An unknown disk may be small, so it gets only what grading runs. The other programs are just built.
  const onDisk = programs.filter((name) => !course.unknownStart || isNeeded(plan, name));
  const beside = programs.filter((name) => !onDisk.includes(name)).map((name) => programPath(layout, 'product', name));
  const result = await runMake(plan, folder, onDisk, [...imageTargets(layout.products), ...beside]);
  if (!course.unknownStart) announceUnprotected(result.unsandboxed);
  if (result.exitCode === 0 || limitMet(result, limits)) return result;
  requireDiskSpace(folder, tmpdir());
  if (result.exitCode !== MAKE_FAILED || STARVED.test(result.stderr)) {
    await checkSandbox(toolchain);
    throw new MachineError('The system killed the build, or had no room for it.', 'Free some memory, then try again.');
  }
  return result;
}

// Macros and joined strings can hide an `.incbin` from any search of the text, but not from the assembler's own list.
function readForeignFile({ course, admitted, products }: Plan, folder: string): boolean {
  // A tree that is built with its own Makefile is the user's, or sees no file of theirs.
  if (course.unknownStart) return false;
  const isOwn = (path: string): boolean => admitted.tree.has(path) || (products.has(path) && path.endsWith('.S'));
  return readdirSync(folder)
    .filter((name) => name.startsWith(READS_PREFIX))
    .flatMap((name) => readFileSync(join(folder, name), 'latin1').replaceAll(' \\\n', ' ').trim().split(/\s+/).slice(1))
    .filter((path) => posix.basename(path) !== `${GLUE}.c`)
    .some((path) => !isOwn(path.replace(/^\.\//, '')) && !isSourceName(path, admitted.tree));
}

// The compiler tells the assembler the name of its source, without the folder.
function isSourceName(name: string, tree: SourceTree): boolean {
  return [...tree.keys()].some((path) => posix.basename(path) === name);
}

function explain(plan: Plan, result: ConfinedResult): Explanation {
  const { admitted, limits } = plan;
  const limit = limitMet(result, limits);
  if (limit) {
    const hint = 'Look for a runaway macro or #include, or a huge array with an initial value.';
    return { summary: `The build went over its limit of ${limit}.`, hint, log: '' };
  }
  if (safeOutput(plan, result) !== result.stderr) {
    const summary = `Could not make ${failedTargets(result.stderr).find((name) => /^[\w/+-]+\.o$/.test(name)) ?? 'the images'}.`;
    return { summary, hint: 'The assembler complained. `hw4 build` in your workspace shows its messages.', log: '' };
  }
  return explainFailure(result.stderr, admitted.tree);
}

// An assembler that fails writes no list of what it read, and outside the sandbox it may be quoting any file.
function safeOutput({ course }: Plan, { stderr, unsandboxed, exitCode }: ConfinedResult): string {
  return unsandboxed && !course.unknownStart && exitCode !== 0 && stderr.includes('Assembler messages:') ? '' : stderr;
}

function explainMissing(name: string, source: string, output: string): MissingProgram {
  const errors = parseDiagnostics(output).filter(({ severity }) => severity === 'error');
  const error = errors.find(({ file }) => file === source) ?? errors[0];
  return { name, source, reason: error ? describe(error) : 'it does not build', errors };
}
