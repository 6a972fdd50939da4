// A draw is a record that passes through three steps; getpinfo writes through a moving pointer.
//@ defines
#define MIN_TICKETS 1
//@ fields
  int tickets;
  int scheduled;
//@ scheduler
typedef struct {
  uint bits;
  int total;
  int number;
  int slot;
} draw_t;

static void draw_count(draw_t *d) {
  d->total = 0;
  for (int i = 0; i != MAX_PROCS; ++i) {
    const int eligible = procs[i].state == READY;
    if (eligible) { d->total = d->total + procs[i].tickets; }
  }
}

static void draw_number(draw_t *d) {
  d->bits ^= d->bits << 5;
  d->bits ^= d->bits >> 17;
  d->bits ^= d->bits << 13;
  d->number = (d->bits * 0x2545f491 >> 4) % d->total;
}

static void draw_find(draw_t *d) {
  int floor = 0;
  for (int i = 0; i != MAX_PROCS; ++i) {
    if (procs[i].state != READY) { continue; }
    if (floor <= d->number) { d->slot = i; }
    floor = floor + procs[i].tickets;
  }
}

void scheduler(void) {
  draw_t draw = {.bits = 0xdecafbad};
  for (;;) {
    lock();
    draw_count(&draw);
    if (draw.total <= 0) { unlock_and_halt(); continue; }
    draw_number(&draw);
    draw_find(&draw);
    ++procs[draw.slot].scheduled;
    give_turn(&procs[draw.slot]);
    unlock();
  }
}
//@ create
  p->scheduled = 0;
  p->tickets = p->pid == 1 ? MIN_TICKETS : p->parent->tickets;
//@ calls
static int call_settickets(void) {
  const int requested = argument(0);
  const int valid = requested >= MIN_TICKETS;
  if (valid) { current->tickets = requested; }
  return valid - 1;
}

static int call_getpinfo(void) {
  int *cell = user_bytes(argument(0), 4 * NPROC * sizeof(int));
  if (cell == 0) { return -1; }
  for (struct proc *p = procs; p != procs + MAX_PROCS; ++p) {
    cell[0] = p->state != FREE;
    cell[NPROC] = p->tickets;
    cell[2 * NPROC] = p->pid;
    cell[3 * NPROC] = p->scheduled;
    ++cell;
  }
  return 0;
}
