// Which frame of a stack to name: the student's own, rather than the library function in which things went wrong.
import { isOwnLine, type Work } from '../../build/work.js';
import type { Symbols } from '../../emulator/debug-info/symbols.js';
import type { Frame } from '../../inspect/stack.js';
import { at } from '../sources.js';

export class Blame {
  /** Where the code of each of the student's lines starts. */
  private ownCode?: number[];

  /** Ready images come without `work`, and then no line is known to be the student's. */
  constructor(
    private readonly symbols: Symbols,
    readonly work?: Work,
  ) {}

  /** The innermost frame at a line of the student's, or else in a function that the student has edited. */
  own(stack: Frame[]): Frame | undefined {
    // Code that was merely interrupted had no part in it.
    const entry = stack.findIndex(({ isEntry }) => isEntry);
    const frames = entry < 0 ? stack : stack.slice(0, entry);
    return frames.find(({ place }) => isOwnLine(this.work, place)) ?? frames.find((frame) => this.isEdited(frame));
  }

  ownOrFirst(frames: Frame[]): Frame | undefined {
    return this.own(frames) ?? frames.find(({ place }) => place) ?? frames[0];
  }

  isEdited({ address }: Frame): boolean {
    const { address: start = 0, size = 0 } = this.symbols.codeAt(address) ?? {};
    this.ownCode ??= this.symbols.lines.ranges.filter((range) => isOwnLine(this.work, range)).map((it) => it.start);
    return this.ownCode.some((own) => own >= start && own < start + size);
  }
}

/** Such as "in wakeup (proc.c:401)". */
export function within({ routine, place }: Frame): string {
  return `in ${routine}${place ? ` (${at(place)})` : ''}`;
}

export function hex(address: number): string {
  return `0x${address.toString(16)}`;
}

export function sentences(...parts: (string | false | undefined)[]): string | undefined {
  return parts.filter(Boolean).join(' ') || undefined;
}
