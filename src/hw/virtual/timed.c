/* The engine operations of timer-paced devices. timed.h has their rules. */
#include "timed.h"

#include <stdlib.h>

#include "util/log.h"
#include "util/util.h"

/* Twice the longest --latency. */
#define RING_NS (1000 * NS_PER_MS)

static int timed_open(void *context, const struct engine_request *request,
		      struct engine_setup *setup)
{
	struct timed_engine *engine = context;
	const struct timed_engine *other = &engine->device->engines[!engine->direction];
	int error;

	if (engine->device->follows_rate)
		engine->format.rate_hz =
			other->ring ? other->format.rate_hz : request->format.rate_hz;
	error = engine->hooks->open ? engine->hooks->open(engine) : 0;
	if (error)
		return error;

	engine->ring_frames = (size_t)ns_to_frames(RING_NS, engine->format.rate_hz);
	engine->ring = calloc(engine->ring_frames, pcm_frame_bytes(&engine->format));
	if (!engine->ring) {
		if (engine->hooks->close)
			engine->hooks->close(engine);
		return log_out_of_memory();
	}
	*setup = (struct engine_setup){ engine->format, engine->ring, engine->ring_frames,
					.may_pause = true };
	return 0;
}

static void timed_close(void *context)
{
	struct timed_engine *engine = context;

	if (engine->hooks->close)
		engine->hooks->close(engine);
	free(engine->ring);
	engine->ring = NULL;
}

static void timed_start(void *context, int64_t now_ns)
{
	struct timed_engine *engine = context;

	engine->is_running = true;
	engine->start_ns = now_ns;
	engine->moved_frames = 0;
	engine->committed_frames = engine->direction == DIRECTION_PLAY ? 0 : UINT64_MAX;
}

static void timed_stop(void *context)
{
	struct timed_engine *engine = context;

	engine->is_running = false;
}

static void timed_commit(void *context, uint64_t mixed_frames, unsigned lead_frames)
{
	struct timed_engine *engine = context;

	engine->committed_frames = mixed_frames;
}

static uint64_t timed_count(void *context, int64_t now_ns)
{
	struct timed_engine *engine = context;
	const unsigned rate_hz = engine->format.rate_hz;
	const size_t frame_bytes = pcm_frame_bytes(&engine->format);
	const uint64_t due_frames =
		frames_due(&engine->start_ns, engine->moved_frames, rate_hz, now_ns);
	const uint64_t end_frame = MIN(due_frames, engine->committed_frames);

	while (engine->moved_frames < end_frame) {
		const size_t offset = (size_t)(engine->moved_frames % engine->ring_frames);
		size_t frames =
			(size_t)MIN(end_frame - engine->moved_frames, engine->ring_frames - offset);

		if (engine->hooks->move)
			frames = engine->hooks->move(engine, engine->ring + offset * frame_bytes,
						     frames * frame_bytes) /
				 frame_bytes;
		if (frames == 0)
			break;
		engine->moved_frames += frames;
	}
	return engine->moved_frames;
}

static const struct engine_ops engine_ops[DIRECTION_COUNT] = {
	[DIRECTION_PLAY] = { timed_open, timed_close, timed_start, timed_stop, timed_count,
			     timed_commit },
	[DIRECTION_RECORD] = { timed_open, timed_close, timed_start, timed_stop, timed_count,
			       NULL },
};

void timed_init(struct timed_device *device, const struct spec *spec,
		const struct timed_hooks hooks[DIRECTION_COUNT], struct device_desc *desc)
{
	device->follows_rate = spec->follows_rate;
	desc->quality = spec->quality;
	desc->engine_count = DIRECTION_COUNT;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		device->engines[direction] = (struct timed_engine){
			.device = device,
			.direction = direction,
			.hooks = &hooks[direction],
			.format = spec_format(spec),
		};
		desc->engines[direction] =
			(struct engine_desc){ direction, spec->follows_rate, &engine_ops[direction],
					      &device->engines[direction],
					      device->engines[direction].format };
	}
}
