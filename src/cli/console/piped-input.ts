// Commands from a pipe or a file. Each line is typed at its own prompt, so the output reads as if a person had typed it.
import type { Readable } from 'node:stream';
import type { GuestConsole } from '../../emulator/console/console.js';
import { INSTRUCTIONS_PER_SECOND } from '../../emulator/time.js';
import { EscapeKeys, type Input, type InputListener } from './input.js';

const CTRL_D = '\x04';
const CTRL_P = '\x10';
const MOST_BUFFERED = 2 ** 16;
/** A program that is quiet for this long is taken to be waiting for the lines that follow, or for their end. */
const WAITS_FOR_INPUT = INSTRUCTIONS_PER_SECOND;
const WAITS_FOR_END = 3 * INSTRUCTIONS_PER_SECOND;

export class PipedInput implements Input {
  ended: boolean = false;
  private readonly escapes: EscapeKeys = new EscapeKeys();
  private readonly decoder: TextDecoder = new TextDecoder();
  private text: string = '';
  private afterReturn: boolean = false;
  private started: boolean = false;
  /** Once lines have been typed without a prompt, a prompt no longer shows that they are all done. */
  private typingAhead: boolean = false;
  private sentEnd: boolean = false;

  constructor(
    private readonly source: Readable,
    private readonly listener: InputListener,
  ) {
    source.on('data', (bytes: Buffer) => this.receive(bytes));
    source.on('end', () => this.end()).on('error', () => this.end());
  }

  feed(console: GuestConsole): void {
    this.started ||= console.atPrompt;
    if (!this.started || console.backlog > 0) return;
    const { quietFor } = console.activity;
    if (this.text.startsWith(CTRL_P)) this.type(console, 1);
    else if (this.text !== '') {
      this.typingAhead ||= !console.atPrompt && quietFor >= WAITS_FOR_INPUT;
      if (this.typingAhead) this.type(console, this.text.length);
      else if (console.atPrompt) this.type(console, this.text.indexOf('\n') + 1 || this.text.length);
    } else if (this.ended && !this.sentEnd && !console.atPrompt && quietFor >= WAITS_FOR_END) {
      this.sentEnd = true;
      console.type(Buffer.from(CTRL_D));
    }
  }

  isFinished(console: GuestConsole): boolean {
    if (!this.ended || this.text !== '' || console.backlog > 0 || !console.atPrompt) return false;
    return !this.typingAhead || this.sentEnd || console.activity.quietFor >= WAITS_FOR_END;
  }

  close(): void {
    this.source.destroy();
  }

  private receive(bytes: Buffer): void {
    if (this.ended) return;
    const { keys, leaves } = this.escapes.filter(bytes);
    const text = this.decoder.decode(keys, { stream: true });
    this.text += (this.afterReturn ? text.replace(/^\n/, '') : text).replace(/\r\n?/g, '\n');
    this.afterReturn = text.endsWith('\r');
    if (this.text.length >= MOST_BUFFERED) this.source.pause();
    // The commands before a Ctrl-A X still run.
    if (leaves && this.text === '') this.listener.leave();
    else if (leaves) this.end();
    else this.listener.arrived();
  }

  private end(): void {
    if (![undefined, '\n', CTRL_D, CTRL_P].includes(this.text.at(-1))) this.text += '\n';
    this.ended = true;
    this.listener.arrived();
  }

  private type(console: GuestConsole, length: number): void {
    console.type(Buffer.from(this.text.slice(0, length)));
    this.text = this.text.slice(length);
    if (this.text.length < MOST_BUFFERED) this.source.resume();
  }
}
