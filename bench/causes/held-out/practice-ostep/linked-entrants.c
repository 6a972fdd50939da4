// The ready processes are chained for each draw; a lagged Fibonacci generator; a helper for each row.
//@ fields
  int tickets;
  int served;
  struct proc *next_entrant;
//@ scheduler
static uint lag[55];
static int lag_at;

static void start_lag(void) {
  uint v = 19650218;
  for (int i = 0; i < 55; i++) {
    v = 1812433253 * (v ^ (v >> 30)) + i;
    lag[i] = v;
  }
}

static uint next_lag(void) {
  lag_at = (lag_at + 1) % 55;
  lag[lag_at] += lag[(lag_at + 31) % 55];
  return lag[lag_at] >> 8;
}

void scheduler(void) {
  start_lag();
  for (;;) {
    struct proc *head = 0;
    int entered = 0;
    lock();
    for (int i = MAX_PROCS - 1; i >= 0; i--) {
      if (procs[i].state != READY) continue;
      procs[i].next_entrant = head;
      head = &procs[i];
      entered += head->tickets;
    }
    if (head == 0) {
      unlock_and_halt();
      continue;
    }
    int stub = next_lag() % entered;
    while (stub >= head->tickets) {
      stub -= head->tickets;
      head = head->next_entrant;
    }
    head->served++;
    give_turn(head);
    unlock();
  }
}
//@ create
  p->tickets = 1;
  p->served = 0;
//@ proc.c after child->frame->eax = 0;
  child->tickets = current->tickets;
//@ calls
static int call_settickets(void) {
  int count = argument(0);
  if (count < 1) return -1;
  current->tickets = count;
  return 0;
}

static void fill_row(struct pstat *info, int row, struct proc *p) {
  int live = p->state != FREE;
  info->inuse[row] = live;
  info->tickets[row] = live ? p->tickets : 0;
  info->pid[row] = live ? p->pid : 0;
  info->ticks[row] = live ? p->served : 0;
}

static int call_getpinfo(void) {
  struct pstat *info = user_bytes(argument(0), sizeof *info);
  if (info == 0) return -1;
  for (int row = 0; row < NPROC; row++) fill_row(info, row, procs + row);
  return 0;
}
