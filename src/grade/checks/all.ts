import type { CheckId } from '../../course/rubric.js';
import type { Check } from '../check.js';
import { applies } from './applies.js';
import { boots } from './boots.js';
import { builds } from './builds.js';
import { defaultTickets } from './default-tickets.js';
import { finishRatio } from './finish-ratio.js';
import { getpinfo } from './getpinfo.js';
import { inherit } from './inherit.js';
import { noWaste } from './no-waste.js';
import { random } from './random.js';
import { settickets } from './settickets.js';
import { shares } from './shares.js';
import { stable } from './stable.js';
import { ticketsField } from './tickets-field.js';
import { uprogs } from './uprogs.js';

export const CHECKS: Record<CheckId, Check> = {
  applies,
  builds,
  boots,
  uprogs,
  'tickets-field': ticketsField,
  settickets,
  'default-tickets': defaultTickets,
  inherit,
  getpinfo,
  'finish-ratio': finishRatio,
  shares,
  random,
  'no-waste': noWaste,
  stable,
};
