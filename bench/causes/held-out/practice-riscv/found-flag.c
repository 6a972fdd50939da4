// Counts down through one loop that a flag ends, with a single release for every path.
//@ fields
  int ticket_count;
  int schedules;
//@ globals
static word rng = 0x2545f4914f6cdd1dul;
//@ scheduler
static int random_under(int bound) {
  word x = rng;
  x ^= x >> 12;
  x ^= x << 25;
  x ^= x >> 27;
  rng = x;
  return (x * 0x2545f4914f6cdd1dul >> 32) % bound;
}

void scheduler(void) {
  int in_play, remaining, found;
  for (;;) {
    in_play = 0;
    found = 0;
    for (int n = 0; n < MAX_PROCS; n++) {
      struct proc *p = procs + n;
      lock(&p->lock);
      if (p->state == READY) in_play = in_play + p->ticket_count;
      unlock(&p->lock);
    }
    if (in_play < 1) {
      wait_for_interrupt();
      continue;
    }
    remaining = random_under(in_play);
    for (int n = 0; n < MAX_PROCS && !found; n++) {
      struct proc *p = procs + n;
      lock(&p->lock);
      if (p->state == READY) {
        remaining -= p->ticket_count;
        if (remaining < 0) {
          found = 1;
          p->schedules++;
          give_turn(p);
        }
      }
      unlock(&p->lock);
    }
  }
}
//@ create
      p->ticket_count = current ? current->ticket_count : 1;
      p->schedules = 0;
//@ calls
static int call_settickets(void) {
  int value;
  int_argument(0, &value);
  if (value <= 0) return -1;
  struct proc *p = current;
  lock(&p->lock);
  p->ticket_count = value;
  unlock(&p->lock);
  return 0;
}

static int call_getpinfo(void) {
  struct pstat *page = page_take();
  word where;
  address_argument(0, &where);
  if (page == 0) return -1;
  for (int n = 0; n < NPROC; n++) {
    page->pid[n] = procs[n].pid;
    page->inuse[n] = procs[n].state != FREE;
    page->ticks[n] = procs[n].schedules;
    page->tickets[n] = procs[n].ticket_count;
  }
  int result = copy_to_user(&current->space, where, page, sizeof *page);
  page_give(page);
  return result;
}
