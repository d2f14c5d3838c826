/*
 * The one state machine for the health of every kind of device. It runs for each engine, since a
 * broken microphone is no reason to go without playback. docs/internals.md lists its transitions.
 * Event thread.
 *
 * Whatever a device does, its programs keep running. When an engine is lost, its streams move to a
 * fallback clock, which takes their sound at the normal pace and discards it. The engine is then
 * opened again now and then and tried with silence, and it gets its streams back once it keeps
 * time.
 *
 * Nothing here makes a driver call that can wait. supervisor.h has those done.
 */
#ifndef CORE_HEALTH_H
#define CORE_HEALTH_H

#include <stdbool.h>
#include <stdint.h>

struct engine;

enum health_state {
	HEALTH_IDLE,     /* no stream needs it, and its last sound has played out */
	HEALTH_STARTING, /* it is being opened, or runs and has not kept time for long enough yet */
	HEALTH_RUNNING,  /* it keeps time */
	HEALTH_LOST,     /* it has failed, and streams run on the fallback clock */
	HEALTH_ASLEEP,   /* the system sleeps, and streams wait where they are */
};

struct health {
	enum health_state state;
	int64_t since_ns; /* when the state last changed */
	bool has_failed;  /* and has not kept time since. The log has been told. */
	int64_t retry_at_ns;
	int64_t retry_pause_ns; /* it doubles with each failure in a series */
	int64_t recovered_at_ns;
};

/*
 * Takes every step that is due, after anything that may bear on the engine. Returns the time by
 * which it must be called again, or CORE_TICK_NEVER.
 */
int64_t health_update(struct engine *engine, int64_t now_ns);
/* True if the engine is closed and should be opened now. */
bool health_wants_open(const struct engine *engine, int64_t now_ns);

/* For a failure that the engine's mixer cannot see. `cause` is for the log, or NULL for no line. */
void health_note_failure(struct engine *engine, const char *cause, int64_t now_ns);
/* The driver says that a lost engine should work now. */
void health_note_return(struct engine *engine, int64_t now_ns);

#endif
