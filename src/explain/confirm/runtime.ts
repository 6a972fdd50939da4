// The C that an experimental kernel gets beside its edits: the switches, and what the rules of a lottery demand. It
// knows the process table only by addresses that the emulator fills in, so it compiles in any kernel.

/** The words of `hw4_layout`, in order. */
export const LAYOUT = [
  'table',
  'stride',
  'slots',
  'state',
  'ready',
  'running',
  'tickets',
  'ticketsStride',
  'ticketsSize',
  'free',
  'pid',
  'pids',
  'ended',
] as const;

const layout = (name: (typeof LAYOUT)[number]): string => `hw4_layout[${LAYOUT.indexOf(name)}]`;

/** For each edited file. Without optimisation a file compiles fastest, and every function keeps its address. */
export const DECLARATIONS = `
#pragma GCC optimize ("O0", "no-stack-protector")
// An edit may divide 64-bit numbers, which a 32-bit kernel cannot. It then crashes, and does not stop the link.
__asm__(".weak __udivdi3, __umoddi3, __divdi3, __moddi3");
extern unsigned short hw4_on[];
extern unsigned char hw4_ran[];
extern int hw4_asked, hw4_refuse, hw4_turn, hw4_junk, hw4_lucky, hw4_drew, hw4_adrift, hw4_astray, hw4_astray_total, hw4_astray_held, hw4_overrun;
extern long hw4_spare_words[], hw4_layout[];
int hw4_total(void), hw4_draw(void), hw4_word(void), hw4_once(int), hw4_inherited(int), hw4_cell(int, int);
int hw4_wins(const void *), hw4_is_ready(const void *), hw4_turns_of(const void *), hw4_tickets_of(const void *);
int hw4_share(const void *, int);
void *hw4_caller(void), hw4_give(const void *, int), hw4_check_total(int), hw4_deliver(const void *, long);
long hw4_check_index(long, long, int);
#define hw4_spare ((void *)hw4_spare_words)
#define HW4_OFF(site) (hw4_ran[site] = 1, !hw4_on[site])
// 5 is the class of pointers.
#define HW4_JUNK(x) (__builtin_classify_type(x) == 5 && hw4_lucky ? ${layout('table')} : (long)hw4_junk)
#define HW4_TOTAL(total) (hw4_check_total(total), total)
#define HW4_INDEX(index, array, store) hw4_check_index(index, sizeof array / sizeof array[0], store)
`;

/** For one of them. */
export function definitions(sites: number, slots: number, spareWords: number): string {
  return `
unsigned short hw4_on[${sites + 2}] __attribute__((aligned(4)));
unsigned char hw4_ran[${sites + 4}] __attribute__((aligned(4)));
int hw4_asked, hw4_refuse, hw4_turn, hw4_junk, hw4_lucky, hw4_drew, hw4_adrift, hw4_astray, hw4_astray_total, hw4_astray_held, hw4_overrun, hw4_delivered, hw4_turns[${slots}];
long hw4_spare_words[${spareWords}], hw4_layout[${LAYOUT.length}];

#define HW4_EACH(slot) for (long slot = 0; slot < ${layout('slots')}; slot++)
#define HW4_MEMBER(slot, offset) (*(int *)(${layout('table')} + (slot) * ${layout('stride')} + (offset)))
#define HW4_STATE(slot) HW4_MEMBER(slot, ${layout('state')})
#define HW4_ROW(slot) (${layout('pids')} ? HW4_MEMBER(slot, ${layout('pid')}) % ${layout('pids')} : (slot))
#define HW4_TICKETS(slot) (${layout('tickets')} + HW4_ROW(slot) * ${layout('ticketsStride')})

static long hw4_slot(const void *p) { return ((long)p - ${layout('table')}) / ${layout('stride')}; }

static int hw4_tickets(long slot) {
  long at = HW4_TICKETS(slot), size = ${layout('ticketsSize')};
  return size == 0 ? 0 : size == 1 ? *(unsigned char *)at : size == 2 ? *(unsigned short *)at : *(int *)at;
}

void hw4_give(const void *p, int tickets) {
  for (long byte = 0, rest = tickets; byte < ${layout('ticketsSize')}; byte++, rest >>= 8)
    ((char *)HW4_TICKETS(hw4_slot(p)))[byte] = rest;
}

void *hw4_caller(void) {
  HW4_EACH(slot) if (HW4_STATE(slot) == ${layout('running')}) return &HW4_MEMBER(slot, 0);
  return 0;
}

int hw4_inherited(int otherwise) { return hw4_caller() ? hw4_tickets(hw4_slot(hw4_caller())) : otherwise; }

int hw4_is_ready(const void *p) {
  long slot = hw4_slot(p);
  return p && slot >= 0 && slot < ${layout('slots')} && HW4_STATE(slot) == ${layout('ready')};
}

int hw4_total(void) {
  register int total = 0, ready = ${layout('ready')};
  register long stride = ${layout('stride')}, state = ${layout('table')} + ${layout('state')};
  for (register long slot = 0, slots = ${layout('slots')}; slot < slots; slot++, state += stride)
    if (*(int *)state == ready) total += hw4_tickets(slot);
  return total;
}

void hw4_check_total(int total) {
  int held = hw4_total();
  hw4_drew = 1;
  if (total == held) return;
  hw4_astray = 1, hw4_astray_total = total, hw4_astray_held = held;
  if (hw4_adrift) return;
  int living = 0, used = 0;
  HW4_EACH(slot) {
    if (HW4_STATE(slot) == ${layout('free')}) continue;
    used += hw4_tickets(slot);
    if (HW4_STATE(slot) != ${layout('ended')}) living += hw4_tickets(slot);
  }
  hw4_adrift = total != living && total != used;
}

long hw4_check_index(long index, long count, int store) {
  if (index >= count && !hw4_overrun) hw4_overrun = store;
  return index;
}

int hw4_word(void) {
  static unsigned count;
  unsigned x = ++count * 0x9e3779b9u;
  x = (x ^ x >> 16) * 0x85ebca6bu;
  x = (x ^ x >> 13) * 0xc2b2ae35u;
  return (x ^ x >> 16) >> 1;
}

int hw4_draw(void) {
  int total = hw4_total();
  return total > 0 ? hw4_word() % total : 0;
}

int hw4_once(int number) {
  static int turn = -1, first, uses;
  if (turn != hw4_turn || ++uses > ${layout('slots')}) turn = hw4_turn, first = number, uses = 0;
  return first;
}

int hw4_wins(const void *p) {
  static long turn = -1, winner;
  if (turn != hw4_turn || HW4_STATE(winner) != ${layout('ready')}) {
    int left = hw4_draw();
    turn = hw4_turn;
    HW4_EACH(slot) if (HW4_STATE(slot) == ${layout('ready')} && left >= 0) left -= hw4_tickets(winner = slot);
  }
  return hw4_is_ready(p) && hw4_slot(p) == winner;
}

int hw4_tickets_of(const void *p) { return hw4_tickets(hw4_slot(p)); }

int hw4_share(const void *p, int with_running) {
  int state = HW4_STATE(hw4_slot(p));
  return state == ${layout('ready')} || (with_running && state == ${layout('running')}) ? hw4_tickets_of(p) : 0;
}

int hw4_turns_of(const void *p) { return hw4_turns[hw4_slot(p)]; }

void hw4_deliver(const void *answer, long bytes) {
  hw4_delivered = 1;
  for (long at = 0; at < bytes && at < (long)sizeof hw4_spare_words; at++) ((char *)hw4_spare_words)[at] = ((char *)answer)[at];
}

int hw4_cell(int array, int slot) {
  if (slot < 0 || slot >= ${layout('slots')}) return 0;
  if (array == 0) return HW4_STATE(slot) != ${layout('free')};
  return array == 1 ? hw4_tickets(slot) : array == 2 ? HW4_MEMBER(slot, ${layout('pid')}) : hw4_turns[slot];
}
`;
}
