// A booted kernel on which the probe program runs, with a broken part made good from outside if need be.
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
}

/** The word in a spare kernel that gives the CPU back to the student's scheduler. */
export const HAND_BACK = 'hw4_hand_back';

export class ProbeRunner {
  /** Done to the kernel before each run. */
  mend?: () => void;

  constructor(
    readonly shell: GuestShell,
    readonly inspector?: Inspector,
    readonly help: Help = {},
    /** The address of the course's generator, if the kernel has it unchanged. */
    readonly generator?: number,
  ) {}

  get isHelped(): boolean {
    return Object.values(this.help).some(Boolean);
  }

  /** Runs one script of the probe program from the first prompt. */
  run(script: string, limits: Limits, observer: Observer = {}, program?: string): Outcome {
    const line = probeLine(`${this.help.call ? '+' : ''}${script}`, program);
    this.shell.backToPrompt();
    this.mend?.();
    return this.shell.press(`${line}\n`, limits, this.helping(observer));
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
