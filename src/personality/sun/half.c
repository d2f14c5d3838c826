/* A stream's counts as Sun has them: samples, end-of-file records and the error flag. */
#include <stdlib.h>

#include "state.h"

#define PENDING_MAX 1024U

/* Counts the records up to `frame`, and drops the rest if `drops_later`. */
static void records_pass(struct half *half, uint64_t frame, bool drops_later)
{
	struct records *first;

	while ((first = STAILQ_FIRST(&half->pending)) && (first->frame <= frame || drops_later)) {
		if (first->frame <= frame) {
			half->eof += (unsigned)first->count;
			event_note(half->track);
		}
		STAILQ_REMOVE_HEAD(&half->pending, link);
		half->pending_count--;
		free(first);
	}
	if (!first)
		half->last_pending = NULL;
}

static void half_close(void *shadow)
{
	struct half *half = shadow;

	event_note(half->track);
	records_pass(half, 0, true);
	slot_release(&half->slot);
	free(half);
}

struct half *half_of(struct track *track)
{
	struct half *half = track->shadow;

	if (half || !(half = calloc(1, sizeof(*half))))
		return half;
	half->track = track;
	half->volume = *stream_volume(track->stream);
	STAILQ_INIT(&half->pending);
	track->shadow = half;
	track->shadow_close = half_close;
	return half;
}

uint64_t half_client_frames(const struct half *half)
{
	const struct stream_position at = stream_position(half->track->stream);

	return at.earlier_frames +
	       at.client_bytes / pcm_frame_bytes(stream_format(half->track->stream));
}

/*
 * Sound counts as played when it is heard, with two exceptions. A stream that is stopped counts all
 * that the mixer took, so that its counts stand still. And programs that pace themselves by these
 * counts keep only a write or two ahead, which may be less than the device's delay: so when the
 * queue runs that low, all before the newest write counts, and they write again in time.
 */
static uint64_t played_frames(const struct half *half, const struct stream_position *at)
{
	const uint64_t heard = at->earlier_frames + at->heard_frames;
	const uint64_t mixed = at->earlier_frames + at->mixer_frames;

	if (!stream_is_running(half->track->stream))
		return mixed;
	if (mixed > half->newest_write_frame && half_client_frames(half) - mixed < mixed - heard)
		return MAX(heard, half->newest_write_frame);
	return heard;
}

void half_observe(struct half *half)
{
	const struct track *track = half->track;
	const struct stream_position at = stream_position(track->stream);
	const struct volume *volume = stream_volume(track->stream);
	const uint64_t frames = track->direction == DIRECTION_PLAY
					? played_frames(half, &at)
					: at.earlier_frames + at.mixer_frames;

	half->done_frames = MAX(half->done_frames, frames);
	/* Records that lie beyond the queue's end went with sound that an OSS call dropped. */
	records_pass(half, half->done_frames, half->done_frames >= half_client_frames(half));
	if (at.xruns != half->xruns || track->is_held != half->was_held ||
	    memcmp(volume, &half->volume, sizeof(*volume)) != 0)
		event_note(track);
	half->has_error |= at.xruns != half->xruns;
	half->xruns = at.xruns;
	half->was_held = track->is_held;
	half->volume = *volume;
}

/* Without room a record joins the one before it, and so counts early instead of never. */
void half_queue_eof(struct half *half, uint64_t count)
{
	const uint64_t frame = half_client_frames(half);
	struct records *last;

	half_observe(half);
	last = half->last_pending;
	if ((!last || last->frame != frame) && half->pending_count < PENDING_MAX &&
	    (last = calloc(1, sizeof(*last)))) {
		last->frame = frame;
		STAILQ_INSERT_TAIL(&half->pending, last, link);
		half->last_pending = last;
		half->pending_count++;
	}
	if (half->last_pending)
		half->last_pending->count += count;
	else
		half->eof += (unsigned)count;
}

/* What the mixer has taken will be heard, and counts at once, so that nothing moves afterwards. */
void half_flush(struct half *half)
{
	stream_flush(half->track->stream);
	if (half->track->direction == DIRECTION_PLAY)
		half->done_frames = half_client_frames(half);
	half_observe(half);
}

/* If it cannot start, the next read or write tells the program why. */
void half_pause(struct half *half, bool pauses)
{
	if (pauses)
		track_hold(half->track);
	else if (half->track->is_held && track_release(half->track))
		track_wake(half->track);
}
