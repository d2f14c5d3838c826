/*
 * The loop device: records what it plays, frame for frame, and silence while nothing plays.
 * The audio thread is at both ends of its wire.
 */
#include <stdlib.h>
#include <string.h>

#include "boomer/log.h"
#include "boomer/ring.h"
#include "boomer/util.h"
#include "soft.h"

/* One end waits for the other when it is full, so this need only cover a few ticks. */
#define WIRE_FRAMES 8192

struct loop {
	struct soft_device soft; /* first, so that an engine leads back here */
	struct ring wire;
	uint8_t wire_data[];
};

static size_t play_move(struct soft_engine *engine, void *data, size_t bytes)
{
	struct loop *loop = (struct loop *)engine->device;

	if (!loop->soft.engines[DIRECTION_RECORD].is_running)
		return bytes;
	bytes = MIN(bytes, ring_free_bytes(&loop->wire));
	ring_write(&loop->wire, data, bytes);
	return bytes;
}

static size_t record_move(struct soft_engine *engine, void *data, size_t bytes)
{
	struct loop *loop = (struct loop *)engine->device;
	const size_t waiting_bytes = ring_used_bytes(&loop->wire);

	if (waiting_bytes == 0 && !loop->soft.engines[DIRECTION_PLAY].is_running) {
		memset(data, 0, bytes);
		return bytes;
	}
	bytes = MIN(bytes, waiting_bytes);
	ring_read(&loop->wire, data, bytes);
	return bytes;
}

/* With capture stopped the audio thread leaves the wire alone. */
static void record_close(struct soft_engine *engine)
{
	struct loop *loop = (struct loop *)engine->device;

	ring_release(&loop->wire, ring_used_bytes(&loop->wire));
}

static int loop_create(struct core *core, const struct spec *spec)
{
	static const struct soft_hooks hooks[DIRECTION_COUNT] = {
		[DIRECTION_PLAY] = { .move = play_move },
		[DIRECTION_RECORD] = { .move = record_move, .close = record_close },
	};
	static const struct device_ops ops = { .destroy = free };
	const size_t wire_bytes = (size_t)WIRE_FRAMES * spec->channels * spec->bits / 8;
	struct loop *loop = calloc(1, sizeof(*loop) + wire_bytes);
	struct device_desc desc = {
		.name = "loop", .description = "records what it plays", .ops = &ops, .driver = loop
	};

	if (!loop)
		return log_out_of_memory();
	soft_init(&loop->soft, spec, hooks, &desc);
	ring_init(&loop->wire, loop->wire_data, wire_bytes);
	return device_register(core, &desc);
}

const struct device_kind loop_kind = { .name = "loop", .create = loop_create };
