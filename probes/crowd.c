// Keeps every CPU of a machine in the scheduler as much as it can. Pairs of processes pass a byte to and fro, so
// processes sleep and wake all the time. The pairs end one after another, so the CPUs also compete for the last few.
#include "common.h"

#define PAIRS 4
#define WAVES 2
#define PASSES 12

static void pass_byte(int from[2], int to[2], int passes) {
  while (passes-- > 0) {
    block_on(from);
    wake(to);
  }
}

static void be_pair(int pair, int gate[2]) {
  int there[2], back[2], passes = PASSES * (pair + 1), is_child;
  open_pipe(there);
  open_pipe(back);
  is_child = start_child() == 0;
  take_tickets(1 + pair * (is_child ? 2 : 7));
  block_on(gate);
  // Every CPU wakes at a tick.
  sleep(1);
  if (is_child) {
    pass_byte(there, back, passes);
    exit(0);
  }
  wake(there);
  pass_byte(back, there, passes);
  require(wait(0) > 0, "wait lost a child");
  exit(0);
}

int main(void) {
  int wave, pair, gate[2];
  for (wave = 0; wave < WAVES; wave++) {
    open_pipe(gate);
    for (pair = 0; pair < PAIRS; pair++) {
      if (start_child() > 0) continue;
      close(gate[1]);
      be_pair(pair, gate);
    }
    close(gate[0]);
    close(gate[1]);
    for (pair = 0; pair < PAIRS; pair++) require(wait(0) > 0, "wait lost a child");
  }
  mark(FINISHED, 0);
  exit(0);
}
