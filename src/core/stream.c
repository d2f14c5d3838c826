/* The client's end of a stream. boomer/client.h has the contract. Event thread. */
#include <errno.h>
#include <math.h>

#include "engine.h"
#include "memory.h"

/* Short enough to feel immediate, and long enough not to click. */
#define RAMP_NS (5 * NS_PER_MS)

static struct engine *device_engine(const struct device *device, enum direction direction)
{
	for (unsigned i = 0; i < device->desc.engine_count; i++)
		if (device->desc.engines[i].direction == direction)
			return (struct engine *)&device->engines[i];
	return NULL;
}

bool device_has_direction(const struct device *device, enum direction direction)
{
	return device_engine(device, direction) != NULL;
}

static bool params_are_valid(const struct stream_params *params)
{
	const struct pcm_format *format = &params->format;

	return format->sample < SAMPLE_TYPE_COUNT && format->rate_hz >= RATE_MIN_HZ &&
	       format->rate_hz <= RATE_MAX_HZ && format->channels >= 1 &&
	       format->channels <= CHANNELS_MAX &&
	       params->buffer_bytes >= pcm_frame_bytes(format) &&
	       params->buffer_bytes <= STREAM_BUFFER_MAX_BYTES &&
	       params->start_bytes <= params->buffer_bytes &&
	       params->unheard_bytes <= params->buffer_bytes;
}

int stream_configure(struct stream *stream, const struct stream_params *params)
{
	size_t frame_bytes, ring_bytes;
	void *memory;

	if (!params_are_valid(params))
		return -EINVAL;
	frame_bytes = pcm_frame_bytes(&params->format);
	ring_bytes = roundup(params->buffer_bytes, frame_bytes);
	memory = resident_alloc(ring_bytes);
	if (!memory)
		return -ENOMEM;

	stream_reset(stream);
	free(stream->ring.data);
	ring_init(&stream->ring, memory, ring_bytes);
	stream->params = *params;
	stream->frame_bytes = frame_bytes;
	stream->buffer_ns = frames_to_ns(ring_bytes / frame_bytes, params->format.rate_hz);
	return 0;
}

int stream_open(struct device *device, enum direction direction, const struct stream_params *params,
		struct stream **opened)
{
	struct engine *engine = device_engine(device, direction);
	struct stream *stream;
	int error;

	if (!engine)
		return -ENXIO;
	stream = resident_alloc(sizeof(*stream));
	if (!stream)
		return -ENOMEM;
	stream->engine = engine;
	stream->frame_bytes = 1;
	stream->engine_frames_per_frame = 1;
	memset(stream->levels, LEVEL_MAX, sizeof(stream->levels));
	error = stream_configure(stream, params);
	if (error) {
		free(stream);
		return error;
	}
	LIST_INSERT_HEAD(&engine->streams, stream, engine_link);
	*opened = stream;
	return 0;
}

void stream_close(struct stream *stream)
{
	if (!stream)
		return;
	stream_pause(stream);
	LIST_REMOVE(stream, engine_link);
	free(stream->ring.data);
	free(stream);
}

int stream_start(struct stream *stream)
{
	return stream_is_running(stream) ? 0 : engine_attach(stream->engine, stream);
}

void stream_pause(struct stream *stream)
{
	if (stream_is_running(stream))
		engine_detach(stream->engine, stream);
}

void stream_reset(struct stream *stream)
{
	stream_pause(stream);
	stream->discarded_frames += stream->ring.produced_bytes / stream->frame_bytes;
	ring_init(&stream->ring, stream->ring.data, stream->ring.size_bytes);
	stream->posted_frames = 0;
	stream->heard_frames = 0;
	stream->xruns = 0;
	stream->origin_frames = -INFINITY;
}

bool stream_is_running(const struct stream *stream)
{
	return stream->bus != NULL;
}

size_t stream_write(struct stream *stream, const void *data, size_t bytes)
{
	const size_t room_bytes = stream_room_bytes(stream);

	if (bytes > room_bytes) {
		const size_t ragged_bytes =
			(size_t)((stream->ring.produced_bytes + room_bytes) % stream->frame_bytes);

		bytes = room_bytes - MIN(room_bytes, ragged_bytes);
	}
	ring_write(&stream->ring, data, bytes);
	return bytes;
}

size_t stream_read(struct stream *stream, void *data, size_t bytes)
{
	const size_t queued_bytes = stream_queued_bytes(stream);

	bytes = MIN(bytes, queued_bytes);
	ring_read(&stream->ring, data, bytes);
	return bytes;
}

size_t stream_queued_bytes(const struct stream *stream)
{
	return ring_used_bytes(&stream->ring);
}

size_t stream_room_bytes(struct stream *stream)
{
	const struct stream_position at = stream_position(stream);
	const uint64_t queued_bytes = at.client_bytes - at.mixer_frames * stream->frame_bytes;
	const uint64_t unheard_bytes = (at.mixer_frames - at.heard_frames) * stream->frame_bytes;

	return stream->params.buffer_bytes -
	       (size_t)(queued_bytes + MIN(unheard_bytes, stream->params.unheard_bytes));
}

uint64_t stream_post(struct stream *stream)
{
	stream->posted_frames = stream->ring.produced_bytes / stream->frame_bytes;
	return stream->discarded_frames + stream->posted_frames;
}

/* The stream's frame that is sounding when the engine has counted `count_frames`. */
static double stream_frame_at(const struct stream *stream, uint64_t count_frames)
{
	return ((double)count_frames - stream->engine->setup.fifo_frames - stream->origin_frames) /
	       stream->engine_frames_per_frame;
}

bool stream_has_played(struct stream *stream, uint64_t mark)
{
	if (mark <= stream->discarded_frames)
		return true;
	mark -= stream->discarded_frames;
	return stream->ring.consumed_bytes / stream->frame_bytes >= mark &&
	       stream_frame_at(stream, stream->engine->count_frames) >=
		       (double)(mark + stream->tail_frames);
}

/* Between ticks the device is taken to move at its nominal rate. */
static uint64_t engine_count_now(const struct engine *engine)
{
	const int64_t epoch_ns = engine->epoch_ns;
	const int64_t elapsed_ns = engine->device->core->config.clock_ns() - epoch_ns;

	if (!engine->is_running || elapsed_ns < 0)
		return 0;
	return ns_to_frames(elapsed_ns, engine->setup.format.rate_hz);
}

struct stream_position stream_position(struct stream *stream)
{
	const uint64_t consumed_bytes = stream->ring.consumed_bytes;
	const uint64_t produced_bytes = stream->ring.produced_bytes;
	const uint64_t mixed_frames = consumed_bytes / stream->frame_bytes;
	double sounding;

	if (stream->engine->desc->direction == DIRECTION_RECORD)
		return (struct stream_position){ .client_bytes = consumed_bytes,
						 .mixer_frames =
							 produced_bytes / stream->frame_bytes,
						 .xruns = stream->xruns };

	sounding = stream_frame_at(stream, engine_count_now(stream->engine));
	stream->heard_frames =
		(uint64_t)CLAMP(sounding, (double)stream->heard_frames, (double)mixed_frames);
	return (struct stream_position){ produced_bytes, mixed_frames, stream->heard_frames,
					 stream->xruns };
}

struct level_change {
	struct stream *stream;
	const uint8_t *levels;
};

static void levels_call(void *argument)
{
	const struct level_change *change = argument;
	struct stream *stream = change->stream;
	const size_t ramp_frames = (size_t)ns_to_frames(RAMP_NS, stream->params.format.rate_hz);

	for (unsigned i = 0; i < CHANNELS_MAX; i++)
		stream->levels[i] = (uint8_t)MIN(change->levels[i], LEVEL_MAX);
	router_set_levels(&stream->router, stream->levels, stream->is_flowing ? ramp_frames : 0);
}

void stream_set_levels(struct stream *stream, const uint8_t levels[CHANNELS_MAX])
{
	thread_call(&stream->engine->device->core->thread, levels_call,
		    &(struct level_change){ stream, levels });
}

const uint8_t *stream_levels(const struct stream *stream)
{
	return stream->levels;
}
