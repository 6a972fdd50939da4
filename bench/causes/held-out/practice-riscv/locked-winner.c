// A helper gives the winner with its lock held. The generator has a file of its own, and one state for each hart.
//@ kernel/dice.h new
#pragma once

static uint dice_states[MAX_HARTS];

static inline uint throw_dice(void) {
  uint *state = &dice_states[hart_number()];
  *state += 0x6d2b79f5;
  uint t = *state;
  t = (t ^ t >> 15) * (t | 1);
  t ^= t + (t ^ t >> 7) * (t | 61);
  return t ^ t >> 14;
}
//@ fields
  int tickets;
  int picked;
//@ globals
#include "dice.h"
//@ scheduler
static int count_tickets(void) {
  int count = 0;
  for (struct proc *q = procs; q != procs + MAX_PROCS; q++) {
    lock(&q->lock);
    count += q->state == READY ? q->tickets : 0;
    unlock(&q->lock);
  }
  return count;
}

static struct proc *lock_winner(int ticket) {
  int passed = 0;
  for (struct proc *q = procs; q != procs + MAX_PROCS; q++) {
    lock(&q->lock);
    if (q->state != READY) {
      unlock(&q->lock);
      continue;
    }
    passed += q->tickets;
    if (ticket < passed) return q;
    unlock(&q->lock);
  }
  return 0;
}

void scheduler(void) {
  for (;;) {
    int count = count_tickets();
    if (count > 0) {
      struct proc *next = lock_winner(throw_dice() % count);
      if (next != 0) {
        give_turn(next);
        next->picked++;
        unlock(&next->lock);
      }
    } else {
      wait_for_interrupt();
    }
  }
}
//@ create
      p->tickets = 1;
      p->picked = 0;
//@ fork
  child->tickets = current->tickets;
//@ calls
static int call_settickets(void) {
  int count;
  int_argument(0, &count);
  if (count >= 1) {
    current->tickets = count;
    return 0;
  }
  return -1;
}

static int call_getpinfo(void) {
  word target;
  address_argument(0, &target);
  if (!space_holds(&current->space, target, sizeof(struct pstat))) return -1;
  struct pstat rows = {0};
  for (int k = MAX_PROCS - 1; k >= 0; k--) {
    if (procs[k].state == FREE) continue;
    rows.inuse[k] = 1;
    rows.tickets[k] = procs[k].tickets;
    rows.pid[k] = procs[k].pid;
    rows.ticks[k] = procs[k].picked;
  }
  copy_to_user(&current->space, target, &rows, sizeof rows);
  return 0;
}
