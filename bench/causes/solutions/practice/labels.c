// Loops made of goto, with tickets numbered from one.
//@ fields
  long tickets;
//@ scheduler
void
scheduler(void)
{
	struct proc *p;
	long all, lucky;

again:
	lock();
	all = 0;
	p = procs;
count:
	if (p->state == READY)
		all = all + p->tickets;
	if (++p != &procs[MAX_PROCS])
		goto count;
	if (!all)
		goto idle;
	lucky = 1 + random_at_most(all - 1);
	for (p = procs; p != &procs[MAX_PROCS]; ++p) {
		if (p->state != READY)
			continue;
		lucky = lucky - p->tickets;
		if (lucky <= 0)
			goto found;
	}
idle:
	unlock_and_halt();
	goto again;
found:
	give_turn(p);
	unlock();
	goto again;
}
//@ create
	p->tickets = 10;
//@ calls
static int
call_settickets(void)
{
	long want;

	want = argument(0);
	if (want <= 0)
		goto bad;
	current->tickets = want;
	return 0;
bad:
	return -1;
}
