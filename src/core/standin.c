/* The stand-in's operations. boomer/driver.h says which thread runs each. */
#include "standin.h"

#include <errno.h>

#include "memory.h"

#define RING_NS NS_PER_S

static int standin_open(void *context, unsigned first_rate_hz, struct engine_setup *setup)
{
	struct standin *standin = context;

	setup->format = standin->desc->format;
	if (standin->desc->follows_rate || setup->format.sample == SAMPLE_AC3)
		setup->format.rate_hz = first_rate_hz;
	standin->rate_hz = setup->format.rate_hz;
	setup->ring_frames = (size_t)ns_to_frames(RING_NS, standin->rate_hz);
	setup->ring = standin->ring =
		resident_alloc(setup->ring_frames * pcm_frame_bytes(&setup->format));
	return standin->ring ? 0 : -ENOMEM;
}

static void standin_close(void *context)
{
	free(((struct standin *)context)->ring);
}

static void standin_start(void *context, int64_t now_ns)
{
	struct standin *standin = context;

	standin->start_ns = now_ns;
	standin->count_frames = 0;
	standin->limit_frames = UINT64_MAX;
}

static void standin_stop(void *context)
{
}

static uint64_t standin_count(void *context, int64_t now_ns)
{
	struct standin *standin = context;
	const uint64_t due_frames =
		frames_due(&standin->start_ns, standin->count_frames, standin->rate_hz, now_ns);

	standin->count_frames = MIN(due_frames, standin->limit_frames);
	return standin->count_frames;
}

/* It waits for the mixer, so that a card's count of underruns stays the card's. */
static void standin_commit(void *context, uint64_t mixed_frames)
{
	struct standin *standin = context;

	if (standin->desc->direction == DIRECTION_PLAY)
		standin->limit_frames = mixed_frames;
}

const struct engine_ops standin_ops = { standin_open, standin_close, standin_start,
					standin_stop, standin_count, standin_commit };
