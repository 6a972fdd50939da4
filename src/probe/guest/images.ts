// The images that a grade boots. A replay must boot the very same, so they are all described here.
import { readFileSync } from 'node:fs';
import { buildForGrading, type GradedBuild, type GradedBuildOptions } from '../../build/graded/build-submission.js';
import type { Course } from '../../course/open.js';
import { type SourceTree, textOf } from '../../course/tree.js';
import { loadRiscv } from '../../emulator/machines.js';
import { packagePath } from '../../support/package.js';
import { ostepPstat } from './pstat.js';

type BuildOptions = Pick<GradedBuildOptions, 'jobs' | 'debugInfo' | 'from' | 'previous'>;

export function buildWithProbe(course: Course, tree: SourceTree, options: BuildOptions = {}): Promise<GradedBuild> {
  const names = ['probe', course.calls.getpinfo && 'pinfo', course.family.machine === 'riscv' && 'crowd'];
  const sources = names.flatMap((name) => name || []).map((name) => [name, sourceOf(name, course)]);
  const extraPrograms = new Map(sources.map(([name, source]) => [`${name}.c`, Buffer.from(source)]));
  const glue = isCallInHeader(tree, course.calls.settickets) ? macrosOf(course) + read('ask.c') : undefined;
  const programs = course.testProgram ? [course.testProgram] : [];
  return build(course, tree, { programs, mayBeMissing: programs, extraPrograms, glue, ...options });
}

/** Gets the machine ready as well, so that the images can be booted without a wait. */
async function build(course: Course, tree: SourceTree, options: GradedBuildOptions): Promise<GradedBuild> {
  const built = await buildForGrading(course, tree, options);
  if (built.ok && !built.images.boot) await loadRiscv();
  return built;
}

/** common.h is pasted in, so that a submission cannot replace it with a header of its own. */
function sourceOf(program: string, course: Course): string {
  return read(`${program}.c`).replace('#include "common.h"', () => macrosOf(course) + read('common.h'));
}

function read(file: string): string {
  return readFileSync(packagePath('probes', file), 'utf8');
}

function macrosOf({ calls, conventions, rules, setticketsTakesPid, pidComesLast, pstat }: Course): string {
  const withPid = pidComesLast ? ['tickets', 'pid'] : ['pid', 'tickets'];
  const parameters = setticketsTakesPid ? withPid : ['tickets'];
  const macros = [
    `PROBE_PARAMETERS ${parameters.map((name) => `int ${name}`).join(', ')}`,
    `PROBE_CALL(pid, tickets) settickets(${parameters.join(', ')})`,
    `PROBE_OWN_PID ${setticketsTakesPid ? 'getpid()' : 0}`,
    `PROBE_PSTAT_BYTES ${(pstat ?? ostepPstat()).bytes}`,
    calls.settickets !== 'settickets' && `settickets ${calls.settickets}`,
    conventions.sleepCall && `sleep ${conventions.sleepCall}`,
    calls.getpinfo && `PROBE_GETPINFO "${calls.getpinfo}"`,
    calls.gettime && `PROBE_CLOCK ${calls.gettime}`,
    rules.badTickets === 'refuse' && 'PROBE_NEEDS_RESULT',
  ];
  return macros.map((macro) => (macro ? `#define ${macro}\n` : '')).join('');
}

/** A macro or an inline function leaves the linker nothing by that name. */
function isCallInHeader(tree: SourceTree, name: string): boolean {
  const definition = new RegExp(String.raw`#\s*define\s+${name}\b|\b${name}\s*\([^;(){}]*\)\s*\{`);
  return [...tree].some(([path, file]) => path.endsWith('.h') && definition.test(textOf(file)));
}

/** A disk of its own: another file would shift the timing of every probe, and `--thorough` would change their draws. */
export function buildWithUsertests(course: Course, tree: SourceTree, options: BuildOptions = {}): Promise<GradedBuild> {
  // usertests runs echo.
  return build(course, tree, { programs: ['usertests', 'echo'], extraPrograms: new Map(), ...options });
}
