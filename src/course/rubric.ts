/** The checks, in the order of a report, with the points that each is worth unless the settings say otherwise. */
export const DEFAULT_POINTS = {
  applies: 5,
  builds: 5,
  boots: 5,
  uprogs: 5,
  'tickets-field': 5,
  settickets: 10,
  'default-tickets': 10,
  'finish-ratio': 20,
  shares: 15,
  random: 5,
  'no-waste': 5,
  stable: 10,
} as const;

export type CheckId = keyof typeof DEFAULT_POINTS;

export const CHECK_IDS = Object.keys(DEFAULT_POINTS) as CheckId[];
