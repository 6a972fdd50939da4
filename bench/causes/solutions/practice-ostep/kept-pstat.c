// The kernel keeps one struct pstat up to date, and getpinfo only copies it.
//@ fields
  int tickets;
//@ prototypes
extern struct pstat books;
void give_tickets(struct proc *p, int n);
//@ globals
struct pstat books;
//@ scheduler
static uint s0 = 123456789, s1 = 987654321;

static uint shuffle(void) {
  uint t = s0 ^ (s0 << 10);
  s0 = s1;
  s1 = s1 ^ (s1 >> 10) ^ t ^ (t >> 13);
  return s1;
}

void give_tickets(struct proc *p, int n) {
  p->tickets = n;
  books.tickets[p - procs] = n;
}

void scheduler(void) {
  for (;;) {
    int edge[MAX_PROCS + 1];
    lock();
    edge[0] = 0;
    for (int s = 0; s < MAX_PROCS; s++) {
      int held = procs[s].state == READY ? procs[s].tickets : 0;
      edge[s + 1] = edge[s] + held;
    }
    if (edge[MAX_PROCS] == 0) {
      unlock_and_halt();
      continue;
    }
    int dart = shuffle() % edge[MAX_PROCS];
    int hit = 0;
    while (edge[hit + 1] <= dart) hit++;
    books.ticks[hit]++;
    give_turn(&procs[hit]);
    unlock();
  }
}
//@ create
  books.inuse[p - procs] = 1;
  books.pid[p - procs] = p->pid;
  books.ticks[p - procs] = 0;
  give_tickets(p, p == init ? 1 : current->tickets);
//@ proc.c after child->state = FREE;
  books.inuse[child - procs] = 0;
//@ calls
static int call_settickets(void) {
  int n = argument(0);
  if (n <= 0) return -1;
  give_tickets(current, n);
  return 0;
}

static int call_getpinfo(void) {
  struct pstat *out = user_bytes(argument(0), sizeof books);
  if (!out) return -1;
  lock();
  memcpy(out, &books, sizeof books);
  unlock();
  return 0;
}
