import type { Note } from '../support/note.js';
import { printable } from '../support/text.js';

/** Tells the user what hw4 is doing, on stderr, so that stdout holds only results. */
export function progress(step: string): void {
  process.stderr.write(`${printable(step)}\n`);
}

export function showNotes(notes: Note[]): void {
  for (const note of notes) progress(`Note: ${note.summary}`);
}
