/** Every check that a course may have, in the order of a report. Each is declared in a file of grade/checks/. */
export const CHECK_IDS = [
  'applies',
  'builds',
  'boots',
  'uprogs',
  'tickets-field',
  'settickets',
  'default-tickets',
  'inherit',
  'getpinfo',
  'finish-ratio',
  'shares',
  'random',
  'no-waste',
  'stable',
] as const;

export type CheckId = (typeof CHECK_IDS)[number];

/** A course's checks, each with what it is worth. */
export type Points = Partial<Record<CheckId, number>>;

export function checksOf({ points }: { points: Points }): CheckId[] {
  return CHECK_IDS.filter((id) => points[id] !== undefined);
}

/** The parts of the homework that are judged apart from each other. */
export const PARTS = ['default', 'call', 'draw', 'system', 'inherit', 'getpinfo'] as const;
export type Part = (typeof PARTS)[number];
