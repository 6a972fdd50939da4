// What every solution of this course adds alike. No slip is made here.
//@ pstat.h new
#pragma once

#define NPROC 64

struct pstat {
  int inuse[NPROC];
  int tickets[NPROC];
  int pid[NPROC];
  int ticks[NPROC];
};
//@ syscall.h after #define CALL_gettime
#define CALL_settickets 16
#define CALL_getpinfo 17
//@ stubs.S after STUB(gettime)
STUB(settickets)
STUB(getpinfo)
//@ user.h after int getpid(void);
struct pstat;
int settickets(int);
int getpinfo(struct pstat *);
//@ syscall.c after case CALL_gettime:
    case CALL_settickets: return call_settickets();
    case CALL_getpinfo: return call_getpinfo();
//@ proc.h after #include "memory.h"
#include "pstat.h"
