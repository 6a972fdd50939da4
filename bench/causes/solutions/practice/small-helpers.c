// A helper for each step, by pointer, subtracting from the drawn number.
//@ fields
  int tickets;
//@ prototypes
int change_tickets(struct proc *p, int count);
//@ scheduler
static int can_run(const struct proc *p) {
  return p->state == READY;
}

static int stake_of(const struct proc *p) {
  return can_run(p) ? p->tickets : 0;
}

static int pot(void) {
  int sum = 0;
  for (struct proc *p = procs; p < procs + MAX_PROCS; p++) sum += stake_of(p);
  return sum;
}

static struct proc *owner_of(int ticket) {
  for (struct proc *p = procs; p < procs + MAX_PROCS; p++) {
    if (ticket < stake_of(p)) return p;
    ticket -= stake_of(p);
  }
  return 0;
}

static struct proc *hold_lottery(void) {
  int size = pot();
  if (size <= 0) return 0;
  return owner_of(random_at_most(size - 1));
}

int change_tickets(struct proc *p, int count) {
  if (count <= 0) return -1;
  lock();
  p->tickets = count;
  unlock();
  return 0;
}

void scheduler(void) {
  for (;;) {
    lock();
    struct proc *next = hold_lottery();
    if (next) {
      give_turn(next);
      unlock();
    } else {
      unlock_and_halt();
    }
  }
}
//@ create
  change_tickets(p, 10);
//@ calls
static int call_settickets(void) {
  return change_tickets(current, argument(0));
}
