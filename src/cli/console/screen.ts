import { printable } from '../../support/text.js';

/** Shows the guest's output. Backspace and carriage return work, for line editing; other controls become visible. */
export class Screen {
  private readonly decoder: TextDecoder = new TextDecoder();
  private midLine: boolean = false;

  show(bytes: Uint8Array): void {
    const text = this.decoder.decode(bytes, { stream: true });
    if (text === '') return;
    process.stdout.write(text.replace(/[^\b\r]+/g, printable));
    this.midLine = !text.endsWith('\n');
  }

  endLine(): void {
    if (this.midLine) process.stdout.write('\n');
    this.midLine = false;
  }
}
