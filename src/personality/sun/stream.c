/* A stream's counts as Sun has them: samples, end-of-file records and the error flag. */
#include <stdlib.h>

#include "state.h"

#define PENDING_MAX 1024U

/* Counts the records up to `frame`, and drops the rest if `drops_later`. */
static void records_pass(struct sun_stream *sun, uint64_t frame, bool drops_later)
{
	struct records *first;

	while ((first = STAILQ_FIRST(&sun->pending)) && (first->frame <= frame || drops_later)) {
		if (first->frame <= frame) {
			sun->eof += (unsigned)first->count;
			event_note(sun->track);
		}
		STAILQ_REMOVE_HEAD(&sun->pending, link);
		sun->pending_count--;
		free(first);
	}
	if (!first)
		sun->last_pending = NULL;
}

static void sun_stream_close(void *sun_state)
{
	struct sun_stream *sun = sun_state;

	event_note(sun->track);
	records_pass(sun, 0, true);
	channel_release(&sun->channel);
	free(sun);
}

struct sun_stream *sun_stream_of(struct track *track)
{
	struct sun_stream *sun = track->sun_state;

	if (sun || !(sun = calloc(1, sizeof(*sun))))
		return sun;
	sun->track = track;
	sun->level_changes = track->level_changes;
	STAILQ_INIT(&sun->pending);
	track->sun_state = sun;
	track->sun_state_close = sun_stream_close;
	return sun;
}

uint64_t sun_stream_client_frames(const struct sun_stream *sun)
{
	const struct stream_position at = stream_position(sun->track->stream);

	return at.earlier_frames +
	       at.client_bytes / pcm_frame_bytes(stream_format(sun->track->stream));
}

/* Twice the delay leaves a margin, so that a program on the border does not run dry. */
void sun_stream_note_write(struct sun_stream *sun, uint64_t first_frame)
{
	const struct stream_position at = stream_position(sun->track->stream);
	const uint64_t mixed = at.earlier_frames + at.mixer_frames;

	sun->newest_write_frame = first_frame;
	sun->was_low_at_write = first_frame < mixed + 2 * (at.mixer_frames - at.heard_frames);
}

/*
 * Sound counts as played when it is heard, with two exceptions. A stream that is stopped counts all
 * that the mixer took, so that its counts stand still. And programs that pace themselves by these
 * counts keep only a write or two ahead, which may be less than the device's delay. So while the
 * queue is that low, sound before the newest write counts once it is mixed, and they write in time.
 */
static uint64_t played_frames(const struct sun_stream *sun, const struct stream_position *at)
{
	const uint64_t heard = at->earlier_frames + at->heard_frames;
	const uint64_t mixed = at->earlier_frames + at->mixer_frames;

	if (!stream_is_running(sun->track->stream))
		return mixed;
	if (sun->was_low_at_write || sun_stream_client_frames(sun) - mixed < mixed - heard)
		return MAX(heard, MIN(mixed, sun->newest_write_frame));
	return heard;
}

void sun_stream_observe(struct sun_stream *sun)
{
	const struct track *track = sun->track;
	const struct stream_position at = stream_position(track->stream);
	const uint64_t frames = track->direction == DIRECTION_PLAY
					? played_frames(sun, &at)
					: at.earlier_frames + at.mixer_frames;

	sun->done_frames = MAX(sun->done_frames, frames);
	/* Records that lie beyond the queue's end went with sound that an OSS call dropped. */
	records_pass(sun, sun->done_frames, sun->done_frames >= sun_stream_client_frames(sun));
	if (at.xruns != sun->xruns || track->is_held != sun->was_held ||
	    track->level_changes != sun->level_changes)
		event_note(track);
	sun->has_error |= at.xruns != sun->xruns;
	sun->xruns = at.xruns;
	sun->was_held = track->is_held;
	sun->level_changes = track->level_changes;
}

/* Without room a record joins the one before it, and so counts early instead of never. */
void sun_stream_queue_eof(struct sun_stream *sun, uint64_t count)
{
	const uint64_t frame = sun_stream_client_frames(sun);
	struct records *last;

	sun_stream_observe(sun);
	last = sun->last_pending;
	if ((!last || last->frame != frame) && sun->pending_count < PENDING_MAX &&
	    (last = calloc(1, sizeof(*last)))) {
		last->frame = frame;
		STAILQ_INSERT_TAIL(&sun->pending, last, link);
		sun->last_pending = last;
		sun->pending_count++;
	}
	if (sun->last_pending)
		sun->last_pending->count += count;
	else
		sun->eof += (unsigned)count;
}

/* What the mixer has taken will be heard, and counts at once, so that nothing moves afterwards. */
void sun_stream_flush(struct sun_stream *sun)
{
	stream_flush(sun->track->stream);
	if (sun->track->direction == DIRECTION_PLAY)
		sun->done_frames = sun_stream_client_frames(sun);
	sun_stream_observe(sun);
}

/* If it cannot start, the next read or write tells the program why. */
void sun_stream_pause(struct sun_stream *sun, bool pauses)
{
	if (pauses)
		track_hold(sun->track);
	else if (sun->track->is_held && track_release(sun->track))
		track_wake(sun->track);
}
