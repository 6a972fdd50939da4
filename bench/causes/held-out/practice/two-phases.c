// One loop runs twice, first to count and then to choose, with a switch on the state.
//@ fields
  unsigned tickets;
//@ globals
static const unsigned initial_tickets = 10;

static void reset_tickets(struct proc *p) {
  p->tickets = initial_tickets;
}
//@ scheduler
static unsigned walk(unsigned stop, struct proc **reached) {
  unsigned passed = 0;
  for (struct proc *p = procs; p - procs < MAX_PROCS; p++) {
    switch (p->state) {
      case READY:
        passed += p->tickets;
        break;
      default:
        continue;
    }
    *reached = p;
    if (passed > stop) break;
  }
  return passed;
}

void scheduler(void) {
  struct proc *chosen;
  for (;;) {
    lock();
    chosen = 0;
    unsigned total = walk(~0u, &chosen);
    if (!chosen) {
      unlock_and_halt();
    } else {
      walk(random_at_most(total - 1), &chosen);
      give_turn(chosen);
      unlock();
    }
  }
}
//@ create
  reset_tickets(p);
//@ calls
static int call_settickets(void) {
  int status = -1;
  int count = argument(0);
  if (count >= 1) {
    current->tickets = count;
    status = 0;
  }
  return status;
}
