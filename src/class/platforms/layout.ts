import type { Person } from '../people/person.js';
import type { Roster } from '../people/roster.js';
import type { Table } from '../sheets/table.js';
import type { Stamp } from '../time.js';
import type { Entry } from './entries.js';

/** What the path of one entry says. */
export interface Placement {
  /** Several for a group's submission. */
  owners: Person[];
  /** The file's name as the student handed it in. Absent for a folder, and for the platform's own files. */
  file?: string;
  /** Tells a student's uploads apart. */
  upload?: string;
  submitted?: Stamp;
  /** The platform's own verdict. */
  late?: boolean;
  /** The folder, or the start of a file's name, under which the platform takes feedback for these owners. */
  returnTo?: string;
  /** Why a person should check who the owners are, or which files are theirs. */
  doubt?: string;
}

export interface Reading {
  /** `platform` is an index or a grade sheet that belongs to no student; `undefined` is an entry that does not fit. */
  place(path: string): Placement | 'platform' | undefined;
  /** Which of the files in one upload a later one of the same name replaced. */
  replaced?(paths: string[]): string[];
  /** Students whom the platform lists, files or not. */
  listed?: Placement[];
  papers?: Papers;
}

/** The platform's own files and names in the download, which an upload must copy. */
export interface Papers {
  /** The folder around the students. */
  wrapper?: string;
  sheet?: Table;
  feedbackFolder?: string;
  /** What the staff have already written, by `returnTo`. */
  comments?: Record<string, string>;
  /** Whether the download's numbers are those of groups. */
  byGroup?: boolean;
}

/** A layout may look at all the entries, by their path below the download's wrapping folders, before it places each. */
export type Layout = (entries: ReadonlyMap<string, Entry>, roster?: Roster) => Reading;
