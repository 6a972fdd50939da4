// Each ready process is given a range of ticket numbers before the draw.
//@ fields
  int tickets;
  int first_ticket;
  int last_ticket;
//@ scheduler
static int deal_ranges(void)
{
    int next = 0;
    struct proc *q = procs;
    do
    {
        if (q->state == READY)
        {
            q->first_ticket = next;
            next += q->tickets;
            q->last_ticket = next - 1;
        }
        q++;
    } while (q < procs + MAX_PROCS);
    return next;
}

void scheduler(void)
{
    while (1)
    {
        lock();
        int dealt = deal_ranges();
        if (dealt == 0)
        {
            unlock_and_halt();
            continue;
        }
        int drawn = random_at_most(dealt - 1);
        for (int n = 0; n < MAX_PROCS; n++)
        {
            struct proc *q = &procs[n];
            if (q->state == READY && q->first_ticket <= drawn && drawn <= q->last_ticket)
            {
                give_turn(q);
                break;
            }
        }
        unlock();
    }
}
//@ create
  p->tickets = 10;
//@ calls
static int call_settickets(void)
{
    struct proc *me = current;
    int value = argument(0);
    if (value <= 0)
        return -1;
    me->tickets = value;
    return 0;
}
