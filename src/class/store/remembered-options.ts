// The options of `hw4 class` that stay with a class, so that a later run without them gives the same grades.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { OptionInUse } from '../../report/class-summary/summary.js';
import { readRoster } from '../people/roster.js';
import { DEFAULT_ASSIGNMENT } from '../platforms/upload.js';
import { parseDue, stampText } from '../time.js';
import type { ClassRecord } from './class-record.js';

/** `false` drops a remembered value, as `--no-due` does. */
export interface RememberedFlags {
  due?: string | false;
  roster?: string | false;
  assignment?: string | false;
  compareWith?: string[] | false;
}

export type RememberedOptions = Pick<ClassRecord, 'due' | 'roster' | 'rosterPath' | 'assignment' | 'compareWith'>;

const FLAGS = { due: '--due', roster: '--roster', assignment: '--assignment', compareWith: '--compare-with' } as const;

/** Each option as it is given now, or else as the `earlier` run had it. */
export function withRemembered(flags: RememberedFlags, earlier?: ClassRecord): RememberedOptions {
  const pick = <Given, Kept>(given: Given | false | undefined, read: (given: Given) => Kept, kept?: Kept) =>
    given === undefined ? kept : given === false ? undefined : read(given);
  // The file may have been downloaded again since. If it is gone, the copy in the record serves.
  const keptFile = earlier?.rosterPath && existsSync(earlier.rosterPath) ? earlier.rosterPath : undefined;
  return {
    due: pick(flags.due, parseDue, earlier?.due),
    roster: pick(flags.roster ?? keptFile, readRoster, earlier?.roster),
    rosterPath: pick(flags.roster, resolve, earlier?.rosterPath),
    assignment: pick(flags.assignment, String, earlier?.assignment) ?? DEFAULT_ASSIGNMENT,
    compareWith: pick(flags.compareWith, (paths) => paths.map((path) => resolve(path)), earlier?.compareWith),
  };
}

/** With `flags`, those that this run was not given are marked as remembered. */
export function optionsInUse(options: RememberedOptions, flags?: RememberedFlags): OptionInUse[] {
  const { due, roster, rosterPath, assignment, compareWith } = options;
  const stored = rosterPath ? `${rosterPath}, as it was before the file was removed` : 'as it was stored';
  const values = {
    due: due && stampText(due),
    roster: roster && (rosterPath && existsSync(rosterPath) ? rosterPath : stored),
    assignment: assignment === DEFAULT_ASSIGNMENT ? undefined : assignment,
    compareWith: compareWith?.join(' '),
  };
  return (Object.keys(FLAGS) as (keyof typeof FLAGS)[]).flatMap((name) => {
    const value = values[name];
    return value ? { option: FLAGS[name], value, remembered: flags !== undefined && flags[name] === undefined } : [];
  });
}
