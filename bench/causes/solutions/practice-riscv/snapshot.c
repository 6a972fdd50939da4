// Copies the ready processes' tickets into an array, draws from the copy, and reports ticks gathered.
//@ defines
#define FIRST_TICKETS 1
//@ fields
  uint tickets;
  uint ticks_run;
//@ globals
static struct lock dice_lock;
static word dice;
//@ scheduler
static word roll(void) {
  lock(&dice_lock);
  dice += 0x9e3779b97f4a7c15ul;
  word z = dice;
  unlock(&dice_lock);
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ul;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebul;
  return z ^ (z >> 31);
}

void scheduler(void) {
  uint weights[MAX_PROCS];
  for (;;) {
    word total = 0;
    for (int slot = 0; slot < MAX_PROCS; slot++) {
      lock(&procs[slot].lock);
      weights[slot] = procs[slot].state == READY ? procs[slot].tickets : 0;
      unlock(&procs[slot].lock);
      total += weights[slot];
    }
    if (total == 0) {
      wait_for_interrupt();
      continue;
    }
    word ticket = roll() % total;
    int chosen = 0;
    while (ticket >= weights[chosen]) {
      ticket -= weights[chosen];
      chosen++;
    }
    struct proc *p = &procs[chosen];
    lock(&p->lock);
    if (p->state == READY) {
      uint began = ticks;
      give_turn(p);
      p->ticks_run += ticks - began;
    }
    unlock(&p->lock);
  }
}
//@ create
      p->tickets = FIRST_TICKETS;
      p->ticks_run = 0;
//@ fork
  lock(&child->lock);
  child->tickets = parent->tickets;
  unlock(&child->lock);
//@ calls
static int call_settickets(void) {
  struct proc *me = current;
  int wanted;
  int_argument(0, &wanted);
  if (wanted < FIRST_TICKETS) return -1;
  lock(&me->lock);
  me->tickets = wanted;
  unlock(&me->lock);
  return 0;
}

static void fill_row(struct pstat *out, int row) {
  struct proc *p = procs + row;
  lock(&p->lock);
  out->inuse[row] = p->state != FREE;
  out->tickets[row] = p->tickets;
  out->pid[row] = p->pid;
  out->ticks[row] = p->ticks_run;
  unlock(&p->lock);
}

static int call_getpinfo(void) {
  struct pstat out;
  word user;
  address_argument(0, &user);
  for (int row = 0; row < MAX_PROCS; row++) fill_row(&out, row);
  return copy_to_user(&current->space, user, &out, sizeof out);
}
