// Where typed bytes come from, and the keys that are meant for hw4 itself.
import type { GuestConsole } from '../../emulator/console/console.js';

export interface Input {
  /** Types whatever is due. It is called after every stretch of running. */
  feed(console: GuestConsole): void;
  /** Nothing more will come, and the guest has dealt with all that did. */
  isFinished(console: GuestConsole): boolean;
  /** The source has closed, whatever the guest is doing. */
  readonly ended: boolean;
  close(): void;
}

export interface InputListener {
  arrived(): void;
  leave(): void;
}

const CTRL_A = 0x01;

/** Takes QEMU's escapes out of the input: Ctrl-A X leaves, and Ctrl-A twice types one Ctrl-A. */
export class EscapeKeys {
  private escaped: boolean = false;

  filter(bytes: Uint8Array): { keys: Uint8Array; leaves: boolean; unknown: boolean } {
    const keys: number[] = [];
    let leaves = false;
    let unknown = false;
    for (const byte of bytes) {
      leaves = this.escaped && 'xX\x18'.includes(String.fromCharCode(byte));
      if (leaves) break;
      if (this.escaped === (byte === CTRL_A)) keys.push(byte);
      else unknown ||= this.escaped;
      this.escaped = !this.escaped && byte === CTRL_A;
    }
    return { keys: Uint8Array.from(keys), leaves, unknown };
  }
}
