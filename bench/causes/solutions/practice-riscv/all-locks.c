// Takes every process's lock, draws, and then keeps only the winner's. Tickets are numbered from one.
//@ fields
  int tickets;
  int slices;
//@ globals
static long lehmer = 1234567;
//@ scheduler
static int between(int low, int high) {
  lehmer = lehmer * 48271 % 2147483647;
  return low + lehmer % (high - low + 1);
}

void scheduler(void) {
  for (;;) {
    struct proc *winner = 0;
    int pot = 0;
    for (int i = 0; i < MAX_PROCS; i++) {
      lock(&procs[i].lock);
      if (procs[i].state == READY) pot += procs[i].tickets;
    }
    if (pot > 0) {
      int left = between(1, pot);
      for (int i = 0; i < MAX_PROCS; i++) {
        if (procs[i].state == READY) left -= procs[i].tickets;
        if (left <= 0) {
          winner = &procs[i];
          break;
        }
      }
    }
    for (int i = 0; i < MAX_PROCS; i++) {
      if (&procs[i] != winner) unlock(&procs[i].lock);
    }
    if (winner) {
      winner->slices = winner->slices + 1;
      give_turn(winner);
      unlock(&winner->lock);
    } else {
      wait_for_interrupt();
    }
  }
}
//@ create
      p->slices = 0;
//@ kernel/proc.c after for (int fd = 0; fd < 3; fd++) init->streams
  init->tickets = 1;
//@ fork
  child->tickets = parent->tickets;
//@ calls
static int call_settickets(void) {
  int n;
  int_argument(0, &n);
  if (n < 1) {
    return -1;
  }
  current->tickets = n;
  return 0;
}

static int call_getpinfo(void) {
  struct pstat st;
  word addr;
  int i = 0;
  address_argument(0, &addr);
  if (addr == 0) return -1;
  for (struct proc *p = procs; p < &procs[MAX_PROCS]; p++) {
    lock(&p->lock);
    st.inuse[i] = p->state == FREE ? 0 : 1;
    st.pid[i] = p->pid;
    st.tickets[i] = p->tickets;
    st.ticks[i] = p->slices;
    unlock(&p->lock);
    i++;
  }
  return copy_to_user(&current->space, addr, &st, sizeof(st));
}
