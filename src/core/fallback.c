/* The fallback clock's operations. boomer/driver.h says which thread runs each. */
#include "fallback.h"

#include <errno.h>

#include "util/memory.h"

#define RING_NS NS_PER_S

static int fallback_open(void *context, const struct engine_request *request,
			 struct engine_setup *setup)
{
	struct fallback *fallback = context;

	setup->format = fallback->desc->format;
	if (fallback->desc->follows_rate || setup->format.sample == SAMPLE_AC3)
		setup->format.rate_hz = request->format.rate_hz;
	fallback->rate_hz = setup->format.rate_hz;
	setup->may_pause = true;
	setup->ring_frames = (size_t)ns_to_frames(RING_NS, fallback->rate_hz);
	setup->ring = fallback->ring =
		resident_alloc(setup->ring_frames * pcm_frame_bytes(&setup->format));
	return fallback->ring ? 0 : -ENOMEM;
}

static void fallback_close(void *context)
{
	free(((struct fallback *)context)->ring);
}

static void fallback_start(void *context, int64_t now_ns)
{
	struct fallback *fallback = context;

	fallback->start_ns = now_ns;
	fallback->count_frames = 0;
	fallback->limit_frames = UINT64_MAX;
}

static void fallback_stop(void *context)
{
}

static uint64_t fallback_count(void *context, int64_t now_ns)
{
	struct fallback *fallback = context;
	const uint64_t due_frames =
		frames_due(&fallback->start_ns, fallback->count_frames, fallback->rate_hz, now_ns);

	fallback->count_frames = MIN(due_frames, fallback->limit_frames);
	return fallback->count_frames;
}

/* It waits for the mixer, so it never has an underrun of its own. */
static void fallback_commit(void *context, uint64_t mixed_frames, unsigned lead_frames)
{
	struct fallback *fallback = context;

	fallback->limit_frames = mixed_frames;
}

const struct engine_ops fallback_ops = { fallback_open, fallback_close, fallback_start,
					 fallback_stop, fallback_count, fallback_commit };
