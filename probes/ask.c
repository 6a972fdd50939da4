// Calls settickets as the submission's own header has it. It is apart from the probes so that their names cannot clash.
#include "types.h"
#include "user.h"

int hw4_ask(int pid, int tickets) {
#ifdef PROBE_NEEDS_RESULT
  return PROBE_CALL(pid, tickets);
#else
  PROBE_CALL(pid, tickets);  // it may give no result
  return 0;
#endif
}
