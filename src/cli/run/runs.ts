// The things that `hw4 run` can do. The build and the grader load only for those that need them.
import { resolve } from 'node:path';
import type { Machine } from '../../emulator/machine.js';
import { type Failure, Session } from '../../emulator/session.js';
import { crashed } from '../../grade/findings.js';
import { judgeRace } from '../../grade/race.js';
import { GuestShell } from '../../probe/guest/shell.js';
import { watchRace } from '../../probe/watch/race.js';
import { SubmissionError } from '../../support/errors.js';
import { sourcesOf, witnessFor } from '../causes/witness.js';
import {
  chooseGuest,
  createMachine,
  type Guest,
  type MachineFlags,
  readyGuest,
  requireFixedCpus,
} from '../machine-options.js';
import { outputFile } from '../output-file.js';
import { progress } from '../progress.js';
import type { GuestOutput, RunResult } from './output.js';

export const USUAL_GRAPH = 'lottery-graph.svg';

export interface RunFlags extends MachineFlags {
  tickets?: number[];
  probe?: string;
  limit?: number;
  graph?: string;
}

export async function runCommands(lines: string[], flags: RunFlags, output: GuestOutput): Promise<RunResult> {
  const guest = await findGuest(flags);
  const { images, seed } = guest;
  const { machine, onOutput, conclude } = await startWatched(guest, flags, output);
  const session = new Session(machine, { kernel: images.kernel, onOutput });
  let ending = session.boot();
  for (const line of lines) {
    if (ending.kind === 'prompt') ending = session.command(line, { limitSeconds: flags.limit ?? 120 });
  }
  const result = { seed, instructions: machine.now };
  conclude('report' in ending ? ending : undefined);
  if (!('report' in ending)) return result;
  const finding = crashed(ending);
  const timedOut = /^No prompt.*still running/.test(ending.summary);
  return { ...result, finding: timedOut ? { ...finding, hint: 'If it only needs longer, raise --limit.' } : finding };
}

export async function runLotterytest(_words: string[], flags: RunFlags, output: GuestOutput): Promise<RunResult> {
  const guest = await findGuest(flags);
  const result = await race({ ...guest, isGradedNext: guest.workspace !== undefined }, 'lotterytest', flags, output);
  if (result.finding?.status !== 'fail' || !guest.workspace) return result;
  await explainByGrading(flags, output);
  // What the symptom alone suggests must not stand beside the fault that it follows from.
  const causes = output.causes.filter(({ checks }) => checks.includes('finish-ratio'));
  const hint = causes.map(({ summary }) => summary).join(' ') || result.finding.hint;
  return { ...result, finding: { ...result.finding, hint } };
}

export async function runExperiment(_words: string[], flags: RunFlags, output: GuestOutput): Promise<RunResult> {
  const { loadSettings } = await import('../../workspace/load-settings.js');
  const { openCourse } = await import('../../workspace/open-course.js');
  const { solutionNotes } = await import('../../course/solution.js');
  const { findWorkspace, readWorkspace, requireWorkspace } = await import('../../workspace/workspace.js');
  const { imagesWithProbe } = await import('../../grade/replay.js');
  const settings = await loadSettings(flags, '.');
  if (!(await findWorkspace('.', settings))) await chooseGuest(flags);
  const workspace = await requireWorkspace('.', settings);
  const [course, tree] = [await openCourse(settings, progress), await readWorkspace(workspace)];
  const images = await imagesWithProbe(course, tree);
  const guest = { ...settings, images, workspace: workspace.folder, notes: solutionNotes(course, tree) };
  const script = flags.tickets?.map((tickets) => `t${tickets}`).join(',');
  return race(guest, `probe ${script}`, flags, output);
}

/** The race of a course that has no test program of its own. */
export async function runGraph(_words: string[], flags: RunFlags, output: GuestOutput): Promise<RunResult> {
  const { openWork } = await import('../../workspace/work.js');
  const { loadSettings } = await import('../../workspace/load-settings.js');
  const { findWorkspace } = await import('../../workspace/workspace.js');
  const { solutionNotes } = await import('../../course/solution.js');
  const { raceForGraph, USUAL_RACE } = await import('../../grade/graph.js');
  const { ProbeRunner } = await import('../../probe/guest/probe-runner.js');
  const { buildWithProbe } = await import('../../probe/guest/images.js');
  const { imagesOf } = await import('../../grade/replay.js');
  const { GRAPH_MARK, graphSvg } = await import('../../report/graph.js');
  const path = flags.graph ?? USUAL_GRAPH;
  const write = outputFile('--graph', path, GRAPH_MARK);
  if (!(await findWorkspace('.', await loadSettings(flags, '.')))) await chooseGuest(flags);
  const { settings, workspace, submission, ...work } = await openWork(flags, [], progress);
  if (!submission.applies) throw new SubmissionError(submission.summary, submission.hint);
  const course = { ...work.course, ...submission.start };
  const build = await buildWithProbe(course, submission.tree);
  // The workspace's own build says best why it fails.
  if (!build.ok) await chooseGuest(flags);
  const guest = { ...settings, images: imagesOf(build), workspace, notes: solutionNotes(course, submission.tree) };
  let graph: string | undefined;
  const result = await afterBoot(guest, flags, output, true, async (shell) => {
    const race = raceForGraph(new ProbeRunner(shell), flags.tickets ?? USUAL_RACE, { ...course, ...settings });
    if (race.graph) write(graphSvg(race.graph));
    graph = race.graph && resolve(path);
    return { finding: race.finding, failure: race.failure };
  });
  if (result.finding?.status === 'fail') await explainByGrading(flags, output);
  return { ...result, graph };
}

export async function runProbe(patches: string[], flags: RunFlags, output: GuestOutput): Promise<RunResult> {
  const { openWork } = await import('../../workspace/work.js');
  const { loadSettings } = await import('../../workspace/load-settings.js');
  const { solutionNotes } = await import('../../course/solution.js');
  const { findProbe, prepareReplay, runReplay } = await import('../../grade/replay.js');
  // A mistyped name is found before anything is cloned.
  findProbe(String(flags.probe), await loadSettings(flags, '.', patches));
  const work = await openWork(flags, patches, progress);
  const { settings, workspace } = work;
  const replay = await prepareReplay(work, String(flags.probe), progress, false);
  requireFixedCpus(flags, replay.machine?.cpus ?? 1, `The probe ${flags.probe}`);
  const patient = flags.engine === 'interpreter' || flags.fastForward === false;
  const feedback = workspace ? settings.feedback : 'line';
  const guest = {
    ...settings,
    ...replay.machine,
    feedback,
    images: replay.images,
    workspace,
    notes: solutionNotes(replay.course, replay.tree),
  };
  return afterBoot(guest, flags, output, patient, async (shell) => {
    const { causes, ...verdict } = await runReplay(replay, settings, shell);
    for (const cause of causes) output.explain(cause);
    return verdict;
  });
}

// One race shows that something is wrong. What, only the probes of a whole grade can tell.
async function explainByGrading(flags: RunFlags, output: GuestOutput): Promise<void> {
  const { openWork } = await import('../../workspace/work.js');
  const { gradeSubmission } = await import('../../grade/grade.js');
  output.endLine();
  progress('Looking for the cause');
  const { course, submission, settings } = await openWork(flags, []);
  const { report } = await gradeSubmission(course, submission, settings);
  for (const cause of report.causes) output.explain(cause);
}

function race(guest: Guest, line: string, flags: RunFlags, output: GuestOutput): Promise<RunResult> {
  requireFixedCpus(flags, 1, 'A test of finishing times');
  return afterBoot({ ...guest, cpus: 1 }, flags, output, true, async (shell) => {
    const terms = { defaultTickets: guest.defaultTickets, tickets: flags.tickets };
    const seen = watchRace(shell, line);
    const { finding, result } = judgeRace(seen, terms);
    return { finding, lotterytest: result, failure: seen.failure };
  });
}

async function afterBoot(
  guest: Guest,
  flags: RunFlags,
  output: GuestOutput,
  patient: boolean,
  work: (shell: GuestShell) => Promise<Pick<RunResult, 'finding' | 'lotterytest'> & { failure?: Failure }>,
): Promise<RunResult> {
  const { images, seed } = guest;
  const { machine, onOutput, conclude } = await startWatched(guest, flags, output);
  const shell = new GuestShell(machine, { kernel: images.kernel, patient, onOutput });
  const { failure } = shell.boot();
  const verdict = failure ? { finding: crashed(failure, 'boot'), failure } : await work(shell);
  const result = { seed, instructions: machine.now, ...verdict };
  conclude(verdict.failure);
  return result;
}

/** `conclude` gives the cause of a failure, and those that the build found and the run did not meet. */
async function startWatched(
  guest: Guest,
  flags: RunFlags,
  output: GuestOutput,
): Promise<{ machine: Machine; onOutput(text: string): void; conclude(failure?: Failure): void }> {
  const { images, feedback = 'line', workspace, notes } = guest;
  const machine = await createMachine(guest, flags);
  const witness = witnessFor(machine, images, (cause) => output.explain({ ...cause, checks: [], confirmed: false }));
  output.feedback = feedback;
  output.sources = sourcesOf(images);
  output.origin = { workspace, notes };
  return {
    machine,
    onOutput(text: string): void {
      output.write(text);
      witness.hear(text);
    },
    conclude(failure?: Failure): void {
      // A grade traces a crash further back than its last moments can.
      const cause = failure && !guest.isGradedNext ? witness.explain(failure) : undefined;
      if (cause) output.explain({ ...cause, checks: [], confirmed: false });
      for (const known of images.causes ?? []) output.explain(known);
    },
  };
}

async function findGuest(flags: RunFlags): Promise<Guest> {
  // Ready images belong to no workspace and no course, so no settings are looked for.
  return flags.images === undefined ? chooseGuest(flags) : readyGuest(flags.images, flags);
}
