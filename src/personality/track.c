/* The list of tracks. track.h has the contract. */
#include "track.h"

#include <errno.h>
#include <stdlib.h>

static TAILQ_HEAD(, track) tracks = TAILQ_HEAD_INITIALIZER(tracks);
static unsigned last_id;

static void track_free(struct track *track)
{
	stream_close(track->stream);
	program_release(track->user);
	program_release(track->opener);
	free(track);
}

int track_open(struct device *device, enum direction direction, const struct stream_params *params,
	       const char *api, const struct request *request, struct track **opened)
{
	struct track *track = calloc(1, sizeof(*track));
	int error;

	if (!track)
		return -ENOMEM;
	track->user = track->opener = program_hold(request->thread_id);
	if (track->user)
		track->user->holds++;
	error = track->user ? stream_open(device, direction, params, &track->stream) : -ENOMEM;
	if (error) {
		track_free(track);
		return error;
	}
	track->id = ++last_id;
	track->device = device;
	track->direction = direction;
	track->api = api;
	track->uid = request->uid;
	track->user_thread_id = request->thread_id;
	stream_set_volume(track->stream, &track->opener->volumes[direction]);
	TAILQ_INSERT_TAIL(&tracks, track, link);
	*opened = track;
	return 0;
}

void track_close(struct track *track)
{
	if (!track)
		return;
	TAILQ_REMOVE(&tracks, track, link);
	track_free(track);
}

void track_note_user(struct track *track, const struct request *request)
{
	struct program *user;

	if (request->is_retry || request->thread_id == track->user_thread_id)
		return;
	user = program_hold(request->thread_id);
	if (!user)
		return;
	program_release(track->user);
	track->user = user;
	track->user_thread_id = request->thread_id;
}

struct track *track_next(const struct track *track)
{
	return track ? TAILQ_NEXT(track, link) : TAILQ_FIRST(&tracks);
}

struct track *track_find(unsigned id)
{
	struct track *track;

	TAILQ_FOREACH(track, &tracks, link)
		if (track->id == id)
			break;
	return track;
}

bool track_is_owned_by(const struct track *track, const struct program *program)
{
	return track->opener == program || track->user == program;
}

void track_set_volume(struct track *track, const struct volume *volume)
{
	stream_set_volume(track->stream, volume);
	track->changes++;
}

int track_set_lasting_volume(struct track *track, const struct volume *volume, uid_t uid)
{
	if (uid != 0 && uid != track->uid)
		return -EPERM;
	track_set_volume(track, volume);
	track->user->volumes[track->direction] = *volume;
	track->user->has_set_volume = true;
	return 0;
}
