/*
 * A track is a stream and whose it is. All personalities keep theirs on one list, in the order of
 * their ids, so that a panel of any API sees every program. Event thread.
 */
#ifndef PERSONALITY_TRACK_H
#define PERSONALITY_TRACK_H

#include "boomer/panel.h"
#include "boomer/request.h"
#include "program.h"
#include "quota.h"

struct track {
	TAILQ_ENTRY(track) link;
	unsigned id; /* from 1, and never used again */
	struct device *device;
	struct device *node_device; /* the same, unless it was moved */
	bool is_on_default_node;
	enum direction direction;
	struct stream *stream;
	const char *api;

	uid_t uid;
	struct claim claim;
	size_t mapped_bytes; /* the most that it has had */
	/* Both own it. They differ after a fork, as with a shell's redirection. */
	struct program *opener, *user;
	pid_t user_thread_id;
	bool is_lent; /* the user is a process of someone else's */

	char label[16];
	char song[64];
	unsigned changes;
	bool is_draining;  /* its client has waited for its end, and written nothing since */
	bool has_recorded; /* until then capture costs no mixing: many players open O_RDWR */
	bool is_held;      /* its client, or a panel, has paused it */

	/* What a personality whose panels show other APIs' tracks keeps about this one, or NULL. */
	void *shadow;
	void (*shadow_close)(void *shadow);
};

/* Many players open O_RDWR and never read, so that mode takes whatever the device has. */
bool open_wants(const struct device *device, const struct request *request,
		enum direction direction);

/* The stream starts with the volume and the device that its program was last given. */
int track_open(struct device *device, enum direction direction, const struct stream_params *params,
	       const char *api, const struct request *request, struct track **opened);
void track_close(struct track *track);

/* Starts it, unless it is held. */
int track_wake(struct track *track);
void track_hold(struct track *track);
/* Returns true if it should start now. Playback with nothing written waits for a write. */
bool track_release(struct track *track);
/* A read or write, as far as the ring allows. Returns what a handler returns. */
int track_transfer(struct track *track, struct request *request, bool is_nonblocking);
/* What a read or write returns when it cannot go on now. */
int track_refuse(const struct track *track, const struct request *request, bool is_nonblocking);
/* Waits until all is heard, as a handler does. The track may be NULL. */
int track_drain(struct track *track, struct request *request);
/* The same before a change of format, which programs expect no signal to end. */
int track_await_end(struct track *track);
/* As stream_configure(), but capture or a mapped loop that is running goes on. */
int track_configure(struct track *track, const struct stream_params *params);

/* As stream_map(). */
int track_map(struct track *track, size_t loop_bytes, size_t segment_bytes, uid_t owner);

/* The first for NULL, and NULL after the last. */
struct track *track_next(const struct track *track);
struct track *track_find(unsigned id);

bool track_is_owned_by(const struct track *track, const struct program *program);

/* Only its own user and root may change a stream. */
bool track_obeys(const struct track *track, uid_t uid);

int track_move(struct track *track, struct device *device);
/* For this stream and those that its program opens later. -EPERM unless it obeys `uid`. */
int track_move_lasting(struct track *track, struct device *device, uid_t uid);

/* For this stream alone. */
void track_set_volume(struct track *track, const struct volume *volume);
/* For this stream and those that its program opens later. -EPERM unless it obeys `uid`. */
int track_set_lasting_volume(struct track *track, const struct volume *volume, uid_t uid);

#endif
