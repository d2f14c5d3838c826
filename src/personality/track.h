/*
 * A track is a stream and whose it is. All personalities keep theirs on one list, in the order of
 * their ids, so that a panel of any API sees every program. Event thread.
 */
#ifndef PERSONALITY_TRACK_H
#define PERSONALITY_TRACK_H

#include "boomer/panel.h"
#include "boomer/request.h"
#include "program.h"

struct track {
	TAILQ_ENTRY(track) link;
	unsigned id; /* from 1, and never used again */
	struct device *device;
	enum direction direction;
	struct stream *stream;
	const char *api;

	uid_t uid;
	/* Both own it. They differ after a fork, as with a shell's redirection. */
	struct program *opener, *user;
	pid_t user_thread_id;

	char label[16];
	char song[64];
	unsigned changes;
};

/* The stream starts at the volume that its program was last given. */
int track_open(struct device *device, enum direction direction, const struct stream_params *params,
	       const char *api, const struct request *request, struct track **opened);
void track_close(struct track *track);
/* Call on each read or write. */
void track_note_user(struct track *track, const struct request *request);

/* The first for NULL, and NULL after the last. */
struct track *track_next(const struct track *track);
struct track *track_find(unsigned id);

bool track_is_owned_by(const struct track *track, const struct program *program);

/* For this stream alone. */
void track_set_volume(struct track *track, const struct volume *volume);
/* For this stream and those that its program opens later. -EPERM unless `uid` owns it or is root.
 */
int track_set_lasting_volume(struct track *track, const struct volume *volume, uid_t uid);

#endif
