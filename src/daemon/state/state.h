/*
 * Keeps the controls in a file: restores them, and saves them a moment after they change. Whatever
 * goes wrong with the file is logged, and the daemon runs on. Event thread.
 */
#ifndef DAEMON_STATE_STATE_H
#define DAEMON_STATE_STATE_H

struct core;
struct event_base;
struct state;

/* Restores the controls. Fails only for want of memory. */
int state_open(const char *path, struct core *core, struct event_base *events,
	       struct state **opened);

/* These two do nothing for NULL, which stands for a daemon without a state file. */
/* Schedules a save if a control has changed. Call it after anything that may change one. */
void state_settle(struct state *state);
/* Saves, and waits for the disk. */
void state_close(struct state *state);

#endif
