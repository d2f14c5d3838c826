/*
 * Keeps the controls in a file: restores them, and saves them a moment after they change. Whatever
 * goes wrong with the file is logged, and the daemon runs on. Event thread.
 */
#ifndef DAEMON_STATE_H
#define DAEMON_STATE_H

struct core;
struct event_base;
struct state;

/* Restores the controls. Fails only for want of memory. */
int state_open(const char *path, struct core *core, struct event_base *events,
	       struct state **opened);

/* These two take NULL, which keeps nothing. */
/* After anything that may have changed a control. */
void state_settle(struct state *state);
/* Saves, and waits for the disk. */
void state_close(struct state *state);

#endif
