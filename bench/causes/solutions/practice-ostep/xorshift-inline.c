// All inline, with xorshift; getpinfo writes straight to the caller.
//@ fields
  int tickets;
  int ticks;
//@ scheduler
void scheduler(void) {
  uint x = 2463534242u;
  for (;;) {
    struct proc *p;
    int total = 0;
    lock();
    for (p = procs; p < &procs[MAX_PROCS]; p++)
      if (p->state == READY)
        total += p->tickets;
    if (total == 0) {
      unlock_and_halt();
      continue;
    }
    x ^= x << 13;
    x ^= x >> 17;
    x ^= x << 5;
    int winner = x % total;
    int counter = 0;
    for (p = procs; p < &procs[MAX_PROCS]; p++) {
      if (p->state != READY)
        continue;
      counter += p->tickets;
      if (counter <= winner)
        continue;
      p->ticks++;
      give_turn(p);
      break;
    }
    unlock();
  }
}
//@ create
  p->tickets = 1;
  p->ticks = 0;
//@ fork
  child->tickets = current->tickets;
//@ calls
static int call_settickets(void) {
  int number = argument(0);
  if (number < 1)
    return -1;
  current->tickets = number;
  return 0;
}

static int call_getpinfo(void) {
  struct pstat *ps = user_bytes(argument(0), sizeof(struct pstat));
  if (ps == 0)
    return -1;
  lock();
  for (int i = 0; i < NPROC; i++) {
    ps->inuse[i] = procs[i].state != FREE;
    ps->tickets[i] = procs[i].tickets;
    ps->pid[i] = procs[i].pid;
    ps->ticks[i] = procs[i].ticks;
  }
  unlock();
  return 0;
}
