// Recursion over halves of the table in place of loops.
//@ defines
enum { FIRST_TICKETS = 10 };
//@ fields
  int tickets;
//@ scheduler
static int weigh(int from, int count) {
  if (count > 1) return weigh(from, count / 2) + weigh(from + count / 2, count / 2);
  if (procs[from].state != READY) return 0;
  return procs[from].tickets;
}

static struct proc *descend(int from, int count, int ticket) {
  if (count == 1) return &procs[from];
  int half = count / 2;
  int left = weigh(from, half);
  if (ticket < left) return descend(from, half, ticket);
  return descend(from + half, half, ticket - left);
}

static int run_one(void) {
  int whole = weigh(0, MAX_PROCS);
  if (whole == 0) return 0;
  int ticket = random_at_most(whole - 1);
  give_turn(descend(0, MAX_PROCS, ticket));
  return 1;
}

void scheduler(void) {
  for (;;) {
    lock();
    if (run_one()) unlock();
    else unlock_and_halt();
  }
}
//@ create
  p->tickets = FIRST_TICKETS;
//@ calls
static int call_settickets(void) {
  const int count = argument(0);
  if (count < 1) return -1;
  lock();
  current->tickets = count;
  unlock();
  return 0;
}
