/*
 * Has the programs that use the nodes frozen before a sleep. The kernel cannot freeze one that
 * waits for an answer, and it freezes the daemon at the same moment, so the sleep would fail. Here
 * they are frozen first, while their interrupted calls can still be answered. Nothing here waits
 * for the keeper, and without one every call does nothing. Event thread.
 */
#ifndef DAEMON_SLEEP_FREEZER_H
#define DAEMON_SLEEP_FREEZER_H

#include <stdbool.h>

struct event_base;
struct files;
struct keeper;

/* Returns NULL without memory. */
struct freezer *freezer_create(struct event_base *events, struct files *files,
			       const struct keeper *keeper);
void freezer_destroy(struct freezer *freezer);

void freezer_freeze(struct freezer *freezer);
void freezer_thaw(struct freezer *freezer);
/*
 * After anything that may have changed. Returns 1 while the sleep should wait for it, and then 0.
 * -EIO says that the keeper has died, and that only the daemon's end will thaw the programs.
 */
int freezer_settle(struct freezer *freezer);

/* Has the keeper take logind's delay lock, or release it. */
void freezer_set_lock(struct freezer *freezer, bool is_held);

#endif
