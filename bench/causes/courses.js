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

const RISCV_KERNEL = {
  start: 'fixtures/practice-riscv',
  states: ['FREE', 'NEW', 'READY', 'RUNNING', 'BLOCKED', 'ENDED'],
  places: {
    defines: 'kernel/proc.h after #define MAX_STREAMS',
    fields: 'kernel/proc.h after int doomed;',
    prototypes: 'kernel/proc.h after int proc_kill(',
    globals: 'kernel/proc.c after static struct lock family_lock;',
    scheduler: 'kernel/proc.c replace // Round robin ... }',
    create: 'kernel/proc.c after p->doomed = 0;',
    fork: 'kernel/proc.c after strcpy(child->name,',
    calls: 'kernel/syscall.c before static int (*const handlers[])',
  },
};

export const COURSES = {
  practice: PRACTICE_KERNEL,
  'practice-ostep': PRACTICE_KERNEL,
  'practice-riscv': RISCV_KERNEL,
};
