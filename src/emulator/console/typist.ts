// Types input of any length into a guest that has a small buffer and no flow control. Such a kernel echoes each byte
// that it keeps and silently drops the rest. So the typist sends one byte at a time and, once it has seen that the
// guest echoes, sends again whatever was not echoed. It all happens in virtual time, so it repeats exactly.
import { CHARACTER_TIME } from '../devices/uart.js';
import { NEVER } from '../devices/wiring.js';
import type { Machine } from '../machine.js';
import { type Activity, MILLISECOND } from './activity.js';

const TAB = 0x09;
const NEWLINE = 0x0a;
const RETURN = 0x0d;
export const CTRL_P = 0x10;
const DELETE = 0x7f;

const KEYSTROKE = 2 * CHARACTER_TIME;
const RETRY = 10 * MILLISECOND;
/** Typing waits for a gap in other output, which keeps both readable, though not for ever. */
const OUTPUT_GAP = 2 * MILLISECOND;
const LONGEST_WAIT_FOR_GAP = 50 * MILLISECOND;
/** No guest's buffer is full before this many bytes. */
const SURE_TO_FIT = 64;
/** If no program has run for this long, none is going to make room. */
const PATIENCE = 60_000 * MILLISECOND;
/** A control key has no echo to check, so after a long paste it waits until the programs have read what they can. */
const CONTROL_KEY_CALM = 30 * MILLISECOND;
const LONGEST_WAIT_FOR_CALM = 10_000 * MILLISECOND;

interface TypistState {
  queue: Uint8Array;
  /** The byte that was sent last, and what is known of its fate. */
  sent: number;
  fate: 'unknown' | 'echoed' | 'not-echoed' | 'settled';
  /** The longest that an echo took, in instructions, while there was sure to be room. */
  slowestEcho: number;
  /** How many bytes in a row were echoed, and how many were sent since the queue was last empty. */
  echoed: number;
  burst: number;
  refused: boolean;
  readySince: number;
  otherOutput: number;
  wakeAt: number;
}

export class Typist {
  readonly state: TypistState = {
    queue: new Uint8Array(),
    sent: 0,
    fate: 'settled',
    slowestEcho: 0,
    echoed: 0,
    burst: 0,
    refused: false,
    readySince: 0,
    otherOutput: -OUTPUT_GAP,
    wakeAt: NEVER,
  };

  constructor(
    private readonly machine: Machine,
    private readonly activity: Activity,
  ) {}

  /** Bytes that the guest has yet to read from the port. */
  get backlog(): number {
    return this.state.queue.length + this.machine.serialInput.unreadInput;
  }

  type(bytes: Uint8Array): void {
    const { state } = this;
    // Ctrl-P needs no room, and is how one asks why the guest is not reading.
    const overtakes = state.refused && bytes.length === 1 && bytes[0] === CTRL_P;
    state.queue = overtakes ? join(bytes, state.queue) : join(state.queue, bytes);
    if (state.wakeAt === NEVER) state.wakeAt = state.readySince = this.machine.now;
  }

  /** Tells whether a byte of output is the echo of the last key. */
  hear(byte: number): boolean {
    const { state } = this;
    const { now, serialInput } = this.machine;
    if (state.fate === 'unknown' && serialInput.unreadInput === 0) {
      const matches = byte === state.sent || (endsLine(byte) && endsLine(state.sent));
      const delay = now - serialInput.inputReadAt;
      if (matches && state.echoed < SURE_TO_FIT) state.slowestEcho = Math.max(state.slowestEcho, delay);
      // A program may happen to print the same byte, but not as soon as the handler that read it would.
      state.fate = matches && delay <= 2 * state.slowestEcho ? 'echoed' : 'not-echoed';
      if (state.fate === 'echoed') return true;
    }
    state.otherOutput = now;
    return false;
  }

  wake(): void {
    const delay = this.state.fate === 'settled' ? this.sendNext() : this.followUp();
    this.state.wakeAt = this.machine.now + delay;
  }

  private followUp(): number {
    const { state } = this;
    const { now, serialInput } = this.machine;
    if (serialInput.unreadInput > 0) return MILLISECOND;
    if (state.fate === 'unknown' && now - serialInput.inputReadAt < KEYSTROKE) return KEYSTROKE;
    const echoed = state.fate === 'echoed';
    state.fate = 'settled';
    state.readySince = now;
    if (!isText(state.sent)) return this.sendNext();
    state.refused = !echoed && state.echoed >= SURE_TO_FIT && (!state.refused || this.activity.quietFor < PATIENCE);
    if (state.refused) {
      state.queue = join(Uint8Array.of(state.sent), state.queue);
      return RETRY;
    }
    state.echoed = echoed ? state.echoed + 1 : 0;
    return this.sendNext();
  }

  private sendNext(): number {
    const { state, machine } = this;
    if (state.queue.length === 0) {
      state.burst = 0;
      return NEVER;
    }
    if (this.shouldWait(state.queue[0], machine.now - state.readySince)) return MILLISECOND;
    machine.type(state.queue.subarray(0, 1));
    state.sent = state.queue[0];
    state.queue = state.queue.subarray(1);
    state.fate = 'unknown';
    state.burst++;
    return KEYSTROKE;
  }

  private shouldWait(byte: number, waited: number): boolean {
    if (isText(byte)) {
      // Some kernels print without a pause, so the wait shrinks as a line goes on.
      const longestWait = LONGEST_WAIT_FOR_GAP / (1 + this.state.burst) ** 2;
      return this.machine.now - this.state.otherOutput < OUTPUT_GAP && waited < longestWait;
    }
    if (byte === CTRL_P || this.state.burst < SURE_TO_FIT) return false;
    const lineIsUnread = endsLine(this.state.sent) && this.activity.sinceUserCode > waited;
    return (lineIsUnread || this.activity.quietFor < CONTROL_KEY_CALM) && waited < LONGEST_WAIT_FOR_CALM;
  }
}

function isText(byte: number): boolean {
  return (byte >= 0x20 && byte !== DELETE) || byte === TAB || endsLine(byte);
}

function endsLine(byte: number): boolean {
  return byte === NEWLINE || byte === RETURN;
}

function join(first: Uint8Array, second: Uint8Array): Uint8Array {
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}
