// The total shrinks along the table until it reaches the drawn number. The lock is held across turns.
//@ fields
  int tickets;
//@ scheduler
static void count_ready(int *out) {
  int i = MAX_PROCS;
  *out = 0;
  while (i-- > 0)
    *out += (procs[i].state == READY) * procs[i].tickets;
}

void scheduler(void) {
  int remaining, mark, i;
  lock();
  for (;;) {
    count_ready(&remaining);
    while (remaining == 0) {
      unlock_and_halt();
      lock();
      count_ready(&remaining);
    }
    mark = random_at_most(remaining - 1);
    for (i = 0; i < MAX_PROCS; i += 1) {
      if (READY == procs[i].state)
        remaining -= procs[i].tickets;
      if (remaining <= mark)
        break;
    }
    give_turn(&procs[i]);
    unlock();  // lets a waiting interrupt in
    lock();
  }
}
//@ create
  p->tickets = 10;
//@ calls
static int call_settickets(void) {
  int *mine = &current->tickets;
  int wanted = argument(0);
  if (!(wanted > 0))
    return -1;
  *mine = wanted;
  return 0;
}
