// What every solution of this course adds alike. No slip is made here.
//@ kernel/pstat.h new
#pragma once

#define NPROC 64

struct pstat {
  int inuse[NPROC];
  int tickets[NPROC];
  int pid[NPROC];
  int ticks[NPROC];
};
//@ kernel/syscall.h after #define CALL_uptime
#define CALL_settickets 15
#define CALL_getpinfo 16
//@ user/stubs.pl after stub("uptime");
stub("settickets");
stub("getpinfo");
//@ user/user.h after int getpid(void);
struct pstat;
int settickets(int);
int getpinfo(struct pstat *);
//@ kernel/syscall.c after [CALL_uptime] =
    [CALL_settickets] = call_settickets,
    [CALL_getpinfo] = call_getpinfo,
//@ kernel/proc.h after #include "memory.h"
#include "pstat.h"
