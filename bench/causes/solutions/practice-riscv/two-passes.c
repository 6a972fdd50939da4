// One pass adds up and one walks, each holding one lock at a time; all in the scheduler itself.
//@ fields
  int tickets;
  int ticks;
//@ globals
static word seed = 88172645463325252ul;
//@ scheduler
void scheduler(void) {
  struct proc *p;
  for (;;) {
    int total = 0;
    for (p = procs; p < &procs[MAX_PROCS]; p++) {
      lock(&p->lock);
      if (p->state == READY) {
        total += p->tickets;
      }
      unlock(&p->lock);
    }
    if (total == 0) {
      wait_for_interrupt();
      continue;
    }
    seed = seed * 6364136223846793005ul + 1442695040888963407ul;
    int winner = (seed >> 33) % total;
    int counter = 0;
    for (p = procs; p < &procs[MAX_PROCS]; p++) {
      lock(&p->lock);
      if (p->state == READY) {
        counter += p->tickets;
        if (counter > winner) {
          p->ticks++;
          give_turn(p);
          unlock(&p->lock);
          break;
        }
      }
      unlock(&p->lock);
    }
  }
}
//@ create
      p->tickets = 1;
      p->ticks = 0;
//@ fork
  child->tickets = parent->tickets;
//@ calls
static int call_settickets(void) {
  int number;
  int_argument(0, &number);
  if (number < 1) return -1;
  lock(&current->lock);
  current->tickets = number;
  unlock(&current->lock);
  return 0;
}

static int call_getpinfo(void) {
  word address;
  struct pstat table;
  address_argument(0, &address);
  for (int i = 0; i < NPROC; i++) {
    lock(&procs[i].lock);
    table.inuse[i] = procs[i].state != FREE;
    table.tickets[i] = procs[i].tickets;
    table.pid[i] = procs[i].pid;
    table.ticks[i] = procs[i].ticks;
    unlock(&procs[i].lock);
  }
  if (copy_to_user(&current->space, address, &table, sizeof table) < 0) return -1;
  return 0;
}
