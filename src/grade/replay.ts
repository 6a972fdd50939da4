// Repeats one probe of a grade: the same images, the same seed, and the same line typed at the same instruction.
import type { GradedBuild } from '../build/graded/build-submission.js';
import type { Images } from '../build/images.js';
import { ownLinesOf } from '../build/work.js';
import type { Course } from '../course/open.js';
import type { CheckId } from '../course/rubric.js';
import type { Settings } from '../course/settings.js';
import type { SourceTree } from '../course/tree.js';
import { Symbols } from '../emulator/debug-info/symbols.js';
import type { Interleaving, MachineOptions } from '../emulator/machine.js';
import { buildWithProbe, buildWithUsertests } from '../probe/guest/images.js';
import { ProbeRunner, probeLine } from '../probe/guest/probe-runner.js';
import type { GuestShell } from '../probe/guest/shell.js';
import { allScenes, type Scene } from '../probe/scenes/scenes.js';
import { type Observation, SCENE_LIMITS, watchDraws, watchScene } from '../probe/scenes/watch-scene.js';
import {
  INTERLEAVED_RUNS,
  type Interleaved,
  interleavingFor,
  runInterleaved,
  severalCpus,
} from '../probe/several-cpus/search.js';
import { PINFO, TABLE_SCRIPT } from '../probe/watch/pinfo.js';
import { POINTER_GROUPS } from '../probe/watch/pinfo-faults.js';
import { watchRace } from '../probe/watch/race.js';
import { RESULT_COUNTS, resultProbe, resultScript } from '../probe/watch/results.js';
import { STABLE_SCRIPT, usertestsLine, watchStable, watchUsertests } from '../probe/watch/system.js';
import { birthsScript, CALLS_SCRIPT, COMPANY_SCRIPT, EXEC_SCRIPT } from '../probe/watch/tickets.js';
import type { Submission } from '../submission/submission.js';
import { diffTrees } from '../submission/tree-diff.js';
import { SubmissionError, UsageError } from '../support/errors.js';
import { crashed, shareTable } from './findings.js';
import { gradeSubmission } from './grade.js';
import type { Cause, Finding, LotterytestResult, ShareTable } from './result.js';

export interface Replay {
  images: Images;
  /** What to type at the first prompt. */
  line: string;
  tree: SourceTree;
  course: Course;
  probe: Probe;
  /** What the machine must be started with, whatever the settings say. */
  machine?: Pick<MachineOptions, 'seed' | 'cpus'>;
  /** How its CPUs take turns once the line is typed. */
  interleaving?: Interleaving;
}

export interface ReplayVerdict {
  finding: Finding;
  causes: Cause[];
  lotterytest?: LotterytestResult;
}

interface Probe {
  name: string;
  line: string;
  check?: CheckId;
  scene?: Scene;
  /** It runs on several CPUs. */
  interleaved?: Interleaved;
  watch?(shell: GuestShell, course: Course): void;
}

const PROGRAM_PROBES: Probe[] = [
  { name: 'boot', line: '', check: 'boots' },
  {
    name: 'lotterytest',
    line: 'lotterytest',
    check: 'finish-ratio',
    watch: (shell) => watchRace(shell, 'lotterytest'),
  },
  {
    name: 'stable',
    line: probeLine(STABLE_SCRIPT),
    check: 'stable',
    watch: (shell) => watchStable(new ProbeRunner(shell)),
  },
  { name: 'usertests', line: 'usertests', check: 'stable', watch: watchUsertests },
];

/** Builds the work as grading does. The kernel has debug data unless it is declined. */
export async function prepareReplay(
  { course: chosen, submission, settings }: { course: Course; submission: Submission; settings: Settings },
  name: string,
  progress: (step: string) => void = () => {},
  debugInfo: boolean = true,
): Promise<Replay> {
  const probe = findProbe(name, settings);
  const course = { ...chosen, ...submission.start };
  if (probe.check && course.points[probe.check] === undefined) {
    throw new UsageError(
      `The probe ${name} serves ${probe.check}, which is no check of the course ${course.name}.`,
      'A failed check names its probe.',
    );
  }
  if (probe.interleaved && course.family.machine === 'x86') {
    throw new UsageError(
      `The probe ${name} needs several CPUs, and the x86 emulator has one.`,
      'A failed check names its probe.',
    );
  }
  if (!submission.applies) throw new SubmissionError(submission.summary, submission.hint);
  progress('Building');
  const build = await (name === 'usertests' ? buildWithUsertests : buildWithProbe)(course, submission.tree, {
    debugInfo,
  });
  const line = name === 'usertests' ? usertestsLine(course) : probe.line;
  const replay = { images: imagesOf(build), line, tree: submission.tree, course, probe };
  if (!probe.interleaved) return replay;
  const ownLines = ownLinesOf(diffTrees(course.files, replay.tree));
  const kernel = { ...replay, ownLines, info: new Symbols(replay.images.kernel ?? new Uint8Array()) };
  return { ...replay, machine: severalCpus(course), interleaving: interleavingFor(kernel, probe.interleaved) };
}

/** Shows the probe on `shell`, which has booted. The verdict is that of the whole check, which may rest on other probes too. */
export async function runReplay(replay: Replay, settings: Settings, shell: GuestShell): Promise<ReplayVerdict> {
  const { probe, course, tree } = replay;
  if (probe.interleaved) {
    const failure = runInterleaved(shell, probe.line, replay.interleaving);
    const summary = `The kernel works on ${shell.machine.processors.length} CPUs in this interleaving.`;
    return { finding: failure ? crashed(failure) : { status: 'pass', summary }, causes: [] };
  }
  probe.watch?.(shell, course);
  const thorough = probe.name === 'usertests';
  const { report } = await gradeSubmission(course, { applies: true, tree, notes: [] }, settings, { thorough });
  // One probe can serve several checks.
  const own = report.checks.find(({ id }) => id === probe.check);
  const check = own?.status === 'pass' ? (report.checks.find((each) => each.probe === probe.name) ?? own) : own;
  const graded = check?.probe === probe.name ? check.shares : undefined;
  const seen = probe.scene && watchAgain(new ProbeRunner(shell), probe.scene, graded);
  const note = report.notes.find(({ id }) => id === probe.name);
  const finding: Finding = check
    ? { ...check, summary: `${check.id}: ${check.summary}` }
    : { status: 'pass', summary: note?.summary ?? 'This probe found nothing to note.' };
  return {
    finding: { ...finding, shares: graded ?? (seen && !seen.failure ? shareTable(seen) : undefined) },
    causes: report.causes.filter(({ checks }) => check && checks.includes(check.id)),
    lotterytest: probe.name === 'lotterytest' ? report.lotterytest : undefined,
  };
}

/** The tree's images, with the probe program on the disk. */
export async function imagesWithProbe(course: Course, tree: SourceTree): Promise<Images> {
  const build = await buildWithProbe(course, tree);
  const missing = build.ok ? build.missingPrograms[0] : undefined;
  if (missing)
    throw new SubmissionError(`A program cannot call settickets yet: ${missing.reason}`, 'Add the system call first.');
  return imagesOf(build);
}

export function findProbe(name: string, settings: Settings): Probe {
  const scenes = allScenes(settings).map((scene) => ({
    name: scene.name,
    line: probeLine(scene.script),
    check: scene.check,
    scene,
  }));
  const readings = [
    scripted('calls', CALLS_SCRIPT, 'settickets'),
    scripted('calls-in-company', COMPANY_SCRIPT, 'settickets'),
    scripted('exec', EXEC_SCRIPT, 'default-tickets'),
    scripted('births', birthsScript(settings), 'default-tickets'),
    ...RESULT_COUNTS.map((count) => scripted(resultProbe(count), resultScript(count), 'settickets')),
    scripted(PINFO, TABLE_SCRIPT, 'getpinfo', PINFO),
    ...Object.entries(POINTER_GROUPS).map(([name, group]) =>
      scripted(name, group.map((pointer) => pointer.name).join(','), 'getpinfo', PINFO),
    ),
  ];
  const races = INTERLEAVED_RUNS.map((run) => ({ name: run.name, line: run.line, interleaved: run }));
  const probes = [...PROGRAM_PROBES, ...readings, ...scenes, ...races];
  const probe = probes.find((each) => each.name === name);
  if (probe) return probe;
  throw new UsageError(
    `There is no probe named ${name}.`,
    `The probes are: ${probes.map((each) => each.name).join(', ')}.`,
  );
}

export function imagesOf(build: GradedBuild): Images {
  if (build.ok) return build.images;
  throw new SubmissionError([build.log, build.summary].filter(Boolean).join('\n'), build.hint);
}

function scripted(name: string, script: string, check: CheckId, program?: string): Probe {
  return {
    name,
    line: probeLine(script, program),
    check,
    watch: (shell) => new ProbeRunner(shell).run(script, SCENE_LIMITS, {}, program),
  };
}

/** For as many draws as the grade counted, if it did count. */
function watchAgain(runner: ProbeRunner, scene: Scene, graded: ShareTable | undefined): Observation {
  if (!graded || graded.exact) return watchScene(runner, scene);
  return watchDraws(runner, scene, 1, ({ winners }) => winners.length >= graded.draws).seen;
}
