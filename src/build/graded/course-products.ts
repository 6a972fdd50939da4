// The part of every graded build that no submission has touched: the course's own objects, its host tools and the
// grader's programs. Only this is shared between submissions, so none of them can affect another through the cache.
import { tmpdir } from 'node:os';
import type { Course } from '../../course/open.js';
import { fileOf, type SourceTree, sameContent, textOf, treeDigest } from '../../course/tree.js';
import { cached } from '../../support/cache.js';
import { UsageError } from '../../support/errors.js';
import { digest, withTempFolder } from '../../support/files.js';
import { runProgram } from '../../support/process.js';
import { lastWords } from '../diagnostics.js';
import { imageTargets } from '../images.js';
import { affectedBy } from '../includes.js';
import { type Layout, layoutOf, programPath } from '../layout/layout.js';
import { readProducts, withDiskFiles, withoutProducts } from '../products.js';
import { checkSandbox, requireDiskSpace } from '../sandbox/self-check.js';
import { adaptTree, languageText, sourceMap } from '../toolchain/adapt.js';
import { buildEnvironment } from '../toolchain/environment.js';
import type { Toolchain } from '../toolchain/find-toolchain.js';
import { withLargerStructProc } from './header-additions.js';
import {
  FILE_TIME,
  gradedMakeArguments,
  gradedOverlay,
  graderName,
  headerFoldersText,
  placedProbes,
  placeFiles,
  probeNames,
  schedulerSources,
  writeOverlay,
} from './make-command.js';

/** Covers all that a build depends on, apart from the submission. */
export function courseBuildKey(course: Course, toolchain: Toolchain, layout: Layout): string {
  const choices = JSON.stringify([
    course.make,
    course.family.compilerFlags,
    course.kernel.scheduler,
    course.unknownStart,
  ]);
  return digest(course.commit, choices, toolchain.id, gradedOverlay(toolchain, layout));
}

export interface CourseProducts {
  /** Everything that the course's build makes. The images and the kernel are named but empty: each build has its own. */
  products: SourceTree;
  /** The objects that do not depend on the size of struct proc. */
  sizeProof: string[];
}

/** Work with no known start has none: nothing of it is built outside the sandbox, or shared. */
export async function courseProducts(course: Course, toolchain: Toolchain, jobs: number): Promise<CourseProducts> {
  if (course.unknownStart) return { products: new Map(), sizeProof: [] };
  const layout = layoutOf(course.files, course.make);
  const programs = course.bootPrograms.map((name) => programPath(layout, 'entry', name));
  const args = gradedMakeArguments(course, toolchain, jobs, layout, { programs });
  const build = (tree: SourceTree, targets: string[]): Promise<SourceTree> =>
    buildTrusted(course, layout, tree, toolchain, [...args, ...targets]);
  return cached('course-builds', courseBuildKey(course, toolchain, layout), async () => {
    const products = await build(course.files, imageTargets(layout.products));
    return { products, sizeProof: await findSizeProof(course.files, products, build) };
  });
}

// No search of the text can see pointer arithmetic or the copy of a whole structure, so the compiler is asked.
async function findSizeProof(
  files: SourceTree,
  products: SourceTree,
  build: (tree: SourceTree, targets: string[]) => Promise<SourceTree>,
): Promise<string[]> {
  const grown = [...files].flatMap(([path, file]) => {
    const larger = path.endsWith('.h') && withLargerStructProc(textOf(file));
    return larger ? [[path, fileOf(larger)] as const] : [];
  });
  const objects = [...affectedBy(files, new Map(grown).keys())]
    .map((path) => path.replace(/\.c$/, '.o'))
    .filter((name) => products.has(name));
  if (objects.length === 0) return [];
  // The course may assert the structure's size, so that this fails. Then every user of the header is compiled each time.
  const rebuilt = await build(new Map([...files, ...grown]), objects).catch(() => {});
  return objects.filter((name) => sameContent(products.get(name), rebuilt?.get(name)));
}

/** The grader's programs as objects, which see only the course's headers. With no known start, as sources. */
export async function probeFiles(
  course: Course,
  toolchain: Toolchain,
  jobs: number,
  sources: ReadonlyMap<string, Uint8Array>,
): Promise<SourceTree> {
  const layout = layoutOf(course.files, course.make);
  const files = placedProbes(layout, sources);
  if (course.unknownStart || files.size === 0) return files;
  const objects = probeNames(sources).map((name) => programPath(layout, 'object', graderName(name)));
  const args = [...gradedMakeArguments(course, toolchain, jobs, layout, {}), ...objects];
  const products = await cached('products', digest(courseBuildKey(course, toolchain, layout), treeDigest(files)), () =>
    buildTrusted(course, layout, new Map([...course.files, ...files]), toolchain, args),
  );
  return new Map([...products].filter(([path]) => objects.includes(path)));
}

export function isImage({ products }: Layout, path: string): boolean {
  return Object.values(products).includes(path);
}

function buildTrusted(
  course: Course,
  layout: Layout,
  files: SourceTree,
  toolchain: Toolchain,
  args: string[],
): Promise<SourceTree> {
  return withTempFolder(async (folder) => {
    requireDiskSpace(folder, tmpdir());
    const tree = withDiskFiles(withoutProducts(files, layout), layout);
    placeFiles(folder, adaptTree(tree), () => FILE_TIME.course);
    const lines = [languageText({ ...course, brokenPrograms: 'note' }, false), headerFoldersText(tree)];
    writeOverlay(folder, gradedOverlay(toolchain, layout), schedulerSources(course, tree), lines);
    const env = { ...buildEnvironment(folder), ...sourceMap(folder, '.') };
    const { exitCode, stderr } = await runProgram('make', args, { cwd: folder, env });
    const made = readProducts(folder, (path) => !tree.has(path));
    // A variable may turn on code that only the students' work completes. What did not build is then left to theirs.
    const isEnough = Object.keys(course.make).length > 0 && layout.hostTools.every(({ product }) => made.has(product));
    if (exitCode !== 0 && !isEnough) {
      // This throws if it is the tools that do not work.
      await checkSandbox(toolchain);
      throw new UsageError(
        `The starting code of the course ${course.name} does not build, even without a submission:\n${lastWords(stderr)}`,
        'The build tools work, so check --course, --repo and --make. docs/courses.md says what a course must have.',
      );
    }
    return new Map([...made].map(([path, file]) => [path, isImage(layout, path) ? fileOf('') : file]));
  });
}
