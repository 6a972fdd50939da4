// The grader's test program for getpinfo. It judges nothing: the emulator reads each answer from its memory.
//
//   pinfo table        processes that have worked, slept and ended, and then one answer
//   pinfo 30,20,10     workers with these tickets, which ask again and again as they run
//   pinfo NAME,NAME..  one call with each of these pointers: kernel, beyond, wrap, straddle, edge, null
//
// After a +, the emulator sets the tickets and settickets is never called.

// A kernel that takes a null pointer writes over the start of the program, so nothing that is still needed lies there.
__asm__(".text; .skip 4096");

#include "common.h"

// Under a name of its own, since a submission may declare it in any way, or not have it at all.
int ask_kernel(void *info) __asm__(PROBE_GETPINFO) __attribute__((weak));

#define ROUNDS_PER_TICK 2000000
#define PAGE 4096

// Room for a table of any size that a kernel is likely to have.
static int answer[4 * 512 + PROBE_PSTAT_BYTES / sizeof(int)];
static int ready[2], gate[2], never[2];

__attribute__((noinline, section(".text"))) static void ask(void *info) {
  mark(FILLING, (long)info);
  mark(FILLED, ask_kernel ? ask_kernel(info) : -1);
}

static void begin(int tickets) {
  mark(BORN, getpid());
  take_tickets(tickets);
}

// No scheduler, however unfair, can keep a fixed amount of work from ending.
static void start_worker(int tickets, int ticks) {
  if (start_child() > 0) return;
  close(gate[1]);
  begin(tickets);
  block_on(gate);
  if (ticks > 0) spin(ticks * ROUNDS_PER_TICK);
  wake(ready);
  block_on(never);
  exit(0);
}

static void start_and_end(int tickets, int ticks) {
  if (start_child() > 0) return;
  begin(tickets);
  spin(ticks * ROUNDS_PER_TICK);
  exit(0);
}

// The parent has a count of ticks to hand down, the first worker gets a used slot, and the slot after it is left empty.
static void show_table(void) {
  int worker;
  open_pipe(ready);
  open_pipe(gate);
  open_pipe(never);
  begin(41);
  spin(25 * ROUNDS_PER_TICK);
  start_and_end(7, 50);
  mark(GONE, wait(0));
  start_worker(11, 120);
  start_and_end(13, 1);
  start_worker(23, 80);
  start_worker(37, 40);
  start_worker(5, 0);
  mark(GONE, wait(0));
  close(gate[1]);
  for (worker = 0; worker < 4; worker++) block_on(ready);
  ask(answer);
  // What the kernel leaves unwritten shows only in memory that is not zero.
  for (worker = 0; worker < (int)(sizeof answer / sizeof *answer); worker++) answer[worker] = -1;
  ask(answer);
}

static void race(char *script) {
  int workers = 0;
  open_pipe(ready);
  open_pipe(gate);
  for (; *script; script += *script == ',', workers++) {
    int tickets = read_number(&script);
    if (start_child() > 0) {
      block_on(ready);
      continue;
    }
    close(gate[1]);
    begin(tickets);
    wake(ready);
    block_on(gate);
    for (;;) {
      spin(5 * ROUNDS_PER_TICK);
      ask(answer);
    }
  }
  close(gate[1]);
  mark(RELEASED, workers);
  wait(0);
}

// Memory that only the kernel may touch, and that it is not using.
static char *in_kernel(void) {
#ifdef __riscv
  return (char *)0x84000100;  // half way up RAM, and clear of the link at the start of a free page
#else
  struct __attribute__((packed)) {
    ushort limit;
    char *base;
  } table;
  __asm__("sidt %0" : "=m"(table));
  return table.base + 0x200000;  // two megabytes above the table of interrupts
#endif
}

static void try_pointers(char *script) {
  char *top;
  sbrk(PAGE - (unsigned long)sbrk(0) % PAGE + (PROBE_PSTAT_BYTES / PAGE + 1) * PAGE);
  top = sbrk(0);
  while (*script) {
    if (*script == 'k') ask(in_kernel());
    if (*script == 'b') ask(top + 4 * PAGE);
    if (*script == 'w') ask((char *)-4);
    if (*script == 's') ask(top - PROBE_PSTAT_BYTES + sizeof(int));
    if (*script == 'e') ask(top - PROBE_PSTAT_BYTES);
    if (*script == 'n') ask(0);
    while (*script && *script++ != ',') continue;
  }
}

int main(int argc, char *argv[]) {
  char *script;
  require(argc == 2, "exec lost the arguments");
  helped = argv[1][0] == '+';
  script = argv[1] + helped;
  if (strcmp(script, "table") == 0) show_table();
  else if (*script <= '9') race(script);
  else try_pointers(script);
  mark(FINISHED, 0);
  exit(0);
}
