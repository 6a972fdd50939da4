// A kept total of all who are ready or running, which the call and each fork adjust; Park and Miller's generator.
//@ fields
  int tickets;
  int chosen;
//@ prototypes
void retick(struct proc *p, int tickets);
//@ globals
static int awake_tickets;
//@ scheduler
static int park_miller(void) {
  static int seed = 20231;
  seed = 16807 * (seed % 127773) - 2836 * (seed / 127773);
  if (seed <= 0) seed += 2147483647;
  return seed;
}

void retick(struct proc *p, int tickets) {
  lock();
  awake_tickets -= p->tickets;
  p->tickets = tickets;
  awake_tickets += tickets;
  unlock();
}

void scheduler(void) {
  for (;;) {
    int turns = 0;
    lock();
    int goal = awake_tickets > 0 ? park_miller() % awake_tickets : 0;
    int sofar = 0;
    for (int slot = 0; slot < MAX_PROCS && turns == 0; slot++) {
      struct proc *p = &procs[slot];
      if (p->state != READY) continue;
      sofar += p->tickets;
      if (goal < sofar) {
        p->chosen++;
        give_turn(p);
        turns++;
      }
    }
    if (turns == 0) unlock_and_halt();
    else unlock();
  }
}
//@ proc.c after current->state = state;
  if (state != READY) awake_tickets -= current->tickets;
//@ proc.c after require_lock("wake_all");
  for (struct proc *p = queue->first; p; p = p->next_in_queue) awake_tickets += p->tickets;
//@ create
  p->chosen = 0;
  p->tickets = 0;
  retick(p, 1);
//@ fork
  retick(child, current->tickets);
//@ calls
static int call_settickets(void) {
  int n = argument(0);
  if (n < 1) return -1;
  retick(current, n);
  return 0;
}

static int call_getpinfo(void) {
  struct pstat *info = user_bytes(argument(0), sizeof *info);
  if (!info) return -1;
  int row = 0;
  for (struct proc *p = procs; p < procs + MAX_PROCS; p++) {
    info->inuse[row] = p->state == FREE ? 0 : 1;
    info->pid[row] = p->pid;
    info->ticks[row] = p->chosen;
    info->tickets[row] = p->tickets;
    row++;
  }
  return 0;
}
