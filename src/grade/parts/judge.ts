import type { Help } from '../../probe/guest/probe-runner.js';
import { SENSIBLE_LIMIT } from '../../probe/scenes/scenes.js';
import { badTicketsNote, ctrlPNote, drawBiasNote, largeCountsNote } from '../checks/behaviour-notes.js';
import { collectEvidence } from '../evidence.js';
import { Benches, type Subject } from './benches/benches.js';
import { behaviourDisagrees, judgeByBehaviour } from './by-behaviour.js';
import { bestDraw, type DrawVerdict, recordDraw } from './draw.js';
import { recordBoots, recordRace } from './end-to-end.js';
import { recordLeftovers } from './leftovers.js';
import type { Sheet } from './sheet.js';
import { judgeSystem } from './system.js';
import { blameFirstProcess, recordCall, recordDefault } from './tickets/call-and-default.js';
import { judgePinfo } from './tickets/getpinfo.js';
import { glanceAtScheduler } from './tickets/glance.js';
import { readTickets, type TicketReading } from './tickets/read-table.js';

/** `canCall` is false if the course's own test does not build, so that no program of the student's can set tickets. */
export async function judgeKernel(subject: Subject, sheet: Sheet, canCall: boolean): Promise<void> {
  const benches = new Benches(subject);
  const glance = await glanceAtScheduler(benches);
  const found = await readTickets(benches);
  const reading = found && !(await behaviourDisagrees(benches, found, glance)) ? found : undefined;
  const draw = reading ? await judgeParts(benches, sheet, reading) : await judgeByBehaviour(benches, sheet, canCall);

  recordBoots(benches, sheet);
  if (subject.course.calls.getpinfo) await judgePinfo(benches, sheet, reading);
  const hasRace = canCall && subject.course.testProgram;
  const race = hasRace && (reading || !sheet.hasFailed('boots')) ? recordRace(benches, sheet, reading) : undefined;
  recordLeftovers(benches, sheet);
  collectEvidence(sheet, benches.plain.boot, draw?.results, race?.seen);

  if (!draw || draw.results.runner.help.scheduler) return;
  const { results, findings, isRight } = draw;
  const sharesAreRight = findings.shares.finding.status === 'pass';
  sheet.note(
    sharesAreRight ? drawBiasNote(results) : undefined,
    sharesAreRight && reading
      ? largeCountsNote(results, subject.course.rules.mostTickets, reading.call.limit)
      : undefined,
    ctrlPNote(results.runner),
    sharesAreRight && !results.runner.help.call && subject.course.rules.badTickets === 'any'
      ? badTicketsNote(results)
      : undefined,
    glance.unlockedTable,
    isRight ? glance.harmlessExcess : undefined,
  );
}

async function judgeParts(benches: Benches, sheet: Sheet, reading: TicketReading): Promise<DrawVerdict | undefined> {
  const { subject } = benches;
  const help: Help = { call: reading.call.limit === 0 };
  const helps = reading.default.mayStarve || benches.passedOver ? [help, { ...help, default: true }] : [help];
  const draw = await bestDraw(
    benches,
    helps,
    Math.min(reading.call.limit || SENSIBLE_LIMIT, subject.course.rules.mostTickets ?? Infinity),
  );
  const witness = draw?.findings.shares.finding.status === 'pass' && !draw.isStuck ? draw.results : undefined;
  recordDefault(sheet, benches, reading, witness);
  if (benches.plain.boot.failure && draw?.results.runner.help.default && !draw.results.runner.help.scheduler) {
    blameFirstProcess(sheet, subject, draw.results);
  }
  recordCall(sheet, subject, reading, witness);
  if (draw) recordDraw(sheet, draw, subject);
  await judgeSystem(benches, sheet, helps);
  return draw;
}
