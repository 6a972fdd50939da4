// A machine's console: what it printed, whether its shell is waiting, and what is still to be typed. The guest is
// looked at only at moments that virtual time decides, so how a run is cut into calls never changes it.

import type { Stop } from '../debugger.js';
import type { Machine } from '../machine.js';
import { Activity, MILLISECOND } from './activity.js';
import { MOMENT, Prompt } from './prompt.js';
import { Transcript, type TranscriptState } from './transcript.js';
import { CTRL_P, Typist } from './typist.js';

const ROUTINE_LOOK = 50 * MILLISECOND;
const OUTPUT_CHUNK = 4096;

export interface ConsoleState {
  readonly transcript: TranscriptState;
  readonly parts: readonly object[];
}

export class GuestConsole {
  readonly transcript: Transcript = new Transcript();
  readonly activity: Activity;
  private readonly prompt: Prompt;
  private readonly typist: Typist;
  private readonly state = { lookAt: 0, bytesPrinted: 0, linesPrinted: 0 };
  private unsent: number[] = [];

  constructor(
    readonly machine: Machine,
    private readonly onOutput?: (bytes: Uint8Array) => void,
  ) {
    this.activity = new Activity(machine);
    this.prompt = new Prompt(this.activity);
    this.typist = new Typist(machine, this.activity);
    machine.onConsole = (byte: number): void => this.receive(byte);
  }

  /** The shell has printed its prompt, and nothing was typed since. */
  get atPrompt(): boolean {
    return this.prompt.state.waiting;
  }

  get backlog(): number {
    return this.typist.backlog;
  }

  get printed(): { bytes: number; lines: number } {
    return { bytes: this.state.bytesPrinted, lines: this.state.linesPrinted };
  }

  type(bytes: Uint8Array): void {
    if (bytes.every((byte) => byte === CTRL_P)) this.prompt.postpone(this.machine.now);
    else this.prompt.forget();
    this.typist.type(bytes);
  }

  /** Runs towards `until`. It returns sooner after each line, each look at the guest and each `machine.pause()`. */
  advance(until: number): Stop | undefined {
    const { machine, state, typist } = this;
    const stop = machine.run(Math.min(until, state.lookAt, typist.state.wakeAt));
    if (machine.now >= typist.state.wakeAt) {
      this.activity.sample();
      typist.wake();
    }
    if (machine.now >= state.lookAt) {
      this.activity.sample();
      this.prompt.judge(machine.now);
      state.lookAt = machine.now + (this.prompt.undecided ? MOMENT / 2 : ROUTINE_LOOK);
    }
    if (this.unsent.length > 0) this.onOutput?.(Uint8Array.from(this.unsent.splice(0)));
    return stop;
  }

  save(): ConsoleState {
    return { transcript: this.transcript.save(), parts: structuredClone(this.parts()) };
  }

  restore(state: ConsoleState): void {
    this.transcript.restore(state.transcript);
    const copies = structuredClone(state.parts);
    for (const [index, part] of this.parts().entries()) Object.assign(part, copies[index]);
  }

  private parts(): object[] {
    return [this.state, this.activity.state, this.prompt.state, this.typist.state];
  }

  private receive(byte: number): void {
    const { machine, state } = this;
    const { now, addressSpace } = machine;
    state.bytesPrinted++;
    this.activity.state.printed = now;
    if (this.onOutput && this.unsent.push(byte) >= OUTPUT_CHUNK) machine.pause();
    if (this.transcript.add(byte, now, addressSpace)) {
      state.linesPrinted++;
      machine.pause();
    }
    const mayBePrompt = !this.typist.hear(byte) && this.typist.backlog === 0 && machine.userTime > 0;
    if (mayBePrompt && this.prompt.see(byte, now, addressSpace)) {
      state.lookAt = Math.min(state.lookAt, now + MOMENT / 2);
      machine.pause();
    }
  }
}
