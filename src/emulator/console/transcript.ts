// The console's output as lines, in bounded memory.

export interface ConsoleLine {
  text: string;
  /** When its last byte was written, in instructions. */
  time: number;
  /** The address space that wrote its last byte. */
  space: number;
}

export interface TranscriptState {
  lines: readonly ConsoleLine[];
  unfinished: readonly number[];
}

/** A longer line is cut into several. */
const LONGEST_LINE = 1000;
/** Past either of these the older half of the lines is dropped. */
const MOST_LINES = 200_000;
const MOST_CHARACTERS = 16 * 2 ** 20;
const NEWLINE = 0x0a;

const decoder = new TextDecoder();

export class Transcript {
  lines: ConsoleLine[] = [];
  private unfinished: number[] = [];
  private characters: number = 0;

  /** Tells whether the byte ended a line. */
  add(byte: number, time: number, space: number): boolean {
    if (byte !== NEWLINE && this.unfinished.push(byte) < LONGEST_LINE) return false;
    const text = this.unfinishedLine;
    this.unfinished.length = 0;
    this.lines.push({ text, time, space });
    this.characters += text.length;
    if (this.lines.length > MOST_LINES || this.characters > MOST_CHARACTERS) this.keep(this.lines.length >> 1);
    return true;
  }

  get unfinishedLine(): string {
    return decoder.decode(Uint8Array.from(this.unfinished)).replace(/\r$/, '');
  }

  last(count: number): string[] {
    const texts = [...this.lines.slice(-count).map((line) => line.text), this.unfinishedLine];
    return texts.filter((text) => text !== '').slice(-count);
  }

  save(): TranscriptState {
    return { lines: [...this.lines], unfinished: [...this.unfinished] };
  }

  restore(state: TranscriptState): void {
    this.unfinished = [...state.unfinished];
    this.keep(0, state.lines);
  }

  private keep(from: number, lines: readonly ConsoleLine[] = this.lines): void {
    this.lines = lines.slice(from);
    this.characters = this.lines.reduce((sum, line) => sum + line.text.length, 0);
  }
}
