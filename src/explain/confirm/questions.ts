// Turns the symptoms of a grade into questions for the search: one for each part of the homework that failed.
import type { Course } from '../../course/open.js';
import type { CheckId } from '../../course/rubric.js';
import type { Symptom } from '../../probe/symptom.js';
import { POINTER_GROUPS } from '../../probe/watch/pinfo-faults.js';
import type { Trial } from '../see/monitor.js';
import type { Rule } from '../see/rules.js';
import type { Topic } from '../suspect/edit.js';

export interface Question {
  topic: Topic;
  /** As the progress line says it. */
  about: string;
  /** The checks that a fault here fails directly. */
  checks: CheckId[];
  trials: Trial[];
  /** If no one edit satisfies them all, they are taken one at a time, in this order. */
  stages: Rule[][];
}

export const DRAW_CHECKS: CheckId[] = ['shares', 'random', 'no-waste'];
/** These fail for a fault in any part. */
export const END_TO_END: CheckId[] = ['boots', 'finish-ratio', 'stable'];

export const TURNS = { usual: 400, most: 6000 };

// Single tickets at both ends of the table show a value that goes astray within a few turns. Around them stand
// processes that sleep, have ended or were killed, with many more. probes/probe.c explains the scripts.
const SMALL_LOTTERY = 'probe 1,z9,3,4n2,k9,1,x9,p9';
const RACE = 'probe 80,20';
const CALLS = 'probe b60,b7,r70,p80,p20,p1,p2,p90,p300,p70000,p30';
const BIRTHS = 'probe b60,b0,p90,b0,g37,e53,b0';
const MOST_COMMANDS = 3;
const ABOUT: Record<Topic, string> = {
  draw: 'the scheduler',
  call: 'settickets',
  birth: 'the tickets of a new process',
  pinfo: 'getpinfo',
  system: 'the kernel',
};

/** The scheduler comes first, since no other part can be tried without it. */
export function questionsFor(symptoms: Symptom[], course: Course): Question[] {
  const failed = (...checks: CheckId[]): boolean => symptoms.some(({ check }) => checks.includes(check));
  const shown = (checks: CheckId[], turns: number): Trial[] =>
    symptoms.filter(({ check }) => checks.includes(check)).map((symptom) => trialOf(symptom, turns));
  const ask = (topic: Topic, checks: CheckId[], stages: Rule[][], trials: Trial[]): Question[] => {
    const distinct = trials.filter(
      ({ command, wakesFirst }, index) =>
        command && trials.findIndex((other) => other.command === command && other.wakesFirst === wakesFirst) === index,
    );
    return [{ topic, about: ABOUT[topic], checks, stages, trials: distinct.slice(0, 1 + MOST_COMMANDS) }];
  };
  const scripts = (...commands: string[]): Trial[] => commands.map((command) => ({ command, turns: 0 }));
  const [small, race] = [SMALL_LOTTERY, RACE].map((command) => ({ command, turns: TURNS.usual }));
  const lottery: Rule[][] = failed('random') ? [['shares', 'idle'], ['pattern']] : [['shares', 'idle']];
  const scenes = shown(DRAW_CHECKS, TURNS.usual);
  const refuses = course.rules.badTickets === 'refuse';
  const isRaceAlone = symptoms.every(({ check }) => check === 'finish-ratio');
  const checksPointers = course.rules.badPointers !== 'any';
  const pointers = Object.values(POINTER_GROUPS).map((group) => `pinfo ${group.map(({ name }) => name)}`);
  return [
    ...(failed('boots', ...DRAW_CHECKS) || isRaceAlone
      ? ask('draw', DRAW_CHECKS, lottery, [small, ...scenes, ...(scenes.length > 0 ? [] : [race])])
      : []),
    ...(failed('settickets')
      ? ask('call', ['settickets'], refuses ? [['call'], ['call-result'], ['call-refusal']] : [['call']], [
          ...scripts(`${CALLS}${refuses ? ',p0,p-3' : ''},s`, 'probe 3,1,2'),
          ...shown(['settickets'], 0),
        ])
      : []),
    ...(failed('default-tickets', 'inherit')
      ? ask(
          'birth',
          ['default-tickets', 'inherit'],
          [['default'], ['inherit'], ['keep']],
          [...scripts(BIRTHS), ...shown(['default-tickets', 'inherit'], 0)],
        )
      : []),
    // A crash in getpinfo is that part's question.
    ...(symptoms.some(({ check, kind }) => check === 'stable' && kind !== 'pinfo')
      ? ask('draw', ['stable'], [[]], [...shown(['stable'], TURNS.usual), { ...small, turns: 40 }])
      : []),
    ...(failed('getpinfo')
      ? ask(
          'pinfo',
          ['getpinfo'],
          [
            ['pinfo-answer'],
            ['pinfo-rows'],
            ['pinfo-tickets'],
            ['pinfo-ticks'],
            ...(checksPointers ? ([['pinfo-pointer'], ['pinfo-null']] as Rule[][]) : []),
          ],
          scripts('pinfo table', ...(checksPointers ? pointers : [])),
        )
      : []),
  ];
}

/** The run that showed a symptom. lotterytest tells the emulator nothing, so a scene with its tickets stands in. */
export function trialOf(symptom: Symptom, turns: number): Trial {
  const isProbe = /^(probe|pinfo) /.test(symptom.command ?? '');
  const command = isProbe ? symptom.command?.replace(' +', ' ') : symptom.kind === 'boot' ? undefined : RACE;
  return { command, turns, wakesFirst: symptom.kind === 'draw' ? symptom.wakesFirst || undefined : undefined };
}
