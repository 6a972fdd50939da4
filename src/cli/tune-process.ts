// A run lasts about as long as V8 takes to warm up. On two cores its compiler threads would take a third of that time
// from the emulator. This changes only speed, and is for hw4's own process: the library leaves its host alone.
import { readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { setFlagsFromString } from 'node:v8';

const LESS_BACKGROUND_WORK = [
  '--max-inlined-bytecode-size-cumulative=120',
  '--wasm-tiering-budget=12000000',
  '--no-parallel-scavenge',
  '--semi-space-growth-factor=1',
];
/** Compiled code says which of its branches are seldom taken. Older versions of V8 ignore that unless asked. */
const BRANCH_HINTS = '--experimental-wasm-branch-hinting';
/** Or a long run would save a code cache without the functions that only its start needed. */
const KEEP_BYTECODE = '--no-flush-bytecode';
/** A later V8 may have dropped a flag, and would say so on stderr. */
const NEWEST_KNOWN_V8 = 13;
const BACKGROUND_NICENESS = 10;

/** Must come before hw4's code is compiled: V8 refuses cached bytecode that was saved under other flags. */
export function setV8Flags(): void {
  if (Number.parseInt(process.versions.v8, 10) > NEWEST_KNOWN_V8) return;
  setFlagsFromString([...LESS_BACKGROUND_WORK, BRANCH_HINTS, KEEP_BYTECODE].join(' '));
}

/** Has V8's other threads give way to the one that emulates. */
export function tuneForEmulation(): void {
  try {
    const niceness = Math.min(getPriority() + BACKGROUND_NICENESS, 19);
    const threads = readdirSync('/proc/self/task').map(Number);
    // The /proc of another namespace has other numbers.
    if (!threads.includes(process.pid)) return;
    for (const thread of threads) if (thread !== process.pid) setPriority(thread, niceness);
  } catch {
    // Only Linux lists a process's threads and gives each a priority of its own.
  }
}
