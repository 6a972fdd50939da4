// The comments that the staff have written so far, to be used again.
import { signed } from '../../report/final-score.js';
import type { Ruling, Rulings } from '../decisions/resolve.js';
import { Index } from '../people/names.js';
import type { CommentValues } from './protocol.js';

/** A ruling as the page's fields show it. */
export function valuesOf({ check = '', set, add, comment = '' }: Ruling): CommentValues {
  const change = add === undefined ? '' : add === 0 ? '+0' : signed(add);
  return { check, points: set === undefined ? change : String(set), comment };
}

/** The rulings that say the same comment with the same points, the most used first. */
export function commentGroups(rulings: Rulings): Ruling[][] {
  const commented = reusable(rulings);
  const byValues = new Index(commented, (ruling) => [keyOf(valuesOf(ruling))]);
  const keys = new Set(commented.map((ruling) => keyOf(valuesOf(ruling))));
  return [...keys].map((key) => byValues.find(key)).sort((a, b) => b.length - a.length);
}

export function usesOf(values: CommentValues, rulings: Rulings): Ruling[] {
  return reusable(rulings).filter((ruling) => keyOf(valuesOf(ruling)) === keyOf(values));
}

/** The rulings that the form shows for a check, or for the total. Comments on lines are shown in the diff. */
export function inForm(rulings: Ruling[], check: string | undefined): Ruling[] {
  return rulings.filter(
    (ruling) => ruling.check === check && !ruling.line && (ruling.set ?? ruling.add ?? ruling.comment) !== undefined,
  );
}

export function onLines(rulings: Ruling[]): Ruling[] {
  return rulings.filter((ruling) => ruling.line && (ruling.set ?? ruling.add ?? ruling.comment) !== undefined);
}

/** The reason for an extension is personal, and is not offered for others. */
function reusable({ bySubject }: Rulings): Ruling[] {
  return [...bySubject.values()].flat().filter((ruling) => ruling.comment && !ruling.due);
}

function keyOf({ check, points, comment }: CommentValues): string {
  return JSON.stringify([check, points, comment]);
}
