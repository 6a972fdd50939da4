// An array of running sums, searched by halves.
//@ defines
#define START_TICKETS 10
//@ fields
  uint tickets;
//@ scheduler
static uint upto[MAX_PROCS];

static uint fill_sums(void) {
  uint run = 0;
  for (int k = 0; k < MAX_PROCS; k++) {
    if (procs[k].state == READY) run += procs[k].tickets;
    upto[k] = run;
  }
  return run;
}

static int first_above(uint number) {
  int low = 0;
  int high = MAX_PROCS - 1;
  while (low < high) {
    int middle = (low + high) / 2;
    if (upto[middle] > number) high = middle;
    else low = middle + 1;
  }
  return low;
}

void scheduler(void) {
  for (;;) {
    lock();
    uint total = fill_sums();
    if (total > 0) {
      uint number = random_at_most(total - 1);
      give_turn(procs + first_above(number));
      unlock();
    } else
      unlock_and_halt();
  }
}
//@ create
  p->tickets = START_TICKETS;
//@ calls
static int call_settickets(void) {
  int amount = argument(0);
  if (amount < 1 || amount > 1000000) return -1;
  current->tickets = amount;
  return 0;
}
