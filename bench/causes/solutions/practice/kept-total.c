// The ready processes' total is kept up to date at each change of state.
//@ fields
  int tickets;
//@ globals
static int ready_tickets;
//@ proc.c after p->state = RUNNING;
  ready_tickets -= p->tickets;
//@ scheduler
void scheduler(void) {
  while (1) {
    lock();
    if (ready_tickets < 1) {
      unlock_and_halt();
      continue;
    }
    int rest = random_at_most(ready_tickets - 1);
    for (int slot = 0; slot < MAX_PROCS; slot++) {
      struct proc *p = &procs[slot];
      if (p->state != READY) continue;
      if (rest < p->tickets) {
        give_turn(p);
        break;
      }
      rest -= p->tickets;
    }
    unlock();
  }
}
//@ proc.c after current->state = state;
  if (state == READY) ready_tickets += current->tickets;
//@ proc.c replace for (struct proc *p = queue->first;
  for (struct proc *p = queue->first; p; p = p->next_in_queue) {
    p->state = READY;
    ready_tickets += p->tickets;
  }
//@ create
  p->tickets = 10;
  lock();
  ready_tickets += p->tickets;
  unlock();
//@ calls
// The caller is running, so its tickets are not in the total.
static int call_settickets(void) {
  if (argument(0) < 1) return -1;
  current->tickets = argument(0);
  return 0;
}
