// One walk of the table takes a function, for the sum, the search and getpinfo alike.
//@ fields
  int tickets;
  int quanta;
//@ prototypes
struct proc *visit(int (*stop_at)(struct proc *, void *), void *data);
//@ scheduler
struct proc *visit(int (*stop_at)(struct proc *, void *), void *data) {
  for (int i = 0; i < MAX_PROCS; i++) {
    if (stop_at(&procs[i], data)) return &procs[i];
  }
  return 0;
}

static int add_up(struct proc *p, void *data) {
  int *sum = data;
  if (p->state == READY) *sum += p->tickets;
  return 0;
}

static int holds(struct proc *p, void *data) {
  int *ticket = data;
  if (p->state != READY) return 0;
  *ticket -= p->tickets;
  return *ticket < 0;
}

static uint hashed_counter(void) {
  static uint calls;
  uint h = ++calls * 0x9e3779b1;
  h ^= h >> 15;
  h *= 0x2c1b3c6d;
  h ^= h >> 12;
  h *= 0x297a2d39;
  return h ^ h >> 15;
}

void scheduler(void) {
  for (;;) {
    int sum = 0;
    lock();
    visit(add_up, &sum);
    if (sum != 0) {
      int ticket = hashed_counter() % sum;
      struct proc *winner = visit(holds, &ticket);
      winner->quanta += 1;
      give_turn(winner);
      unlock();
    } else {
      unlock_and_halt();
    }
  }
}
//@ create
  p->quanta = 0;
  if (current == 0) {
    p->tickets = 1;
  } else {
    p->tickets = current->tickets;
  }
//@ calls
static int call_settickets(void) {
  int number = argument(0);
  if (number <= 0) return -1;
  lock();
  current->tickets = number;
  unlock();
  return 0;
}

static int note_down(struct proc *p, void *data) {
  struct pstat *stat = data;
  int at = p - procs;
  stat->inuse[at] = p->state != FREE;
  stat->tickets[at] = p->tickets;
  stat->pid[at] = p->pid;
  stat->ticks[at] = p->quanta;
  return 0;
}

static int call_getpinfo(void) {
  void *stat = user_bytes(argument(0), sizeof(struct pstat));
  if (!stat) return -1;
  lock();
  visit(note_down, stat);
  unlock();
  return 0;
}
