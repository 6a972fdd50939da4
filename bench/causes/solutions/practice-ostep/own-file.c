// The lottery has a file of its own, and scales a word down by multiplying.
//@ Makefile after lib.o\
	lottery.o\
//@ fields
  uint tickets;
  uint slices;
//@ prototypes
struct proc *lottery_pick(void);
void lottery_admit(struct proc *p, struct proc *parent);
int lottery_set(int number);
int lottery_report(struct pstat *report);
//@ lottery.c new
#include "proc.h"

static uint weyl;

static uint mix(void) {
  weyl += 0x9e3779b9;
  uint z = weyl;
  z = (z ^ (z >> 16)) * 0x85ebca6b;
  z = (z ^ (z >> 13)) * 0xc2b2ae35;
  return z ^ (z >> 16);
}

static uint below(uint bound) {
  return ((unsigned long long)mix() * bound) >> 32;
}

struct proc *lottery_pick(void) {
  struct proc *end = procs + MAX_PROCS;
  uint total = 0;
  for (struct proc *p = procs; p != end; ++p) {
    if (p->state == READY) total += p->tickets;
  }
  uint ticket = below(total);
  for (struct proc *p = procs; p != end; ++p) {
    if (p->state != READY) continue;
    if (p->tickets > ticket) return p;
    ticket -= p->tickets;
  }
  return 0;
}

void lottery_admit(struct proc *p, struct proc *parent) {
  p->slices = 0;
  if (parent != 0) p->tickets = parent->tickets;
  else p->tickets = 1;
}

int lottery_set(int number) {
  if (number < 1) return -1;
  current->tickets = number;
  return 0;
}

int lottery_report(struct pstat *report) {
  if (report == 0) return -1;
  for (int n = 0; n < NPROC; ++n) {
    const struct proc *p = &procs[n];
    report->pid[n] = p->pid;
    report->inuse[n] = p->state != FREE;
    report->ticks[n] = p->slices;
    report->tickets[n] = p->tickets;
  }
  return 0;
}
//@ scheduler
void scheduler(void) {
  for (;;) {
    lock();
    struct proc *p = lottery_pick();
    if (!p) {
      unlock_and_halt();
      continue;
    }
    give_turn(p);
    unlock();
  }
}
//@ proc.c after p->state = RUNNING;
  p->slices++;
//@ create
  lottery_admit(p, current);
//@ calls
static int call_settickets(void) {
  return lottery_set(argument(0));
}

static int call_getpinfo(void) {
  return lottery_report(user_bytes(argument(0), sizeof(struct pstat)));
}
