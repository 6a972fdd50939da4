// The draw masks a word and tries again while it is too large; getpinfo checks its pointer by hand.
//@ fields
  int tickets;
  int runs;
//@ scheduler
static uint mwc_z = 362436069, mwc_w = 521288629;

static uint mwc(void)
{
    mwc_z = 36969 * (mwc_z & 65535) + (mwc_z >> 16);
    mwc_w = 18000 * (mwc_w & 65535) + (mwc_w >> 16);
    return (mwc_z << 16) + mwc_w;
}

static int uniform(int limit)
{
    int mask = 1;
    int value;
    while (mask < limit)
        mask = mask * 2 + 1;
    do {
        value = mwc() & mask;
    } while (value >= limit);
    return value;
}

void scheduler(void)
{
    while (1) {
        int totalTickets = 0;
        int index = 0;
        lock();
        while (index < MAX_PROCS) {
            if (procs[index].state == READY)
                totalTickets += procs[index].tickets;
            index++;
        }
        if (totalTickets < 1) {
            unlock_and_halt();
            continue;
        }
        int goldenTicket = uniform(totalTickets);
        index = 0;
        while (procs[index].state != READY || goldenTicket >= procs[index].tickets) {
            if (procs[index].state == READY)
                goldenTicket -= procs[index].tickets;
            index++;
        }
        give_turn(&procs[index]);
        procs[index].runs = procs[index].runs + 1;
        unlock();
    }
}
//@ create
  p->runs = 0;
//@ proc.c after proc_create(&(struct space)
  init->tickets = 1;
//@ fork
  child->tickets = child->parent->tickets;
//@ calls
static int call_settickets(void)
{
    int newTickets = argument(0);
    if (newTickets >= 1) {
        current->tickets = newTickets;
        return 0;
    }
    return -1;
}

static int call_getpinfo(void)
{
    uint address = argument(0);
    if (address < USER_START)
        return -1;
    if (address > current->space.top - sizeof(struct pstat))
        return -1;
    struct pstat *table = (struct pstat *)address;
    for (int index = 0; index < NPROC; index++) {
        if (procs[index].state == FREE) {
            table->inuse[index] = 0;
        } else {
            table->inuse[index] = 1;
        }
        table->tickets[index] = procs[index].tickets;
        table->pid[index] = procs[index].pid;
        table->ticks[index] = procs[index].runs;
    }
    return 0;
}
