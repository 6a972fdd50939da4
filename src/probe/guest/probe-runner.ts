// Runs scripts of the probe program on a booted kernel. The emulator can stand in for a broken part of that kernel.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Inspector } from '../../inspect/inspector.js';
import { INT } from '../../inspect/memory.js';
import { Mark } from './marks.js';
import type { GuestShell, Limits, Observer, Outcome } from './shell.js';

export interface Help {
  /** The emulator stores the tickets, and the kernel's call is never made. */
  call?: boolean;
  /** The emulator gives each new process the default. */
  default?: boolean;
  /** The course's own scheduler runs in place of the student's: all the time, or until a scene is set. */
  scheduler?: 'always' | 'until-set';
  /** The emulator ignores each use of a lock that would stop the kernel. */
  locks?: boolean;
  /** The emulator skips this line, which crashes as it gives a process its first tickets. */
  skippedLine?: Place;
}

/** The word in a spare kernel that gives the CPU back to the student's scheduler. */
export const HAND_BACK = 'hw4_hand_back';

export class ProbeRunner {
  /** Done to the kernel before each run. */
  mend?: () => void;
  /** How many timer ticks a winner runs for. A scene counts one draw for so many ticks. */
  turnTicks: number = 1;

  constructor(
    readonly shell: GuestShell,
    readonly inspector?: Inspector,
    readonly help: Help = {},
    /** The address of the course's generator, if the kernel has it unchanged. */
    readonly generator?: number,
  ) {}

  /** What is typed at the shell to run a script. */
  commandFor(script: string, program?: string): string {
    return probeLine(`${this.help.call ? '+' : ''}${script}`, program);
  }

  /** Runs one script of the probe program from the first prompt. */
  run(script: string, limits: Limits, observer: Observer = {}, program?: string): Outcome {
    this.shell.backToPrompt();
    this.mend?.();
    return this.shell.press(`${this.commandFor(script, program)}\n`, limits, this.helping(observer));
  }

  /** Goes on from where a run was stopped. */
  resume(limits: Limits, observer: Observer): Outcome {
    return this.shell.press('', limits, this.helping(observer));
  }

  private helping(observer: Observer): Observer {
    const { inspector, help } = this;
    if (!inspector) return observer;
    const { table, memory, info } = inspector;
    const onMark = (space: number, mark: number, value: number): void => {
      observer.onMark?.(space, mark, value);
      if (mark === Mark.asking && help.call) table.setTickets(table.running ?? 0, value);
      if (mark === Mark.released && help.scheduler === 'until-set') {
        memory.write(info.named(HAND_BACK)?.address ?? 0, INT, 1);
      }
    };
    return { ...observer, onMark };
  }
}

export function probeLine(script: string, program: string = 'probe'): string {
  return `${program} ${script}`;
}
