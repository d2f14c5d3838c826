/*
 * A track is a core stream together with whose it is, and it owns that stream's level. All
 * personalities keep their tracks on one list, in the order of their ids, so that a panel of any
 * API sees every program. Event thread.
 */
#ifndef PERSONALITY_SESSION_TRACK_H
#define PERSONALITY_SESSION_TRACK_H

#include "access.h"
#include "boomer/panel.h"
#include "boomer/request.h"
#include "overload.h"
#include "quota.h"
#include "session.h"

struct track {
	TAILQ_ENTRY(track) link;
	enum direction direction;
	struct stream *stream;
	const char *api;
	struct level level; /* change it with track_set_level() */
	unsigned level_changes;

	/* The device that its node names, or NULL for a node that stands for the default. */
	struct device *node_device;
	bool is_moved; /* by a panel, so it no longer follows the default */

	uid_t uid;
	struct claim claim;
	struct admission admission;
	size_t mapped_bytes; /* the most that it has had */
	/* Who opened it, and who last read or wrote it. They differ after a shell's redirection. */
	struct session *opener, *user;
	pid_t user_thread_id;
	bool is_used_by_other_uid;

	char label[16];
	char song[64];
	bool is_draining;       /* its client has waited for its end, and written nothing since */
	bool has_recorded;      /* until then capture costs no mixing: many players open O_RDWR */
	bool is_held;           /* its client, or a panel, has paused it */
	pid_t holder_thread_id; /* which held it with an OSS call; or -1 if it was held otherwise */
	uint64_t end_mark;      /* see tracks_mark_ends() */

	/* Sun's panels show the tracks of every API. This is what Sun keeps about it, or NULL. */
	void *sun_state;
	void (*sun_state_close)(void *sun_state);
};

struct track_change {
	struct track *track;
	struct stream_params params;
};

/* Many players open O_RDWR and never read, so that mode takes whatever the device has. */
bool open_wants(const struct device *device, const struct request *request,
		enum direction direction);

/* It starts with its session's level and, on a default node, on its session's device. */
int track_open(struct device *device, enum direction direction, const struct stream_params *params,
	       const char *api, const struct request *request, struct track **opened);
void track_close(struct track *track);

/*
 * As streams_configure(), within the user's quota. Capture or a mapped loop that is running goes
 * on.
 */
int tracks_configure(const struct track_change *changes, size_t count);
/* As stream_map(), within the user's quota. */
int track_map(struct track *track, size_t loop_bytes, size_t segment_bytes, uid_t owner);
/*
 * Comes before each start. Capture counts against the quota from its first, and a sound server
 * should get the name that the program has by then.
 */
int track_prepare_start(struct track *track);
/* After a change of its label, song or user, which a sound server shows. */
void track_publish_owner(struct track *track);

/* The first for NULL, and NULL after the last. */
struct track *track_next(const struct track *track);
/* The same, but a confined user sees only their own. */
struct track *track_next_seen(const struct track *track, uid_t uid);
struct track *track_find(unsigned id);

/* The device that its node stands for now. The track is elsewhere if it was moved. */
struct device *track_node_device(const struct track *track);
/*
 * Moves this track and those that its program opens later. They then stay there, unless the move
 * was back to the default device. Fails with -EPERM for another user's track.
 */
int track_move(struct track *track, struct device *device, uid_t uid);
/*
 * After a default device has changed, moves the tracks that follow it and that the caller may
 * change. It moves some at a time, and returns what a handler returns. One that cannot move stays,
 * and that is -EBUSY.
 */
int tracks_follow_defaults(uid_t caller, bool is_for_all);

/* For this track alone. */
void track_set_level(struct track *track, const struct level *level);
/* For this track and those that its program opens later. -EPERM for another user's track. */
int track_set_program_level(struct track *track, const struct level *level, uid_t uid);

static inline unsigned track_id(const struct track *track)
{
	return stream_id(track->stream);
}

static inline struct device *track_device(const struct track *track)
{
	return stream_device(track->stream);
}

static inline bool track_is_owned_by(const struct track *track, const struct session *session)
{
	return track->opener == session || track->user == session;
}

/* Only its own user and root may change a track. */
static inline bool track_may_be_changed_by(const struct track *track, uid_t uid)
{
	return uid == 0 || uid == track->uid;
}

static inline bool track_awaits_admission(const struct track *track)
{
	return overload_delays(&track->admission, track->stream, track->uid);
}

/* Whether it has sound to move without a write. */
static inline bool track_runs_without_writes(const struct track *track)
{
	return track->direction == DIRECTION_RECORD || stream_is_mapped(track->stream);
}

#endif
