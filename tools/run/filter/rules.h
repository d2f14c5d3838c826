/* Which system calls are trapped, and where each processor has their arguments. */
#ifndef TOOLS_RUN_FILTER_RULES_H
#define TOOLS_RUN_FILTER_RULES_H

#include "trap.h"

/*
 * Puts this process, and all that it starts, under the filter for good. Calls that take a path are
 * trapped only on request, since there are many. Returns the listener's descriptor, or a negative
 * errno.
 */
int rules_install(bool traps_paths);
/* Fills in the rest of a trap that has been received. Its kind is TRAP_OTHER if it cannot. */
void rules_decode(struct trap *trap);

#endif
