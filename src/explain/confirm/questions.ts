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
  /** An argument that should have been refused may stop the kernel, so such a trial is run `onlyFor` the rule that says so. */
  trials: (Trial & { onlyFor?: Rule })[];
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
const CALLS = 'probe b60,b7,r70,p80,p20,p1,p2,p90,p300,p70000,p30,s';
const BAD_CALLS = 'probe p7,p0,p-3,p5,s';
const BIRTHS = 'probe b60,b0,p90,b0,g37,e53,b0';
const MOST_TRIALS = 4;
const ABOUT: Record<Topic, string> = {
  draw: 'the scheduler',
  call: 'settickets',
  birth: 'the tickets of a new process',
  pinfo: 'getpinfo',
  system: 'the kernel',
};

/** The scheduler comes first, since no other part can be tried without it. */
export function questionsFor(symptoms: Symptom[], { rules }: Course): Question[] {
  const failed = (...checks: CheckId[]): boolean => symptoms.some(({ check }) => checks.includes(check));
  const shown = (checks: CheckId[], turns: number): Question['trials'] =>
    symptoms
      .filter(({ check, kind }) => checks.includes(check) && kind !== 'result')
      .map((symptom) => trialOf(symptom, turns));
  const questions: Question[] = [];
  const ask = (topic: Topic, checks: CheckId[], stages: Rule[][], trials: Question['trials']): void => {
    const keys = trials.map(({ command, wakesFirst }) => `${command} ${wakesFirst}`);
    const distinct = trials.filter(({ command }, index) => command && keys.indexOf(keys[index]) === index);
    questions.push({ topic, about: ABOUT[topic], checks, stages, trials: distinct.slice(0, MOST_TRIALS) });
  };
  const script = (command: string, onlyFor?: Rule): Question['trials'][number] => ({ command, turns: 0, onlyFor });
  const scene = (command: string, turns: number = TURNS.usual): Trial => ({ command, turns });

  if (failed('boots', ...DRAW_CHECKS) || symptoms.every(({ check }) => check === 'finish-ratio')) {
    const scenes = failed(...DRAW_CHECKS) ? shown(DRAW_CHECKS, TURNS.usual) : [scene(RACE)];
    const stages: Rule[][] = failed('random') ? [['shares', 'idle'], ['pattern']] : [['shares', 'idle']];
    ask('draw', DRAW_CHECKS, stages, [scene(SMALL_LOTTERY), ...scenes]);
  }
  if (failed('settickets')) {
    const stages: Rule[][] = rules.badTickets === 'refuse' ? [['call'], ['call-result'], ['call-refusal']] : [['call']];
    const trials = [script(CALLS), script(BAD_CALLS, 'call-refusal'), script('probe 3,1,2')];
    ask('call', ['settickets'], stages, [...trials, ...shown(['settickets'], 0)]);
  }
  const births: CheckId[] = ['default-tickets', 'inherit'];
  if (failed(...births))
    ask('birth', births, [['keep'], ['default'], ['inherit']], [script(BIRTHS), ...shown(births, 0)]);
  // A crash in getpinfo is that part's question.
  if (symptoms.some(({ check, kind }) => check === 'stable' && kind !== 'pinfo' && kind !== 'pointer'))
    ask('draw', ['stable'], [[]], [...shown(['stable'], TURNS.usual), scene(SMALL_LOTTERY, 40)]);
  if (failed('getpinfo')) {
    const [bad, none] = Object.values(POINTER_GROUPS).map((group) => `pinfo ${group.map(({ name }) => name)}`);
    const stages: Rule[][] = [['pinfo-answer'], ['pinfo-rows'], ['pinfo-tickets'], ['pinfo-ticks']];
    if (rules.badPointers !== 'any') stages.push(['pinfo-pointer'], ['pinfo-null']);
    ask('pinfo', ['getpinfo'], stages, [
      script('pinfo table'),
      script(bad, 'pinfo-pointer'),
      script(none, 'pinfo-null'),
    ]);
  }
  return questions;
}

/** The run that showed a symptom. lotterytest tells the emulator nothing, so a scene with its tickets stands in. */
export function trialOf(symptom: Symptom, turns: number): Trial {
  const isProbe = /^(probe|pinfo) /.test(symptom.command ?? '');
  const command = isProbe ? symptom.command?.replace(' +', ' ') : symptom.kind === 'boot' ? undefined : RACE;
  return { command, turns, wakesFirst: symptom.kind === 'draw' ? symptom.wakesFirst || undefined : undefined };
}
