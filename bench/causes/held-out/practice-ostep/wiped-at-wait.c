// A slot's counts are wiped when it is freed; ticks are differences of the clock; getpinfo leaves by goto.
//@ proc.c after #include "proc.h"
#include "devices.h"
//@ fields
	int tickets;
	int cputime;
//@ scheduler
static uint ja = 0xf1ea5eed, jb = 0x1234abcd, jc = 0x9badf00d, jd = 0x600dcafe;

static uint jenkins(void) {
	uint e = ja - (jb << 27 | jb >> 5);
	ja = jb ^ (jc << 17 | jc >> 15);
	jb = jc + jd;
	jc = jd + e;
	jd = e + ja;
	return jd;
}

static int between(int lo, int hi) {
	return lo + jenkins() % (hi - lo + 1);
}

static int tickets_before(int end) {
	int n = 0;
	for (int j = 0; j < end; j++)
		if (procs[j].state == READY)
			n += procs[j].tickets;
	return n;
}

void scheduler(void) {
	for (;;) {
		lock();
		int all = tickets_before(MAX_PROCS);
		if (!all) {
			unlock_and_halt();
			continue;
		}
		int win = between(1, all);
		for (struct proc *p = procs; p < procs + MAX_PROCS; p++) {
			if (p->state == READY && (win -= p->tickets) < 1) {
				uint began = ticks;
				give_turn(p);
				p->cputime += ticks - began;
				break;
			}
		}
		unlock();
	}
}
//@ proc.c after proc_create(&(struct space)
	procs[0].tickets = 1;
//@ fork
	child->tickets = current->tickets;
//@ proc.c after page_give(child->stack);
	child->tickets = 0;
	child->cputime = 0;
//@ calls
static int call_settickets(void) {
	int t = argument(0);
	if (t < 1)
		return -1;
	current->tickets = t;
	return 0;
}

static int call_getpinfo(void) {
	int rc = -1;
	lock();
	struct pstat *u = user_bytes(argument(0), sizeof(*u));
	if (!u)
		goto out;
	for (int j = NPROC - 1; j >= 0; j--) {
		u->inuse[j] = !(procs[j].state == FREE);
		u->pid[j] = procs[j].pid;
		u->tickets[j] = procs[j].tickets;
		u->ticks[j] = procs[j].cputime;
	}
	rc = 0;
out:
	unlock();
	return rc;
}
