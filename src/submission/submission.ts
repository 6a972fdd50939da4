import type { KernelTraits } from '../course/fitted.js';
import type { Course } from '../course/open.js';
import type { SourceTree } from '../course/tree.js';
import type { Note } from '../support/note.js';
import type { FileDiff } from './tree-diff.js';

/** One file as it was handed in. `path` uses `/`, and is only ever shown and compared, never opened. */
export interface HandedFile {
  path: string;
  content: Uint8Array;
  /** Why `content` was not read, as the end of a sentence that begins with the path: "is a symbolic link". */
  refused?: string;
  /** When it was last changed or was uploaded, in milliseconds. It only helps to tell two versions apart. */
  modified?: number;
}

/** What replaces the course's own, for work that did not begin at the course's starting point. */
export type Start = Pick<Course, 'commit' | 'files' | 'unknownStart'> & KernelTraits;

/** The course's tree with a student's work in it, or the reason why there is none. */
export type Submission = {
  notes: Note[];
  partner?: string;
  start?: Start;
  /** For a whole tree that may have begun anywhere: the same work, to be built with its own Makefile. */
  asItStands?(): Submission;
} & (
  | { applies: true; tree: SourceTree }
  | {
      applies: false;
      summary: string;
      hint: string;
      /** Preformatted lines that list what was handed in, if anything was. */
      details?: string;
      /** The changes as the hand-in states them. A file may come more than once. */
      diff: FileDiff[];
    }
);
