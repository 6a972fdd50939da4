// The courses that slips are made on. Each has a folder of its name in solutions/, and may have one in held-out/.

/** Short names for the places that most solutions change. solutions.js describes the form. */
const PRACTICE_PLACES = {
  defines: 'proc.h after #define MAX_STREAMS',
  fields: 'proc.h after int doomed;',
  prototypes: 'proc.h after int proc_kill(',
  globals: 'proc.c after static int turn_is_over;',
  scheduler: 'proc.c replace // Round robin ... }',
  create: 'proc.c after p->doomed = 0;',
  fork: 'proc.c after strcpy(child->name,',
  calls: 'syscall.c before static int dispatch(',
};

const PRACTICE_KERNEL = {
  start: 'fixtures/practice',
  states: ['FREE', 'READY', 'RUNNING', 'BLOCKED', 'ENDED'],
  places: PRACTICE_PLACES,
};

export const COURSES = {
  practice: PRACTICE_KERNEL,
  'practice-ostep': PRACTICE_KERNEL,
};
