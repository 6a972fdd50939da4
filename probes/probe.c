// The grader's test program, for every course. It only sets the scene: the emulator sees who gets the CPU.
//
//   probe stable       exercises the system calls that a scheduler can break
//   probe STEP,STEP..  creates one process for each step, in order, then lets all workers go at once
//   probe +STEP,..     the same, but the emulator sets the tickets and settickets is never called
//
//   80      a worker with 80 tickets, which spins for ever
//   d       a worker that never calls settickets
//   v       the same, but it calls exec as soon as it is let go
//   90c10   a worker that spins with 90 tickets for a while, then changes to 10
//   8n-3    a worker with 8 tickets that changes to -3 as soon as it is let go
//   t70     a worker with 70 tickets that does lotterytest's task and reports as lotterytest does
//   z90     a process asleep with 90 tickets, and its child, dead with 90 and never waited for
//   k90     a process that is killed in its sleep with 90 tickets, and waited for
//   w90     the same, but it has just been woken, and so is killed while it is runnable
//   x90     a process that exits with 90 tickets, and is waited for
//   f20     a worker with 20 tickets in every slot that is left
//   b60     a process that is born, takes 60 tickets unless that is 0, exits and is waited for
//   g37     the same with 37, but it has such a child before it takes them and another after
//   e53     a process that is born, takes 53 tickets unless that is 0, calls exec, exits and is waited for
//   p90     no process: the parent sets its own tickets
//   r90     the same, while a child of the same name is runnable
//   s       no process: the parent sleeps until the next tick
#include "common.h"

#ifdef PROBE_CLOCK
#include "date.h"
int PROBE_CLOCK(struct rtcdate *date);
#endif

enum step { FORK, PIPE, EXEC, KILL, SLEEP, FULL_TABLE, ORPHAN };

#define TASK_ROUNDS 1000000000
#define ROUNDS_BEFORE_CHANGE 900000000
#define PIPE_BYTES 1500
#define SLEEP_TICKS 4
#define FEWEST_CHILDREN 40
#define MOST_CHILDREN 100

static void spin_for_ever(void) {
#ifdef __riscv
  __asm__ volatile("1: j 1b");
#else
  __asm__ volatile("1: jmp 1b");
#endif
}

static int ready[2], gate[2], never[2], nudge[2];

static void print_time(void) {
#ifdef PROBE_CLOCK
  struct rtcdate now;
  PROBE_CLOCK(&now);
  printf(1, " at %d hours %d minutes %d seconds\n", now.hour, now.minute, now.second);
#else
  printf(1, "\n");
#endif
}

// The new program gets "@3" to be worker 3, or "@" alone to end at once.
static void exec_self(int worker) {
  char word[] = {'@', worker < 0 ? 0 : '0' + worker, 0}, *arguments[] = {"probe", word, 0};
  mark(EXECING, 0);
  exec(arguments[0], arguments);
  require(0, "exec did not run the program");
}

static void after_exec(char worker) {
  mark(EXECED, 0);
  if (!worker) exit(0);
  mark(SPINNING, worker - '0');
  spin_for_ever();
}

static void be_worker(int index, char role, int tickets, int later_tickets) {
  wake(ready);
  block_on(gate);
  if (role == 'n') take_tickets(later_tickets);
  if (role == 'v') exec_self(index);
  mark(SPINNING, index);
  if (role == 't') {
    spin(TASK_ROUNDS);
    printf(1, "spin with %d tickets ended", tickets);
    print_time();
    exit(0);
  }
  if (role == 'c') {
    spin(ROUNDS_BEFORE_CHANGE);
    mark(CHANGED, index);
    take_tickets(later_tickets);
  }
  spin_for_ever();
}

static void be_bystander(char role, int tickets) {
  if (role == 'z' && start_child() == 0) {
    take_tickets(tickets);
    wake(ready);
    exit(0);
  }
  if (role != 'z') wake(ready);
  if (role == 'w') block_on(nudge);
  if (role != 'x') block_on(never);
  exit(0);
}

static void be_born(int tickets, int has_children) {
  mark(FORKING, 0);
  if (start_child() == 0) {
    mark(BORN, 0);
    if (has_children) be_born(0, 0);
    if (tickets) take_tickets(tickets);
    if (has_children) be_born(0, 0);
    exit(0);
  }
  wait(0);
}

static void be_execed(int tickets) {
  if (start_child() == 0) {
    if (tickets) take_tickets(tickets);
    exec_self(-1);
  }
  wait(0);
}

static void take_beside_child(int tickets) {
  if (start_child() == 0) exit(0);
  take_tickets(tickets);
  wait(0);
}

static int fill_table(int workers, int tickets) {
  int pid;
  for (; (pid = fork()) >= 0; workers++) {
    if (pid == 0) {
      close(gate[1]);
      take_tickets(tickets);
      be_worker(workers, 0, tickets, 0);
    }
    block_on(ready);
  }
  return workers;
}

static int is_among(char role, const char *roles) {
  while (*roles && *roles != role) roles++;
  return *roles != 0;
}

// The parent sleeps until each child is ready, so no scheduler, however unfair, can keep the scene from being set.
static void run_script(char *script) {
  int workers = 0, timed = 0;
  open_pipe(ready);
  open_pipe(gate);
  open_pipe(never);
  open_pipe(nudge);
  while (*script) {
    char role = *script >= 'a' ? *script++ : 0;
    int tickets = read_number(&script), later_tickets = 0, pid, bystander;
    if (*script >= 'a') {
      role = *script++;
      later_tickets = read_number(&script);
    }
    if (*script) script++;
    if (role == 'p') take_tickets(tickets);
    if (role == 'r') take_beside_child(tickets);
    if (role == 's') sleep(1);
    if (role == 'b' || role == 'g') be_born(tickets, role == 'g');
    if (role == 'e') be_execed(tickets);
    if (role == 'f') workers = fill_table(workers, tickets);
    if (is_among(role, "prsbgef")) continue;
    bystander = is_among(role, "zkwx");
    if ((pid = start_child()) == 0) {
      close(gate[1]);
      if (!is_among(role, "dv")) take_tickets(tickets);
      if (bystander) be_bystander(role, tickets);
      be_worker(workers, role, tickets, later_tickets);
    }
    block_on(ready);
    if (role == 'w') wake(nudge);
    if (is_among(role, "kw")) kill(pid);
    if (is_among(role, "kwx")) wait(0);
    if (role == 't') timed = 1;
    if (!bystander) workers++;
  }
  if (timed) {
    printf(1, "starting test");
    print_time();
  }
  close(ready[1]);
  close(gate[1]);
  mark(RELEASED, workers);
  block_on(ready);
  while (wait(0) >= 0) continue;
}

static void test_fork_and_pipe(void) {
  int ends[2], pid, sent, received = 0, count, i;
  char bytes[100];
  mark(STEP, FORK);
  require(wait(0) < 0, "wait found a child where there is none");
  open_pipe(ends);
  if ((pid = start_child()) == 0) {
    take_tickets(5);
    for (sent = 0; sent < PIPE_BYTES; sent += sizeof bytes) {
      for (i = 0; i < (int)sizeof bytes; i++) bytes[i] = (sent + i) % 127;
      write(ends[1], bytes, sizeof bytes);
    }
    exit(0);
  }
  require(pid != getpid(), "a child has the pid of its parent");
  mark(STEP, PIPE);
  close(ends[1]);
  while ((count = read(ends[0], bytes, sizeof bytes)) > 0)
    for (i = 0; i < count; i++) require(bytes[i] == received++ % 127, "a pipe changed the bytes in it");
  require(received == PIPE_BYTES, "a pipe lost bytes");
  close(ends[0]);
  mark(STEP, FORK);
  require(wait(0) == pid, "wait did not return the pid of the child");
}

static void test_exec(void) {
  char *arguments[] = {"probe", "answer", 0}, byte = 0;
  int ends[2];
  mark(STEP, EXEC);
  open_pipe(ends);
  if (start_child() == 0) {
    close(1);
    dup(ends[1]);
    exec(arguments[0], arguments);
    exit(0);
  }
  close(ends[1]);
  read(ends[0], &byte, 1);
  require(byte == '!', "exec did not run the program");
  close(ends[0]);
  wait(0);
}

static void test_kill(int spinning) {
  int pid;
  mark(STEP, KILL);
  if ((pid = start_child()) == 0) {
    take_tickets(5);
    wake(ready);
    if (spinning) spin_for_ever();
    block_on(never);
    exit(0);
  }
  block_on(ready);
  require(kill(pid) == 0, "kill did not find the child");
  require(wait(0) == pid, "wait did not return the pid of the killed child");
}

// The emulator times this step too, so a clock that lies to the guest is still caught.
static void test_sleep(void) {
  int start = uptime();
  mark(STEP, SLEEP);
  require(sleep(SLEEP_TICKS) == 0, "sleep returned an error");
  require(uptime() - start >= SLEEP_TICKS, "sleep returned early");
}

// Every child must be scheduled once more to exit, so this also finds slots that the scheduler never reaches.
static void test_full_table(void) {
  int children = 0, pid;
  mark(STEP, FULL_TABLE);
  open_pipe(gate);
  while (children < MOST_CHILDREN && (pid = fork()) >= 0) {
    if (pid == 0) {
      close(gate[1]);
      block_on(gate);
      exit(0);
    }
    children++;
  }
  close(gate[1]);
  require(children >= FEWEST_CHILDREN, "fork returned an error although the process table has room");
  while (children-- > 0) require(wait(0) >= 0, "wait lost a child");
}

static void test_orphan(void) {
  mark(STEP, ORPHAN);
  open_pipe(gate);
  if (start_child() == 0) {
    if (start_child() == 0) {
      close(gate[1]);
      block_on(gate);
      wake(ready);
    }
    exit(0);
  }
  wait(0);
  close(gate[1]);
  block_on(ready);
}

static void test_system(void) {
  take_tickets(50);
  open_pipe(ready);
  open_pipe(never);
  test_fork_and_pipe();
  test_exec();
  test_kill(1);
  test_kill(0);
  test_sleep();
  test_full_table();
  test_orphan();
}

int main(int argc, char *argv[]) {
  require(argc == 2, "exec lost the arguments");
  if (strcmp(argv[1], "answer") == 0) {
    write(1, "!", 1);
    exit(0);
  }
  if (argv[1][0] == '@') after_exec(argv[1][1]);
  helped = argv[1][0] == '+';
  if (strcmp(argv[1] + helped, "stable") == 0) test_system();
  else run_script(argv[1] + helped);
  mark(FINISHED, 0);
  exit(0);
}
