/*
 * Tells how far a stream has come. The mixer's counts say what it has taken, and the engine's count
 * and delay say how much of that has been heard. boomer/client.h has the contract. Event thread.
 */
#include <math.h>

#include "rt/mixer.h"
#include "stream.h"

/* The slot's frame that is sounding when its mixer's engine has counted `count_frames`. */
static double slot_frame_at(const struct slot *slot, uint64_t count_frames)
{
	return ((double)count_frames - slot->mixer->setup.report.delay_frames -
		slot->origin_frames) /
	       slot->mixer_frames_per_frame;
}

/* Between ticks the device is taken to move at its nominal rate. */
static uint64_t mixer_count_now(const struct mixer *mixer)
{
	const int64_t epoch_ns = mixer->epoch_ns;
	const int64_t elapsed_ns = rt_now_ns(mixer->rt) - epoch_ns;

	return ns_to_frames(MAX(elapsed_ns, 0), mixer->setup.format.rate_hz);
}

struct stream_position stream_position(struct stream *stream)
{
	const struct slot *slot = &stream->slot;
	const uint64_t consumed_bytes = slot->ring.consumed_bytes;
	const uint64_t produced_bytes = slot->ring.produced_bytes;
	const uint64_t mixed_frames = consumed_bytes / slot->frame_bytes;
	double sounding;

	if (slot->direction == DIRECTION_RECORD)
		return (struct stream_position){ .client_bytes = consumed_bytes,
						 .mixer_frames = produced_bytes / slot->frame_bytes,
						 .earlier_frames = stream->earlier_frames,
						 .xruns = slot->xruns };

	sounding = slot->mixer ? slot_frame_at(slot, mixer_count_now(slot->mixer)) : INFINITY;
	stream->heard_frames =
		(uint64_t)CLAMP(sounding, (double)stream->heard_frames, (double)mixed_frames);
	return (struct stream_position){ produced_bytes, mixed_frames, stream->heard_frames,
					 stream->earlier_frames, slot->xruns };
}

uint64_t stream_post(struct stream *stream)
{
	struct slot *slot = &stream->slot;

	slot->posted_frames = slot->ring.produced_bytes / slot->frame_bytes;
	return stream->discarded_frames + slot->posted_frames;
}

/* It goes by the engine's real count, since a drain must never end early. */
bool stream_has_played(struct stream *stream, uint64_t mark)
{
	const struct slot *slot = &stream->slot;

	if (mark <= stream->discarded_frames)
		return true;
	mark -= stream->discarded_frames;
	return slot->ring.consumed_bytes / slot->frame_bytes >= mark &&
	       (!slot->mixer || slot_frame_at(slot, slot->mixer->count_frames) >=
					(double)(mark + slot->tail_frames));
}

void stream_catch_up(struct stream *stream)
{
	if (stream->state == STREAM_ATTACHED)
		mixer_catch_up(stream->slot.mixer);
}
