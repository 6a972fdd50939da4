// Where a wrong answer of getpinfo comes from: the line that wrote it, or the count that it was copied from.
import type { DebugInfo, Member, Routine } from '../../emulator/debug-info/debug-info.js';
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Unhook } from '../../inspect/hooks.js';
import type { Inspector } from '../../inspect/inspector.js';
import type { ProbeRunner } from '../../probe/guest/probe-runner.js';
import { ARRAYS } from '../../probe/guest/pstat.js';
import type { TicketRules } from '../../probe/scenes/scenes.js';
import { type Answer, type Known, slotsOf, TABLE_SCRIPT, watchPinfo } from '../../probe/watch/pinfo.js';
import { isRightCount, type Mismatch, rowOf, workersOf } from '../../probe/watch/pinfo-faults.js';
import type { BareCause } from '../cause.js';
import { whereDefaultBelongs } from './default.js';

const WRONG_ARRAY: Record<Mismatch['array'], string> = {
  inuse: 'getpinfo does not tell the slots that are in use from those that are not.',
  pid: "getpinfo gives another number than each process's pid.",
  tickets: "getpinfo gives another number than each process's tickets.",
  ticks: "getpinfo gives another number than each process's time on the CPU.",
};

/** Programs are compiled against the project's layout. */
export function changedLayout(info: DebugInfo, slots: number): BareCause | undefined {
  const members = info.struct('pstat')?.members;
  const size = 4 * slots;
  const isMoved = ({ name, offset, type }: Member, index: number): boolean =>
    index >= ARRAYS.length ||
    offset !== index * size ||
    type.size !== size ||
    (name !== ARRAYS[index] && ARRAYS.some((each) => each === name));
  const moved = members?.find(isMoved) ?? (members && members.length < ARRAYS.length ? members[0] : undefined);
  if (!members || !moved) return undefined;
  const evidence = `It has ${members.map(({ name, type }) => `${name} (${type.size} bytes)`).join(', ')}; expected ${ARRAYS.join(', ')}, of ${size} bytes each.`;
  return { id: 'pstat-changed', summary: 'struct pstat is not as the project gives it.', ...moved.place, evidence };
}

/** The first call that the handler makes, which is the one that fetches its argument. */
export function argumentPlace(inspector: Inspector | undefined, handler: string): Place | undefined {
  const routine = inspector?.info.routines.find(({ name }) => name === handler);
  if (!inspector || !routine) return undefined;
  const call = [...inspector.instructions(routine.start, routine.end)].find(
    ({ instruction }) => instruction.kind === 'call',
  );
  return (call && inspector.info.placeOf(call.pc)) ?? routine.place;
}

/** `fallback` is for a cell that no line can be seen to write. */
export function explainMismatch(
  runner: ProbeRunner,
  rules: TicketRules,
  answer: Answer,
  mismatch: Mismatch,
  fallback?: Place,
): BareCause {
  const { array, summary: evidence } = mismatch;
  const { inspector } = runner;
  const cause = { id: `getpinfo-wrong-${array}`, summary: WRONG_ARRAY[array], evidence };
  if (!inspector) return cause;
  const { cell, arrayAt, counter } = trace(runner, inspector, answer, mismatch);
  if (array !== 'ticks' || !counter) return { ...cause, ...(cell ?? arrayAt ?? fallback) };

  const workers = workersOf(answer);
  const reported = ({ pid }: Known): number => rowOf(answer, pid)?.ticks ?? 0;
  const [, lastOwner] = answer.known;
  const [inUsedSlot, ...others] = workers;
  const isRightWith = (worker: Known, extra: number): boolean => isRightCount(reported(worker) - extra, worker);
  const { name } = counter.member;
  if (workers.every((worker) => reported(worker) === 0)) {
    const summary = `Nothing counts a process's turns in ${name}, or the count is lost again.`;
    return { id: 'ticks-not-counted', summary, ...(counter.lastChange ?? handOverPlace(inspector)), evidence };
  }
  if (others.every((worker) => isRightWith(worker, 0)) && isRightWith(inUsedSlot, lastOwner.ticks)) {
    const summary = `A new process keeps the count in ${name} that the last owner of its slot left there.`;
    return { id: 'ticks-not-reset', summary, ...whereDefaultBelongs(runner, inspector, rules), evidence };
  }
  if (
    counter.firstChange &&
    Math.abs(counter.firstChange.by) > 1 &&
    workers.every((worker) => isRightWith(worker, counter.firstChange?.by ?? 0))
  ) {
    return {
      id: 'ticks-not-reset',
      summary: `A new process does not begin with 0 in ${name}.`,
      ...counter.firstChange.place,
      evidence,
    };
  }
  const summary = `${name} counts neither the turns that a process got nor the ticks that it ran for.`;
  return { id: 'ticks-miscounted', summary, ...(counter.lastChange ?? cell), evidence };
}

interface Trace {
  /** The last line that wrote the wrong cell, and any of its array. */
  cell?: Place;
  arrayAt?: Place;
  /** The member of a process that the ticks were copied from, and the changes to it in one worker's slot. */
  counter?: { member: Member; firstChange?: { place?: Place; by: number }; lastChange?: Place };
}

/** Runs the scene again, which gives the same answer, and listens. */
function trace(runner: ProbeRunner, inspector: Inspector, answer: Answer, { array, index }: Mismatch): Trace {
  const { hooks, table } = inspector;
  const slots = slotsOf(runner);
  const workers = workersOf(answer);
  const slotOf = ({ pid }: Known): number => answer.table?.find((each) => each.pid === pid)?.slot ?? 0;
  const found: Trace = {};
  const counters = table.type.members
    .filter(({ type }) => type.kind === 'integer')
    .map((member): NonNullable<Trace['counter']> => ({ member }));
  runner.shell.backToPrompt();
  const unhooks: Unhook[] = counters.map((counter) => {
    const read = (): number => table.read(slotOf(workers[1]), counter.member) ?? 0;
    let before = read();
    return hooks.onWrite(table.addressOf(slotOf(workers[1]), counter.member), counter.member.type.size, () => {
      if (read() === before) return;
      counter.lastChange = inspector.placeOfWrite();
      counter.firstChange ??= { place: counter.lastChange, by: read() - before };
      before = read();
    });
  });
  // Many members are 0, so only one that the call reads can be the source. The pid and the tickets it reads anyway.
  const copied = new Set<Member>();
  const onCall = (address: number): void => {
    for (const { member } of counters.filter(
      ({ member }) => member.name !== 'pid' && member.name !== table.tickets?.name,
    )) {
      unhooks.push(
        hooks.onRead(table.addressOf(slotOf(workers[1]), member), member.type.size, () => copied.add(member)),
      );
    }
    const start = address + 4 * slots * ARRAYS.indexOf(array);
    unhooks.push(hooks.onWrite(start + 4 * index, 4, () => Object.assign(found, { cell: inspector.placeOfWrite() })));
    unhooks.push(hooks.onWrite(start, 4 * slots, () => Object.assign(found, { arrayAt: inspector.placeOfWrite() })));
  };
  watchPinfo(runner, TABLE_SCRIPT, { isEnough: () => true, onCall });
  for (const unhook of unhooks) unhook();
  const isSource = ({ member }: { member: Member }): boolean =>
    workers.every((worker) => table.read(slotOf(worker), member) === rowOf(answer, worker.pid)?.ticks);
  return { ...found, counter: counters.find((counter) => isSource(counter) && copied.has(counter.member)) };
}

/** Where the scheduler gives the CPU to the winner, itself or through one function. */
function handOverPlace(inspector: Inspector): Place | undefined {
  const { info, names } = inspector;
  const callsIn = (routine: Routine | undefined): { pc: number; target: number }[] =>
    [...inspector.instructions(routine?.start ?? 0, routine?.end ?? 0)]
      .filter(({ instruction }) => instruction.kind === 'call')
      .map(({ pc, instruction }) => ({ pc, target: instruction.target ?? 0 }));
  const scheduler = info.routines.find(({ name }) => name === names.scheduler);
  const switchTo = inspector.addressOf(names.switchTo);
  const call = callsIn(scheduler).find(({ target }) =>
    [target, ...callsIn(info.routineAt(target)).map((it) => it.target)].includes(switchTo ?? 0),
  );
  return (call && info.placeOf(call.pc)) ?? scheduler?.place;
}
