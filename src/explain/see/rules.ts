// What a run is held to. The first rule that it breaks is the symptom: whatever follows from that is no fault of its own.
import type { Rules } from '../../course/descriptions.js';
import type { PstatLayout } from '../../course/traits/pstat.js';
import type { CauseId } from '../cause-ids.js';

export type Rule =
  /** The kernel does not crash, and goes on running processes. Every run is held to these two. */
  | 'crash'
  | 'stall'
  /** The draw: shares follow tickets, the CPU does not idle, and no winner gives away the next. */
  | 'shares'
  | 'idle'
  | 'pattern'
  /** settickets: what it stores, what it returns, and what it refuses. */
  | 'call'
  | 'call-result'
  | 'call-refusal'
  /** A new process has the default or its parent's tickets, and keeps them until it calls settickets. */
  | 'default'
  | 'inherit'
  | 'keep'
  /** getpinfo: that it answers, each array of the answer, and the pointers that it must refuse. */
  | 'pinfo-answer'
  | 'pinfo-rows'
  | 'pinfo-tickets'
  | 'pinfo-ticks'
  | 'pinfo-pointer'
  | 'pinfo-null';

/** What the way in which a kernel stops says of the fault. */
export type Sign = 'process-lock' | 'user-pointer';

export interface Violation {
  rule: Rule;
  /** The kind of fault, as far as the run alone shows it. */
  id: CauseId;
  /** What happened, in numbers that the student could print. */
  seen: string;
  sign?: Sign;
}

export interface Terms {
  enforced: ReadonlySet<Rule>;
  /** For these the emulator puts the tickets right, so that a fault there cannot hide another. */
  corrected: ReadonlySet<Rule>;
  /** Tickets may then change outside a scene, as those of a killed process often do, unless that stalls the kernel. */
  isKeepLenient: boolean;
  rules: Rules;
  /** Otherwise the first process may have any tickets, as long as it runs. */
  judgesFirstProcess: boolean;
  pstat: PstatLayout;
}
