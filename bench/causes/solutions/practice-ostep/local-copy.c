// A congruential generator's high bits; getpinfo fills a copy; the timer counts the ticks.
//@ fields
  int tickets;
  int used;
//@ prototypes
void snapshot(struct pstat *to);
//@ scheduler
static unsigned long long lcg = 42;

static uint rand31(void) {
  lcg = lcg * 6364136223846793005ull + 1442695040888963407ull;
  return lcg >> 33;
}

static int choose_slot(void) {
  int sum = 0;
  int slot;
  for (slot = 0; slot < MAX_PROCS; slot++) {
    if (procs[slot].state == READY) sum += procs[slot].tickets;
  }
  if (sum == 0) return -1;
  int r = rand31() % sum;
  for (slot = 0; slot < MAX_PROCS; slot++) {
    if (procs[slot].state == READY) r -= procs[slot].tickets;
    if (r < 0) break;
  }
  return slot;
}

void scheduler(void) {
  for (;;) {
    lock();
    int slot = choose_slot();
    if (slot >= 0) give_turn(&procs[slot]);
    if (slot >= 0) unlock();
    else unlock_and_halt();
  }
}

void snapshot(struct pstat *to) {
  memset(to, 0, sizeof *to);
  lock();
  for (int slot = 0; slot < MAX_PROCS; slot++) {
    struct proc *p = procs + slot;
    if (p->state == FREE) continue;
    to->inuse[slot] = 1;
    to->pid[slot] = p->pid;
    to->tickets[slot] = p->tickets;
    to->ticks[slot] = p->used;
  }
  unlock();
}
//@ proc.c after turn_is_over = 1;
  if (current) current->used += 1;
//@ create
  p->used = 0;
  p->tickets = current ? current->tickets : 1;
//@ calls
static int call_settickets(void) {
  if (argument(0) <= 0) return -1;
  current->tickets = argument(0);
  return 0;
}

static int call_getpinfo(void) {
  static struct pstat copy;
  void *out = user_bytes(argument(0), sizeof copy);
  if (!out) return -1;
  snapshot(&copy);
  memcpy(out, &copy, sizeof copy);
  return 0;
}
