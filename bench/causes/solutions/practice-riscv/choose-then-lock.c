// A helper chooses with no lock held; the scheduler then locks the winner and looks at its state again.
//@ fields
  int share;
  int runs;
//@ prototypes
int set_share(int share);
int report_procs(word to);
//@ scheduler
static uint scramble(void) {
  static uint x = 2463534242u;
  x ^= x << 13;
  x ^= x >> 17;
  x ^= x << 5;
  return x;
}

static int ready_shares(void) {
  int sum = 0;
  for (int i = 0; i < MAX_PROCS; i++) {
    if (procs[i].state != READY) continue;
    sum += procs[i].share;
  }
  return sum;
}

static struct proc *holder_of(int ticket) {
  for (int i = 0; i < MAX_PROCS; i++) {
    if (procs[i].state != READY) continue;
    if (ticket < procs[i].share) return &procs[i];
    ticket -= procs[i].share;
  }
  return 0;
}

void scheduler(void) {
  for (;;) {
    int sum = ready_shares();
    if (sum <= 0) {
      wait_for_interrupt();
      continue;
    }
    struct proc *lucky = holder_of(scramble() % sum);
    if (!lucky) continue;
    lock(&lucky->lock);
    if (lucky->state == READY) {
      lucky->runs += 1;
      give_turn(lucky);
    }
    unlock(&lucky->lock);
  }
}

int set_share(int share) {
  if (share <= 0) return -1;
  current->share = share;
  return 0;
}

int report_procs(word to) {
  struct pstat report;
  memset(&report, 0, sizeof report);
  for (struct proc *p = procs; p < procs + MAX_PROCS; p++) {
    int row = p - procs;
    lock(&p->lock);
    if (p->state != FREE) {
      report.inuse[row] = 1;
      report.pid[row] = p->pid;
      report.tickets[row] = p->share;
      report.ticks[row] = p->runs;
    }
    unlock(&p->lock);
  }
  return copy_to_user(&current->space, to, &report, sizeof report);
}
//@ create
      p->runs = 0;
      p->share = 1;
//@ fork
  child->share = parent->share;
//@ calls
static int call_settickets(void) {
  int share;
  int_argument(0, &share);
  return set_share(share);
}

static int call_getpinfo(void) {
  word to;
  address_argument(0, &to);
  return report_procs(to);
}
