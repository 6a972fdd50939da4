// One pass: each ready process displaces the favourite with the odds of its tickets among those seen so far.
//@ fields
  int tickets;
//@ scheduler
void scheduler(void) {
  for (;;) {
    struct proc *favourite = 0;
    int seen = 0;
    lock();
    for (struct proc *p = procs; p < procs + MAX_PROCS; p++) {
      if (p->state != READY) continue;
      seen += p->tickets;
      long roll = random_at_most(seen - 1);
      if (roll < p->tickets) favourite = p;
    }
    if (favourite == 0) {
      unlock_and_halt();
      continue;
    }
    give_turn(favourite);
    unlock();
  }
}
//@ proc.c after proc_create(&(struct space)
  init->tickets = 10;
//@ fork
  child->tickets = 10;
//@ calls
static int call_settickets(void) {
  int tickets = argument(0);
  if (tickets > 0) current->tickets = tickets;
  return tickets > 0 ? 0 : -1;
}
