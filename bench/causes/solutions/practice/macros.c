// The loops and the tests are macros.
//@ defines
#define BASE_TICKETS 10
#define EACH_PROC(p) for (p = &procs[0]; p <= &procs[MAX_PROCS - 1]; p++)
#define IS_READY(p) ((p)->state == READY)
#define PICK_BELOW(n) random_at_most((n) - 1)
#define AT_LEAST_ONE(n) ((n) < 1 ? 1 : (n))
//@ fields
  int tickets;
//@ scheduler
void scheduler(void) {
  struct proc *it;
  for (;;) {
    int turns = 0;
    int pool = 0;
    lock();
    EACH_PROC(it) {
      if (IS_READY(it)) pool += it->tickets;
    }
    int pick = pool ? PICK_BELOW(pool) : 0;
    EACH_PROC(it) {
      if (!IS_READY(it)) continue;
      if ((pick -= it->tickets) >= 0) continue;
      give_turn(it);
      turns++;
      break;
    }
    if (turns == 0) unlock_and_halt();
    else unlock();
  }
}
//@ create
  p->tickets = BASE_TICKETS;
//@ calls
static int call_settickets(void) {
  int asked = argument(0);
  current->tickets = AT_LEAST_ONE(asked);
  return 0;
}
