// The scenes that the probe program sets, and what must hold in each. probes/probe.c explains the scripts.
// The handout sets no limit on tickets, so a submission may: only the large scenes go beyond `SENSIBLE_LIMIT`.
import type { CheckId } from '../../course/rubric.js';
import { sum } from '../statistics/finish-times.js';
import { allowedShare, type Band, shareBand } from '../statistics/sequential.js';

export interface TicketRules {
  defaultTickets: number;
  inheritTickets: boolean;
}

export interface Scene {
  name: string;
  /** The check that it serves; a scene without one gives a note. */
  check?: CheckId;
  title: string;
  script: string;
  workers: Worker[];
  /** The workers take their tickets at their first turn, so draws count only once each has had one. */
  startsWhenAllRun?: boolean;
  /** The scene runs until all are accepted or one is rejected. */
  claims: Claim[];
  /** The fewest draws to watch: always, and once a claim is rejected, so that the report can say by how much. */
  draws: { least: number; toExplain: number };
}

export interface Worker {
  label: string;
  /** What it has if the submission is right. */
  tickets: number;
}

/** A worker's share of all draws, or of those that it and one rival won; or the share of ticks that were lost. */
export interface Claim {
  worker: number | 'nobody';
  rival?: number;
  band: Band;
}

/** A call may refuse any count above this. */
export const SENSIBLE_LIMIT = 90;

/** A share that is off by this much is caught. */
const SHARE_MARGIN = 0.03;
/** A default that is off by this fraction is caught: 9 or 11 for 10. */
const DEFAULT_MARGIN = 0.1;
/** A sum that overflows is wrong by far more than this. */
const LARGE_MARGIN = 0.12;
/** A table of 64, less init, the shell and the probe itself. */
const USUAL_FREE_SLOTS = 61;
const FEW_DRAWS = { least: 300, toExplain: 300 };
const USUAL_DRAWS = { least: 1000, toExplain: 1000 };

export const RICH_FIRST = split('rich-first', [80, 20]);
export const POOR_FIRST = split('poor-first', [20, 80]);
export const FOUR = split('four', [20, 40, 60, 80]);
export const MANY = split('many', [12, 40, 6, 25, 18, 3, 32, 10, 50, 8, 15, 1]);
// A draw may have one value more than there are tickets. That moves these shares by a sixth, so the margin is wide.
export const SINGLE_TICKETS = split('single-tickets', [1, 1], 0.25);

// The total is odd, so a simple generator's low bits do not decide the winner. It is small, so a pattern repeats often.
export const SEQUENCE: Scene = {
  ...split('sequence', [25, 16]),
  check: 'random',
  claims: [],
  draws: { least: 4000, toExplain: 4000 },
};

// A simple generator's low bits repeat, which shows when the draw has 2, 4 or 64 values. Some draws have one value more
// than the total. The scenes are short, since longer ones would also fail generators that are good enough.
export const POWERS_OF_TWO: Scene[] = Object.entries({
  'total-2': [1, 1],
  'total-3': [2, 1],
  'total-64': [48, 16],
}).map(([name, tickets]) => ({
  ...split(name, tickets),
  check: 'random',
  claims: [],
  draws: { least: 300, toExplain: 300 },
}));

/**
 * In rising order. Their totals pass 1,000 and 65,535. A worker takes its large count only once it is let go, since a
 * kernel that counts sleepers would otherwise take very long to set the scene.
 */
export const LARGE: Scene[] = Object.entries({
  hundreds: [300, 100, 300, 200, 300],
  thousands: [10_000, 7000, 10_000, 10_000, 10_000, 10_000, 10_000],
  'tens-of-thousands': [70_000, 20_000, 30_000],
}).map(([name, tickets]) => ({
  ...split(name, tickets, LARGE_MARGIN),
  script: tickets.map((own) => `300n${own}`).join(','),
  startsWhenAllRun: true,
  draws: FEW_DRAWS,
}));

/** Without an exact map, only starvation is tested here: shares this small would take too long to measure. */
export function everySlot(workers: number): Scene {
  const scene = split('every-slot', new Array(workers).fill(20), 1);
  return { ...scene, title: 'A full process table', script: 'f20', draws: FEW_DRAWS };
}

export const SECOND_CALL: Scene = {
  name: 'second-call',
  check: 'settickets',
  title: 'A process with 90 tickets changes to 10, beside one with 30',
  script: '90c10,30',
  workers: [
    { label: '90, then 10 tickets', tickets: 90 },
    { label: '30 tickets', tickets: 30 },
  ],
  claims: [],
  draws: { least: 1500, toExplain: 1500 },
};

/** A total that is kept between draws must follow a second call, made while another process is runnable. */
export const CHANGED_TICKETS: Scene = {
  ...split('changed-tickets', [10, 30], LARGE_MARGIN),
  title: 'A process changes from 90 tickets to 10, beside one with 30',
  script: '90n10,30',
  startsWhenAllRun: true,
  draws: FEW_DRAWS,
};

/** Where children inherit tickets, most students' own tests set up their race like this. */
export const BEFORE_EACH_FORK: Scene = {
  ...split('before-each-fork', [30, 20, 10], LARGE_MARGIN),
  title: 'A parent calls settickets before each fork, with 30, 20 and 10',
  script: 'p30,d,p20,d,p10,d',
  draws: FEW_DRAWS,
};

// The bystanders hold several times the workers' tickets, so counting any of them moves the shares a long way.
const AMONG_SLEEPERS = split('sleepers', [80, 20], 2 * SHARE_MARGIN);

export const SLEEPERS: Scene = {
  ...AMONG_SLEEPERS,
  check: 'no-waste',
  title: 'Tickets 80:20, among sleeping and dead processes',
  script: '80,z90,20,x90,k90,w90,p90',
  claims: [
    ...AMONG_SLEEPERS.claims,
    { worker: 'nobody', band: { allowed: { low: 0, high: allowedShare(0, 100).high }, caught: { low: 0, high: 0.1 } } },
  ],
};

// A draw's extra value goes to the first process or the last. So the two in the middle never run if they have no tickets.
export const BAD_TICKETS: Scene = {
  name: 'bad-tickets',
  title: 'Two processes ask for 0 and -3 tickets',
  script: '8,8n0,8n-3,8',
  workers: ['8 tickets', 'asked for 0', 'asked for -3', '8 tickets'].map((label) => ({ label, tickets: 8 })),
  claims: [],
  draws: { least: 1000, toExplain: 1000 },
};

/** A scene in which some workers never call settickets, and the same with each asking for what it should have had. */
export interface DefaultScenes {
  scene: Scene;
  control: Scene;
}

/** The new process and its twin sit between two others, where the extra value of the draw cannot reach them. */
export function newProcessScenes({ defaultTickets }: TicketRules): DefaultScenes {
  const step = Math.max(1, Math.round(defaultTickets * DEFAULT_MARGIN));
  const shareWith = (tickets: number): number => tickets / (tickets + defaultTickets);
  const caught = { low: shareWith(Math.max(0.5, defaultTickets - step)), high: shareWith(defaultTickets + step) };
  return withControl({
    name: 'new-process',
    check: 'default-tickets',
    title: `A new process beside one that asked for ${defaultTickets} tickets`,
    script: `1,d,${defaultTickets},1`,
    workers: [holder(1), { label: 'new process', tickets: defaultTickets }, holder(defaultTickets), holder(1)],
    claims: [{ worker: 1, rival: 2, band: { allowed: { low: 0.5, high: 0.5 }, caught } }],
    draws: { least: 1000, toExplain: 8000 },
  });
}

/** The same two, but the new process first calls exec, as every program that the shell starts has done. */
export function execScenes({ defaultTickets }: TicketRules): DefaultScenes {
  return withControl({
    name: 'after-exec',
    check: 'default-tickets',
    title: `A new process that has called exec, beside one that asked for ${defaultTickets} tickets`,
    script: `1,v,${defaultTickets},1`,
    workers: [holder(1), { label: 'after exec', tickets: defaultTickets }, holder(defaultTickets), holder(1)],
    startsWhenAllRun: true,
    claims: [{ worker: 1, rival: 2, band: { allowed: { low: 0.5, high: 0.5 }, caught: { low: 0.4, high: 0.6 } } }],
    draws: { least: 300, toExplain: 2000 },
  });
}

export const FAMILY_WORKERS = { slotHeir: 0, child: 1, twin: 2 } as const;

/** Tickets far from the default, and from each other, for a slot's last owner and for a parent. */
export function familyTickets({ defaultTickets }: TicketRules): { lastOwner: number; parent: number } {
  return defaultTickets <= 25 ? { lastOwner: 60, parent: SENSIBLE_LIMIT } : { lastOwner: 10, parent: 5 };
}

export function familyScenes(rules: TicketRules): DefaultScenes {
  const { defaultTickets, inheritTickets } = rules;
  const { lastOwner, parent } = familyTickets(rules);
  const childTickets = inheritTickets ? parent : defaultTickets;
  const besideTwin = (worker: number, tickets: number): Claim => {
    const allowed = allowedShare(tickets, tickets + defaultTickets);
    const caught = { low: allowed.low - 0.1, high: allowed.high + 0.1 };
    return { worker, rival: FAMILY_WORKERS.twin, band: { allowed, caught } };
  };
  return withControl({
    name: 'family',
    check: 'default-tickets',
    title: 'New processes in a used slot and of a parent with other tickets',
    script: `x${lastOwner},d,p${parent},d,${defaultTickets}`,
    workers: [
      { label: `slot last had ${lastOwner}`, tickets: defaultTickets },
      { label: `parent has ${parent}`, tickets: childTickets },
      holder(defaultTickets),
    ],
    claims: [besideTwin(FAMILY_WORKERS.slotHeir, defaultTickets), besideTwin(FAMILY_WORKERS.child, childTickets)],
    draws: { least: 1000, toExplain: 8000 },
  });
}

export function allScenes(rules: TicketRules): Scene[] {
  const defaults = [newProcessScenes(rules), execScenes(rules), familyScenes(rules)].flatMap(({ scene, control }) => [
    scene,
    control,
  ]);
  return [
    SECOND_CALL,
    ...defaults,
    RICH_FIRST,
    POOR_FIRST,
    FOUR,
    MANY,
    SINGLE_TICKETS,
    CHANGED_TICKETS,
    BEFORE_EACH_FORK,
    ...LARGE,
    everySlot(USUAL_FREE_SLOTS),
    SEQUENCE,
    ...POWERS_OF_TWO,
    SLEEPERS,
    BAD_TICKETS,
  ];
}

function withControl(scene: Scene): DefaultScenes {
  let worker = 0;
  const steps = scene.script.split(',').map((step) => (/^[xp]/.test(step) ? step : scene.workers[worker++].tickets));
  return { scene, control: { ...scene, name: `${scene.name}-control`, script: steps.join(',') } };
}

/** Workers with these tickets. A share that is `margin` away from the right one is caught. */
export function split(name: string, tickets: number[], margin: number = SHARE_MARGIN): Scene {
  return {
    name,
    check: 'shares',
    title: tickets.length > 5 ? `${tickets.length} processes` : `Tickets ${tickets.join(':')}`,
    script: tickets.join(','),
    workers: tickets.map(holder),
    claims: tickets.map((own, worker) => ({ worker, band: shareBand(own, sum(tickets), margin) })),
    draws: USUAL_DRAWS,
  };
}

function holder(tickets: number): Worker {
  return { label: `${tickets} ${tickets === 1 ? 'ticket' : 'tickets'}`, tickets };
}
