// What to grade against, once flags, the workspace and hw4.config.json have had their say.
import type { Points } from './rubric.js';

export const CONFIG_FILE = 'hw4.config.json';

/** Variables for make's command line, such as `{ SCHEDULER: 'LBS' }`. */
export type MakeVariables = Readonly<Record<string, string>>;

/** Neither make nor a shell finds a command in such a name or value. */
export const MAKE_NAME = /^[A-Za-z_]\w{0,62}$/;
export const MAKE_VALUE = /^[\w.,+=/:@ -]{0,200}$/;

export interface SettingFlags {
  course?: string;
  repo?: string;
  seed?: number;
  defaultTickets?: number;
  make?: MakeVariables;
}

/** Which course, from where, and from which tag, branch or commit. */
export interface CourseChoice {
  /** A built-in course's name, or the absolute path of a description. */
  course: string;
  /** A URL or an absolute path. */
  repo?: string;
  startingPoint?: string;
  /** The user's own clone, which is tried before the course's homes. */
  ownClone?: string;
  /** These overrule the course's own variables of the same names. */
  make?: MakeVariables;
}

/** How much a student is told: what passed, also why the rest failed, or also where. Staff always see all. */
export const FEEDBACK_LEVELS = ['result', 'cause', 'line'] as const;
export type Feedback = (typeof FEEDBACK_LEVELS)[number];

export interface LatePolicy {
  /** Percent of the maximum score, for each started day. */
  percentPerDay: number;
  graceMinutes: number;
  /** Work that is later than this gets zero. Undefined for no limit. */
  maxDays?: number;
}

export interface Settings extends CourseChoice {
  seed: number;
  defaultTickets: number;
  inheritTickets: boolean;
  /** Only those that overrule the course's. */
  points: Points;
  feedback: Feedback;
  /** Without it, nothing is taken off late work. */
  late?: LatePolicy;
  /** The absolute path of the hw4.config.json that was read, if any. */
  file?: string;
}
