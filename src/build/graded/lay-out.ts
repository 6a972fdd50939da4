// Fills the folder of one graded build. The files' times tell make which objects it must compile.
import type { Course } from '../../course/open.js';
import { changedPaths, fileOf, type SourceTree } from '../../course/tree.js';
import { affectedBy } from '../includes.js';
import { type Layout, programNames, programPath, sourcesOf } from '../layout/layout.js';
import { stemIn } from '../layout/make-variables.js';
import { withDiskFiles } from '../products.js';
import type { Limits } from '../sandbox/limits.js';
import { adaptTree, languageText } from '../toolchain/adapt.js';
import type { Toolchain } from '../toolchain/find-toolchain.js';
import type { Admitted } from './admit.js';
import { stemOf } from './affected-programs.js';
import { type CourseProducts, isImage } from './course-products.js';
import {
  FILE_TIME,
  gradedOverlay,
  graderName,
  headerFoldersText,
  placeFiles,
  schedulerSources,
  writeOverlay,
} from './make-command.js';
import { changedDefines, staleSources } from './stale-sources.js';

export interface Plan extends CourseProducts {
  course: Course;
  toolchain: Toolchain;
  admitted: Admitted;
  /** A build of nearly the same tree, with what it compiled. */
  earlier?: { tree: SourceTree; objects: SourceTree };
  /** Only its images are wanted. */
  isExperiment: boolean;
  /** The names of the grader's programs, and the files that they are built from. */
  probes: string[];
  probeFiles: SourceTree;
  glue?: string;
  programs: string[];
  mayBeMissing: string[];
  jobs: number;
  debugInfo: boolean;
  limits: Limits;
}

export const GLUE: string = graderName('glue');

export function layOut(plan: Plan, folder: string): void {
  const { course, toolchain, admitted, earlier, probeFiles, glue, debugInfo } = plan;
  const { tree, changed, layout } = admitted;
  const kernelSources = sourcesOf(layout.lists.kernel, tree);
  // With debug data the linker can name the line of an undefined reference, and a crash has its lines.
  const wanted = debugInfo || course.unknownStart ? kernelSources : [];
  const debugged = [...wanted, ...schedulerSources(course, tree), ...changed, ...ownPrograms(plan)].filter((path) =>
    /^[\w/.+-]+\.[cS]$/.test(path),
  );
  const edited = earlier ? changedPaths(earlier.tree, tree) : changed;
  const stale = earlier
    ? affectedBy(tree, edited)
    : new Set([...staleSources(course.files, admitted, plan.sizeProof), ...wanted]);
  const removedStems = [...changed, ...edited].filter((path) => !tree.has(path)).map(stemOf);
  const products = new Map(
    [...plan.products, ...(earlier?.objects ?? [])].filter(
      ([path]) => isReusable(layout, path) && !removedStems.includes(stemOf(path)),
    ),
  );
  // A generated source, such as the stubs of the system calls, includes headers like any other.
  const generated = [...products].filter(([path]) => /\.[cS]$/.test(path));
  const outdated = affectedBy(new Map(generated), stale);
  for (const [path] of generated) if (outdated.has(path)) products.delete(`${stemOf(path)}.o`);

  // The course's host tools come ready-made, and their sources stay out: nothing here can be compiled for the host.
  const sources = adaptTree(withDiskFiles(tree, layout));
  for (const { source } of readyHostTools(plan)) sources.delete(source);
  placeFiles(folder, sources, (path) => (stale.has(path) ? FILE_TIME.edited : FILE_TIME.course));
  placeFiles(folder, new Map([...products, ...probeFiles]), () => FILE_TIME.product);
  if (glue) placeFiles(folder, new Map([[programPath(layout, 'source', GLUE), fileOf(glue)]]), () => FILE_TIME.edited);
  writeOverlay(folder, gradedOverlay(toolchain, layout), debugged, [...flagLines(plan), ...probeRules(plan)]);
}

/** Whatever is linked is linked afresh, since the lists may have changed. */
export function isReusable(layout: Layout, path: string): boolean {
  const isProgram = stemIn(path, layout.program.product) !== undefined && !/\.[ocS]$/.test(path);
  return !isImage(layout, path) && !(isProgram && !layout.hostTools.some(({ product }) => product === path));
}

export function readyHostTools({ course, admitted }: Plan): Layout['hostTools'] {
  return course.unknownStart ? [] : admitted.layout.hostTools;
}

function ownPrograms({ course, admitted: { layout } }: Plan): string[] {
  return course.unknownStart ? programNames(layout).map((name) => programPath(layout, 'source', name)) : [];
}

function flagLines({ course, admitted }: Plan): string[] {
  const { added, removed } = changedDefines(admitted);
  const flags = (defines: string[]): string => defines.map((define) => `-D${define}`).join(' ');
  return [
    languageText(course, admitted.layout.refusesWarnings),
    headerFoldersText(admitted.tree),
    `$(call HW4_DROP,%,${flags(removed)})`,
    `HW4_CFLAGS += ${flags(added)}`,
  ];
}

function probeRules({ admitted: { layout }, probes, glue }: Plan): string[] {
  const glueObject = programPath(layout, 'object', GLUE);
  return probes.flatMap((name) => {
    const built = programPath(layout, 'product', graderName(name));
    // Not every rule links all that its program depends on, so the glue is named to the linker itself.
    const linkGlue = `${built}: | ${glueObject}\n${built}: HW4_LINKED_TOO = ${glueObject}`;
    return [`${programPath(layout, 'product', name)}: ${built}\n\tcp $< $@`, ...(glue ? [linkGlue] : [])];
  });
}
