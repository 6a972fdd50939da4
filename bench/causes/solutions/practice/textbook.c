// All inline, by index, counting up to the drawn number.
//@ fields
  int tickets;
//@ scheduler
void scheduler(void) {
  for (;;) {
    lock();
    int total = 0;
    for (int i = 0; i < MAX_PROCS; i++) {
      if (procs[i].state == READY) {
        total += procs[i].tickets;
      }
    }
    if (total == 0) {
      unlock_and_halt();
      continue;
    }
    int winner = random_at_most(total - 1);
    int counter = 0;
    for (int i = 0; i < MAX_PROCS; i++) {
      if (procs[i].state != READY) {
        continue;
      }
      counter += procs[i].tickets;
      if (counter > winner) {
        give_turn(&procs[i]);
        break;
      }
    }
    unlock();
  }
}
//@ create
  p->tickets = 10;
//@ calls
static int call_settickets(void) {
  int n = argument(0);
  if (n < 1) {
    return -1;
  }
  current->tickets = n;
  return 0;
}
