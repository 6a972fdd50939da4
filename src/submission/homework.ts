// What tells this homework from another, and all of it from a part. None of it bears on a score.
import { pathOfName, type SourceTree } from '../course/tree.js';

export const TOPIC = /ticket|lottery/i;
export const OTHER_HOMEWORK = /(?<![a-z])(hw|homework|lab|assignment)[-_ ]?0?[0-35-9](?!\d)/i;

/** The field and the scheduler. */
export const CORE_FILES = ['proc.c', 'proc.h'];
/** With the system call and the test program: what every finished solution changes, in the courses that have it. */
export const HOMEWORK_FILES = [
  ...CORE_FILES,
  'syscall.c',
  'syscall.h',
  'user.h',
  'usys.S',
  'usys.pl',
  'stubs.S',
  'stubs.pl',
  'Makefile',
];

/** `wanted` are names, which the course may have in any folder. */
export function coversAll(wanted: string[], changed: string[], course: SourceTree): boolean {
  return wanted.map((name) => pathOfName(course, name)).every((path) => !path || changed.includes(path));
}
