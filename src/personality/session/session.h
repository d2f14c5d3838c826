/*
 * A session is a process that uses the nodes. It owns what belongs to the program and not to one of
 * its streams: its level, and the device that it was moved to. Players reopen the node to seek, so
 * a session that has either outlasts its last close, for as long as the process lives. Event
 * thread.
 */
#ifndef PERSONALITY_SESSION_SESSION_H
#define PERSONALITY_SESSION_SESSION_H

#include <sys/queue.h>
#include <sys/types.h>

#include "boomer/client.h"

/* The kernel keeps only the start of a longer name. */
#define SESSION_NAME_BYTES 16

/* How loud a program or a stream is. */
struct level {
	struct volume volume;
	/* The same in the finer units of the API that set it, for reading back; or 0. */
	uint32_t as_set;
};

/*
 * Levels for some of a session's later streams, in place of the session's own. Sun's gain is one,
 * since it holds for one device and only while a node is open. Setting the session's level ends it.
 */
struct level_override {
	LIST_ENTRY(level_override) link;
	struct level levels[DIRECTION_COUNT];
	bool is_set[DIRECTION_COUNT];
};

struct session {
	LIST_ENTRY(session) link;
	pid_t pid;
	int pidfd; /* tells it from a later process with the same pid; -1 if there is none */
	unsigned holds;
	char name[SESSION_NAME_BYTES];
	bool has_choices;

	struct level levels[DIRECTION_COUNT];
	LIST_HEAD(, level_override) overrides;
	struct device *devices[DIRECTION_COUNT]; /* in place of the default; or NULL */
};

/* NULL if the thread's process has no session. */
struct session *session_find(pid_t thread_id);
/* Finds or makes the session. NULL without memory. */
struct session *session_hold(pid_t thread_id);
void session_release(struct session *session);

/* What its next stream starts with. `override` may be NULL. */
const struct level *session_level(const struct session *session,
				  const struct level_override *override, enum direction direction);
void session_set_level(struct session *session, enum direction direction,
		       const struct level *level);
/* An override starts unset, and must be removed before the session is released. */
void session_add_override(struct session *session, struct level_override *override);
void level_override_set(struct level_override *override, enum direction direction,
			const struct level *level);
void level_override_remove(struct level_override *override);

/* With NULL, its later streams go to the default again. */
void session_set_device(struct session *session, enum direction direction, struct device *device);

/* Never reaches a process that only has the same pid. */
void session_signal(const struct session *session, int signal);
bool session_has_ended(const struct session *session);

/* The program's name as it is now, since a shell opens the node before it runs the command. */
const char *session_name(struct session *session);

static inline unsigned level_pair(const struct level *level)
{
	return volume_pair(&level->volume);
}

/* How it was set is kept while only the mute changes. */
static inline struct level level_changed_to(const struct level *old, unsigned pair, bool is_muted)
{
	struct level level = { .volume.is_muted = is_muted };

	volume_set_pair(&level.volume, pair);
	level.as_set = level_pair(&level) == level_pair(old) ? old->as_set : 0;
	return level;
}

static inline bool level_equal(const struct level *a, const struct level *b)
{
	return memcmp(&a->volume, &b->volume, sizeof(a->volume)) == 0 && a->as_set == b->as_set;
}

#endif
