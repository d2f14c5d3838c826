/*
 * The loop device: records what it plays, frame for frame, and silence while nothing plays.
 * The sound passes through a ring, and the audio thread is at both ends of that.
 */
#include <stdlib.h>
#include <string.h>

#include "timed.h"
#include "util/log.h"
#include "util/ring.h"
#include "util/util.h"

/* One end waits for the other when it is full, so this need only cover a few ticks. */
#define RING_FRAMES 8192

struct loop {
	struct timed_device timed; /* first, so that an engine leads back here */
	struct ring ring;
	uint8_t ring_data[];
};

static size_t play_move(struct timed_engine *engine, void *data, size_t bytes)
{
	struct loop *loop = (struct loop *)engine->device;

	if (!loop->timed.engines[DIRECTION_RECORD].is_running)
		return bytes;
	bytes = MIN(bytes, ring_free_bytes(&loop->ring));
	ring_write(&loop->ring, data, bytes);
	return bytes;
}

static size_t record_move(struct timed_engine *engine, void *data, size_t bytes)
{
	struct loop *loop = (struct loop *)engine->device;
	const size_t waiting_bytes = ring_used_bytes(&loop->ring);

	if (waiting_bytes == 0 && !loop->timed.engines[DIRECTION_PLAY].is_running) {
		memset(data, 0, bytes);
		return bytes;
	}
	bytes = MIN(bytes, waiting_bytes);
	ring_read(&loop->ring, data, bytes);
	return bytes;
}

/* With capture stopped the audio thread leaves the ring alone. */
static void record_close(struct timed_engine *engine)
{
	struct loop *loop = (struct loop *)engine->device;

	ring_release(&loop->ring, ring_used_bytes(&loop->ring));
}

static int loop_create(const struct spec *spec, struct device_desc *desc)
{
	static const struct timed_hooks hooks[DIRECTION_COUNT] = {
		[DIRECTION_PLAY] = { .move = play_move },
		[DIRECTION_RECORD] = { .move = record_move, .close = record_close },
	};
	static const struct device_ops ops = { .destroy = free };
	const size_t ring_bytes = (size_t)RING_FRAMES * spec->channels * spec->bits / 8;
	struct loop *loop = calloc(1, sizeof(*loop) + ring_bytes);

	if (!loop)
		return log_out_of_memory();
	*desc = (struct device_desc){
		"loop",         "records what it plays", .ops = &ops,
		.driver = loop, .never_waits = true,     .hears_others = true
	};
	timed_init(&loop->timed, spec, hooks, desc);
	ring_init(&loop->ring, loop->ring_data, ring_bytes);
	return 0;
}

const struct device_kind loop_kind = { .name = "loop", .create = loop_create };
