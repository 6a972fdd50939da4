// What differs between courses is data: a course is a homework, a family of kernels and a place to get the starting code.
import { packagePath } from '../support/package.js';
import type { Points } from './rubric.js';
import type { MakeVariables } from './settings.js';
import type { Conventions } from './traits/conventions.js';
import {
  type Family,
  PRACTICE_FAMILY,
  PRACTICE_RISCV_FAMILY,
  XV6_FAMILY,
  XV6_RISCV_FAMILY,
} from './traits/families.js';
import { type Handout, NYU_HANDOUT, OSTEP_HANDOUT, PRACTICE_HANDOUT } from './traits/handouts.js';
import type { KernelNames } from './traits/kernel-names.js';
import type { PstatLayout } from './traits/pstat.js';

export const COURSE_NAMES = ['xv6', 'practice', 'ostep', 'practice-ostep', 'ostep-riscv', 'practice-riscv'] as const;
export type CourseName = (typeof COURSE_NAMES)[number];
export const DEFAULT_COURSE: CourseName = 'xv6';

/** The tag and the branch of the built-in courses. Every clone in the cache has its commit under this tag. */
export const START_TAG = 'hw4.unmodified';
export const WORK_BRANCH = 'hw4';

export interface CourseDescription {
  /** As reports show it. */
  name: string;
  /** The built-in course that it is, or extends. */
  builtIn: CourseName;
  /** The absolute path of an instructor's own description. */
  file?: string;

  /** The repositories that may hold it, best first. None for a course that ships with hw4. */
  homes: string[];
  /** Its files, if they ship with hw4. A later folder's replace an earlier one's. */
  bundled?: {
    folders: string[];
    without?: string[];
    /** Files that another course has under the same names, with the paths that they get here. */
    borrowed?: { from: string; paths: string[] };
  };
  /** The absolute path of a folder or an archive that holds the starting code. It comes before `homes` and `bundled`. */
  startPath?: string;
  /** The starting point. Nothing else is taken from a home, which may have changed hands. */
  knownCommit?: string;
  /** Whether work may also have begun at any commit before the starting point. */
  earlierStarts: boolean;
  /** What counts where a hand-in holds both. */
  handIn: 'patches' | 'tree';
  /** Words in the work's files that show it to be for this course. Work without the first two never is. */
  telltales: string[];
  /** A workspace has its starting point under this tag, and the student's work on this branch. */
  tag: string;
  branch: string;
  /** The folder that a new workspace gets unless the user names one. */
  workspaceName: string;
  /** The patch set that solves the homework. */
  solutionFolder: string;
  /** The labelled variants of that solution, with which the grader is tested. */
  labelledFolder: string;

  rules: Rules;
  points: Points;
  /** What the probe may call besides what every xv6 has, by the names in this course. Students add the first two. */
  calls: { settickets: string; getpinfo?: string; gettime?: string };
  /** The call is `settickets(pid, n)`. */
  setticketsTakesPid?: boolean;
  /** It is `settickets(n, pid)` instead. */
  pidComesLast?: boolean;
  /** Undefined for OSTEP's `struct pstat`. */
  pstat?: PstatLayout;
  /** The course's own test program, which students must list in UPROGS. Without one, `hw4 run` draws a graph instead. */
  testProgram?: 'lotterytest';
  /** What it costs when a program that the student added does not build: the check `builds`, or only a note. */
  brokenPrograms: 'fail' | 'note';
  handout: Handout;

  /** Sources that grading always takes from the course: its host tools and its test programs. */
  protectedSources: string[];
  /** Programs without which there is no shell prompt. */
  bootPrograms: string[];
  make: MakeVariables;
  /** How many CPUs the work must be right on. Undefined if the course asks only for one. */
  cpus?: number;

  family: Family;
  /** The family's, with what the homework and the description change. */
  kernel: KernelNames;
  /** The names that an instructor's description gives. They hold whatever the family turns out to be. */
  ownKernelNames?: Partial<KernelNames>;
  /** The family's. In a course that was opened or fitted to a tree, its files have their whole paths. */
  conventions: Conventions;
}

export interface Rules {
  defaultTickets: number;
  inheritTickets: boolean;
  /** What the call must do with a count below 1: give -1 and change nothing, or whatever it likes. */
  badTickets: 'refuse' | 'any';
  /** Shares that are wrong only when a process has more tickets than this cost a note. Undefined for no such limit. */
  mostTickets?: number;
  /** The largest count that the call must accept. Undefined for no limit. */
  ticketLimit?: number;
  /** What getpinfo must do with a null or bad pointer: give -1, which is the default, or whatever it likes. */
  badPointers?: 'refuse' | 'any';
}

const UPSTREAM = 'https://github.com/mit-pdos/xv6-public.git';
const PRACTICE_FOLDER = packagePath('fixtures', 'practice');
const RISCV_LABELLED_FOLDER = packagePath('fixtures', 'mutants', 'riscv');

const COMMON = {
  tag: START_TAG,
  branch: WORK_BRANCH,
  earlierStarts: false,
  make: {},
  bootPrograms: ['init', 'sh'],
};

const NYU_HOMEWORK = {
  rules: { defaultTickets: 10, inheritTickets: false, badTickets: 'any' },
  points: {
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
  },
  calls: { settickets: 'settickets', gettime: 'gettime' },
  testProgram: 'lotterytest',
  labelledFolder: packagePath('fixtures', 'mutants'),
  handIn: 'patches',
  brokenPrograms: 'fail',
  protectedSources: ['mkfs.c', 'lotterytest.c', 'usertests.c'],
} satisfies Partial<CourseDescription>;

const OSTEP_HOMEWORK = {
  // The project asks for a simple generator, and the best known of those gives only 15 bits.
  rules: { defaultTickets: 1, inheritTickets: true, badTickets: 'refuse', mostTickets: 1000 },
  points: {
    applies: 5,
    builds: 5,
    boots: 5,
    settickets: 10,
    'default-tickets': 5,
    inherit: 10,
    getpinfo: 20,
    shares: 20,
    random: 5,
    'no-waste': 5,
    stable: 10,
  },
  calls: { settickets: 'settickets', getpinfo: 'getpinfo' },
  labelledFolder: packagePath('fixtures', 'mutants', 'ostep'),
  handIn: 'tree',
  brokenPrograms: 'note',
  protectedSources: ['mkfs.c', 'usertests.c'],
  handout: OSTEP_HANDOUT,
} satisfies Partial<CourseDescription>;

/** For a homework in which students write their own. */
export const NO_GENERATOR: Partial<KernelNames> = { generator: undefined, seeder: undefined };

export const COURSES: Record<CourseName, CourseDescription> = {
  xv6: {
    ...named('xv6'),
    ...NYU_HOMEWORK,
    homes: ['https://github.com/gussand/xv6-public-old.git', 'https://github.com/gussand/xv6-public.git', UPSTREAM],
    knownCommit: '0f00e113ce21ee7b536e1dc237189271c79a7ab1',
    workspaceName: 'xv6-public',
    telltales: ['usys.S', '_lotterytest'],
    handout: NYU_HANDOUT,
    ...on(XV6_FAMILY),
  },
  practice: {
    ...named('practice'),
    ...NYU_HOMEWORK,
    homes: [],
    bundled: { folders: [PRACTICE_FOLDER] },
    telltales: ['stubs.S', '_lotterytest'],
    handout: PRACTICE_HANDOUT,
    ...on(PRACTICE_FAMILY),
  },
  ostep: {
    ...named('ostep'),
    ...OSTEP_HOMEWORK,
    homes: [UPSTREAM],
    knownCommit: 'eeb7b415dbcb12cc362d0783e41c3d1f44066b17',
    earlierStarts: true,
    workspaceName: 'xv6-ostep',
    telltales: ['usys.S', 'getpinfo', 'myproc()'],
    ...on(XV6_FAMILY, NO_GENERATOR),
  },
  'practice-ostep': {
    ...named('practice-ostep'),
    ...OSTEP_HOMEWORK,
    homes: [],
    bundled: { folders: [PRACTICE_FOLDER, packagePath('fixtures', 'practice-ostep')], without: ['lotterytest.c'] },
    telltales: ['stubs.S', 'getpinfo'],
    ...on(PRACTICE_FAMILY, NO_GENERATOR),
  },
  'ostep-riscv': {
    ...named('ostep-riscv'),
    ...OSTEP_HOMEWORK,
    homes: ['https://github.com/mit-pdos/xv6-riscv.git'],
    knownCommit: '5474d4bf72fd95a6e5c735c2d7f208f58990ceab',
    earlierStarts: true,
    workspaceName: 'xv6-riscv',
    telltales: ['usys.pl', 'getpinfo', 'myproc()', 'usys.S'],
    labelledFolder: RISCV_LABELLED_FOLDER,
    ...on(XV6_RISCV_FAMILY),
  },
  'practice-riscv': {
    ...named('practice-riscv'),
    ...OSTEP_HOMEWORK,
    homes: [],
    bundled: {
      folders: [packagePath('fixtures', 'practice-riscv')],
      borrowed: {
        from: PRACTICE_FOLDER,
        paths: [
          ...['lib.h', 'stream.h', 'types.h', 'volume.h'].map((name) => `kernel/${name}`),
          ...['cat.c', 'echo.c', 'init.c', 'kill.c', 'runtime.c', 'sh.c'].map((name) => `user/${name}`),
        ],
      },
    },
    telltales: ['stubs.pl', 'getpinfo', 'stubs.S'],
    labelledFolder: RISCV_LABELLED_FOLDER,
    ...on(PRACTICE_RISCV_FAMILY),
  },
};

export function isCourseName(text: unknown): text is CourseName {
  return COURSE_NAMES.some((name) => name === text);
}

/** What `--course` takes to choose this course again. */
export function courseArgument({ file, name }: Pick<CourseDescription, 'file' | 'name'>): string {
  return file ?? name;
}

function named(
  name: CourseName,
): typeof COMMON & Pick<CourseDescription, 'name' | 'builtIn' | 'workspaceName' | 'solutionFolder'> {
  return { ...COMMON, name, builtIn: name, workspaceName: name, solutionFolder: packagePath('patches', name) };
}

function on(
  family: Family,
  names?: Partial<KernelNames>,
): Pick<CourseDescription, 'family' | 'kernel' | 'conventions'> {
  return { family, kernel: { ...family.kernel, ...names }, conventions: family.conventions };
}
