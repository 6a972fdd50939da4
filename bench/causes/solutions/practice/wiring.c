// What every solution of this course adds alike. No slip is made here.
//@ Makefile after _kill\
	_lotterytest\
//@ syscall.h after #define CALL_gettime
#define CALL_settickets 16
//@ stubs.S after STUB(gettime)
STUB(settickets)
//@ user.h after int getpid(void);
int settickets(int);
//@ syscall.c after case CALL_gettime:
    case CALL_settickets: return call_settickets();
//@ proc.c after #include "layout.h"
#include "rand.h"
