// Makes a scheduler's use of locks right whatever it does, in a kernel that has a lock for each process. Such a
// scheduler takes over a hundred locks in each pass: too many for the emulator to step in at each, as it does for one.
import type { KernelNames } from '../../course/traits/kernel-names.js';
import { fileOf, type SourceTree, textOf } from '../../course/tree.js';

/**
 * While the scheduler chooses, taking a lock only turns interrupts off and releasing one does nothing, which is safe on
 * one CPU. The winner's lock is held just around the switch. Processes use their locks as before. No line moves.
 */
export function withForgivingLocks(tree: SourceTree, file: string, names: KernelNames): SourceTree {
  const { table, states, switchTo, locks } = names;
  const { take, release, schedulerLock, interruptsOff } = locks;
  const calls = new RegExp(String.raw`(?<!\bvoid\s+)\b(?:${take}|${release}|${switchTo})(?=\s*\()`, 'g');
  const own = textOf(tree.get(file))
    .replace(/^\xef\xbb\xbf/, '')
    .replace(calls, 'hw4_$&');
  const text = `void hw4_${take}(void *), hw4_${release}(void *), hw4_${switchTo}(void *, void *);
#line 1
${own}

static int hw4_in_process;
void hw4_${take}(void *it) { if (hw4_in_process) ${take}(it); else ${interruptsOff}; }
void hw4_${release}(void *it) { if (hw4_in_process) ${release}(it); }
void hw4_${switchTo}(void *from, void *to) {
  struct proc *winner = ${table}, *last = ${table} + sizeof ${table} / sizeof *${table} - 1;
  if (hw4_in_process) return ${switchTo}(from, to);
  while (winner < last && winner->state != ${states.running}) winner++;
  ${take}(&winner->${schedulerLock});
  hw4_in_process = 1;
  ${switchTo}(from, to);
  hw4_in_process = 0;
  ${interruptsOff};
  ${release}(&winner->${schedulerLock});
}
`;
  return new Map(tree).set(file, fileOf(text));
}
