// The ready processes are first gathered in a structure, and the call finds its caller by pid.
//@ fields
  int tickets;
//@ prototypes
int set_tickets_of(int pid, int tickets);
//@ scheduler
struct shortlist {
  struct proc *entry[MAX_PROCS];
  int length;
  int weight;
};

static void gather(struct shortlist *list) {
  list->length = 0;
  list->weight = 0;
  for (int slot = 0; slot < MAX_PROCS; ++slot) {
    if (procs[slot].state != READY) continue;
    list->entry[list->length] = &procs[slot];
    list->length += 1;
    list->weight += procs[slot].tickets;
  }
}

void scheduler(void) {
  static struct shortlist list;
  for (;;) {
    lock();
    gather(&list);
    if (list.length == 0) {
      unlock_and_halt();
      continue;
    }
    int left = random_at_most(list.weight - 1);
    int at = 0;
    while (left >= list.entry[at]->tickets) {
      left -= list.entry[at]->tickets;
      ++at;
    }
    give_turn(list.entry[at]);
    unlock();
  }
}

int set_tickets_of(int pid, int tickets) {
  int result = -1;
  lock();
  for (int slot = 0; slot < MAX_PROCS; ++slot) {
    if (procs[slot].state == FREE) continue;
    if (procs[slot].pid == pid) {
      procs[slot].tickets = tickets;
      result = 0;
      break;
    }
  }
  unlock();
  return result;
}
//@ create
  p->tickets = 10;
//@ calls
static int call_settickets(void) {
  if (argument(0) < 1) return -1;
  return set_tickets_of(current->pid, argument(0));
}
