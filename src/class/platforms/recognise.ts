// Works out which platform made a download, and under which wrapping folders the students begin.

import type { Roster } from '../people/roster.js';
import { blackboard } from './blackboard.js';
import { brightspace } from './brightspace.js';
import { canvas } from './canvas.js';
import type { Entry } from './entries.js';
import { gradescope } from './gradescope.js';
import type { Layout, Reading } from './layout.js';
import { moodle } from './moodle.js';
import type { LayoutName } from './names.js';
import { plain } from './plain.js';
import { sakai } from './sakai.js';

// The most particular come first: a file of Moodle's or Blackboard's may also look like one of Canvas's.
const LAYOUTS: Record<LayoutName, Layout> = { gradescope, moodle, blackboard, brightspace, canvas, sakai, plain };

export interface Recognised {
  layout: LayoutName;
  reading: Reading;
  /** The wrapping folders, as the start of a path. */
  root: string;
}

export function recogniseLayout(entries: Entry[], chosen?: LayoutName, roster?: Roster): Recognised {
  const roots = possibleRoots(entries);
  const names = chosen ? [chosen] : (Object.keys(LAYOUTS) as LayoutName[]);
  for (const root of roots) {
    const inside = below(entries, root);
    for (const layout of names.filter((name) => name !== 'plain')) {
      const reading = LAYOUTS[layout](inside, roster);
      if (fitsMost(reading, inside)) return { layout, reading, root };
    }
  }
  const layout = chosen ?? 'plain';
  const root = roots.findLast((candidate) => !isOneHandIn(below(entries, candidate))) ?? '';
  return { layout, reading: LAYOUTS[layout](below(entries, root), roster), root };
}

/** The top, and each folder further down that is the only one of its level and has no student's file beside it. */
function possibleRoots(entries: Entry[], root: string = ''): string[] {
  const tops = new Set([...below(entries, root).keys()].map(topOf));
  const loose = plain();
  const [only, ...others] = [...tops].filter((top) => loose.place(top));
  return only?.endsWith('/') && others.length === 0 ? [root, ...possibleRoots(entries, root + only)] : [root];
}

/** A class of one must not be taken for a wrapping folder. */
function isOneHandIn(inside: ReadonlyMap<string, Entry>): boolean {
  const tops = new Set([...inside.keys()].map(topOf));
  const loose = plain();
  return [...tops].filter((top) => loose.place(top)).length < 2;
}

function fitsMost(reading: Reading, inside: ReadonlyMap<string, Entry>): boolean {
  const loose = plain();
  const fitting = new Set<string>();
  const rest = new Set<string>();
  for (const path of inside.keys()) {
    const placement = reading.place(path);
    if (typeof placement === 'object') fitting.add(topOf(path));
    else if (placement === undefined && loose.place(path)) rest.add(topOf(path));
  }
  return fitting.size > rest.size;
}

function below(entries: Entry[], root: string): Map<string, Entry> {
  const inside = entries.filter(({ path }) => path.startsWith(root) && path !== root);
  return new Map(inside.map((entry) => [entry.path.slice(root.length), entry]));
}

function topOf(path: string): string {
  return path.slice(0, path.indexOf('/') + 1) || path;
}
