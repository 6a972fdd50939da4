// What the grader's test programs share. src/probe/guest/images.ts puts the course's names for the calls before it.
#include "types.h"

// ask.c is linked in only for a submission whose settickets is a macro or an inline function.
int hw4_ask(int pid, int tickets) __attribute__((weak));
#define ASK_FOR(pid, tickets) (hw4_ask ? hw4_ask(pid, tickets) : settickets ? PROBE_CALL(pid, tickets) : -1)
// Declared here because a submission may give settickets any return type in user.h, or not have it at all.
int settickets(PROBE_PARAMETERS) __attribute__((weak));
// A kernel whose exit and wait take no argument does not look at it.
int exit(int status) __attribute__((noreturn));
int fork(void), wait(int *status), getpid(void), kill(int pid), exec(char *name, char **words);
int pipe(int ends[2]), dup(int fd), close(int fd);
int read(int fd, void *to, int count), write(int fd, void *from, int count);
int sleep(int ticks), uptime(void);
char *sbrk(int change);
int strcmp(const char *a, const char *b);
// In xv6 for RISC-V, printf takes no descriptor.
void printf(int fd, char *format, ...), fprintf(int fd, char *format, ...) __attribute__((weak));
#ifdef __riscv
#define printf (fprintf ? fprintf : printf)
#endif

// The same numbers as in src/probe/guest/marks.ts.
enum event {
  SPINNING = 1, CHANGED, STEP, FINISHED, ASKING, ASKED, FORKING, BORN, RELEASED, GONE, FILLING, FILLED, EXECING, EXECED
};

// Tells the emulator what this process is doing. The kernel takes no part, so it cannot lose or bend the message.
static inline __attribute__((always_inline)) void mark(enum event event, int value) {
#ifdef __riscv
  register long first __asm__("a0") = event, second __asm__("a1") = value, unused __asm__("a2") = 0;
  __asm__ volatile("slti x0, x0, 0x410" : : "r"(first), "r"(second), "r"(unused) : "memory");
#else
  int leaf = 0x40000010, first = event, unused = 0;
  __asm__ volatile("cpuid" : "+a"(leaf), "+b"(first), "+c"(value), "+d"(unused) : : "memory");
#endif
}

static void require(int holds, char *otherwise) {
  if (holds) return;
  printf(1, "probe failed: %s\n", otherwise);
  exit(0);
}

// The loops are in assembly so that they are as long with any compiler, and on either machine.
static void spin(uint rounds) {
  uint count = 0;
#ifdef __riscv
  __asm__ volatile("1: addi %0, %0, 1; nop; bltu %0, %1, 1b" : "+&r"(count) : "r"(rounds));
#else
  __asm__ volatile("1: addl $1, %0; cmpl %1, %0; jb 1b" : "+a"(count) : "d"(rounds) : "cc");
#endif
}

static int helped;

static void take_tickets(int tickets) {
  int pid = PROBE_OWN_PID;
  mark(ASKING, tickets);
  mark(ASKED, helped ? 0 : ASK_FOR(pid, tickets));
}

static int start_child(void) {
  int pid = fork();
  require(pid >= 0, "fork returned an error although the process table has room");
  return pid;
}

static void open_pipe(int ends[2]) { require(pipe(ends) == 0, "pipe returned an error"); }

// Sleeps until a byte comes or the last writer goes. Unlike sleep(), this does not wake at each tick.
static void block_on(int ends[2]) {
  char byte;
  read(ends[0], &byte, 1);
}

static void wake(int ends[2]) { write(ends[1], "!", 1); }

static int read_number(char **text) {
  int sign = 1, number = 0;
  if (**text == '-') sign = -1, ++*text;
  while (**text >= '0' && **text <= '9') number = number * 10 + *(*text)++ - '0';
  return sign * number;
}
