/* The client's end of a stream. boomer/client.h has the contract. Event thread. */
#include <errno.h>
#include <math.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "engine.h"
#include "memory.h"

/* A program that spins on its position must not make the audio thread spin too. */
#define CATCH_UP_MIN_NS (50 * NS_PER_US)

static struct core *stream_core(const struct stream *stream)
{
	return stream->engine->device->core;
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

/* Bursts have an engine of their own, which takes one stream. All other sound shares one. */
static int engine_choose(const struct stream *stream, const struct device *device,
			 const struct pcm_format *format, struct engine **chosen)
{
	const struct stream *other;

	if (format->sample != SAMPLE_AC3) {
		*chosen = device_serving_engine(device, stream->direction, stream->source);
		return *chosen ? 0 : -ENXIO;
	}
	*chosen = device_ac3_engine(device);
	if (!*chosen || stream->direction != DIRECTION_PLAY)
		return -ENXIO;
	if (format->channels != 2 || !rate_suits_ac3(format->rate_hz))
		return -EINVAL;
	LIST_FOREACH(other, &device->streams, device_link)
		if (other != stream && other->engine == *chosen)
			return -EBUSY;
	return 0;
}

int stream_configure(struct stream *stream, const struct stream_params *params)
{
	struct engine *engine;
	const int error = params_are_valid(params) ? engine_choose(stream, stream->engine->device,
								   &params->format, &engine)
						   : -EINVAL;
	size_t frame_bytes, buffer_frames, ring_bytes;
	void *memory;

	if (error)
		return error;
	frame_bytes = pcm_frame_bytes(&params->format);
	buffer_frames = howmany(params->buffer_bytes, frame_bytes);
	/* However short a mapped loop is, it passes through the ring in whole blocks. */
	ring_bytes = MAX(buffer_frames, BLOCK_FRAMES) * frame_bytes;
	memory = resident_alloc(ring_bytes);
	if (!memory)
		return -ENOMEM;

	stream_reset(stream);
	free(stream->ring.data);
	ring_init(&stream->ring, memory, ring_bytes);
	if (stream->mapping.data && params->format.sample != stream->params.format.sample)
		mapping_silence(&stream->mapping, params->format.sample);
	stream->engine = engine;
	stream->params = *params;
	if (params->map.channels != params->format.channels)
		stream->params.map = channel_map_default(params->format.channels);
	stream->frame_bytes = (unsigned)frame_bytes;
	stream->buffer_ns = frames_to_ns(buffer_frames, params->format.rate_hz);
	return 0;
}

int stream_open(struct device *device, enum direction direction, const struct stream_params *params,
		struct stream **opened)
{
	struct engine *engine = device_serving_engine(device, direction, SOURCE_CHOSEN);
	struct stream *stream;
	int error;

	if (!engine)
		return -ENXIO;
	stream = resident_alloc(sizeof(*stream));
	if (!stream)
		return -ENOMEM;
	stream->direction = direction;
	stream->engine = engine;
	stream->frame_bytes = 1;
	stream->engine_frames_per_frame = 1;
	volume_set_pair(&stream->volume, LEVEL_FULL);
	error = stream_configure(stream, params);
	if (error) {
		free(stream);
		return error;
	}
	LIST_INSERT_HEAD(&device->streams, stream, device_link);
	device->changes++;
	device->core->stream_count++;
	*opened = stream;
	return 0;
}

void stream_close(struct stream *stream)
{
	struct core *core;

	if (!stream)
		return;
	core = stream_core(stream);
	stream_pause(stream);
	LIST_REMOVE(stream, device_link);
	stream->engine->device->changes++;
	core->stream_count--;
	core->freed_bytes += sizeof(*stream) + stream->ring.size_bytes;
	mapping_destroy(&stream->mapping);
	free(stream->ring.data);
	free(stream);
	core_tidy(core);
}

int stream_start(struct stream *stream)
{
	stream->is_parked = stream_core(stream)->is_suspended;
	return stream_is_running(stream) ? 0 : engine_attach(stream->engine, stream);
}

int stream_start_gated(struct stream *stream)
{
	if (stream_is_running(stream))
		return 0;
	stream->is_gated = true;
	return stream_start(stream);
}

/* However little a stream has queued, it must not wait for more while the others begin. */
static void gates_open_call(void *argument)
{
	const struct core *core = argument;
	struct stream *stream;

	for (unsigned i = 0; i < core->device_count; i++) {
		LIST_FOREACH(stream, &core->devices[i]->streams, device_link) {
			if (stream->is_gated && stream->bus &&
			    stream_queued_bytes(stream) >= stream->frame_bytes)
				stream->is_flowing = true;
			stream->is_gated = false;
		}
	}
}

void gates_open(struct core *core)
{
	thread_call(&core->thread, gates_open_call, core);
}

int streams_start(struct stream *const *streams, size_t count)
{
	int error = 0;

	for (size_t i = 0; !error && i < count; i++)
		error = stream_start_gated(streams[i]);
	if (count > 0)
		gates_open(stream_core(streams[0]));
	return error;
}

/* One that cannot start again stays stopped, and its next read tells the client why. */
void stream_set_source(struct stream *stream, enum source source)
{
	struct engine *engine =
		device_serving_engine(stream->engine->device, stream->direction, source);
	const bool was_running = stream_is_running(stream);

	stream->source = source;
	if (stream->direction != DIRECTION_RECORD || stream->engine == engine)
		return;
	stream_pause(stream);
	stream->engine = engine;
	if (was_running)
		stream_start(stream);
}

static void stream_relocate(struct stream *stream, struct engine *engine)
{
	stream->engine->device->changes++;
	LIST_REMOVE(stream, device_link);
	LIST_INSERT_HEAD(&engine->device->streams, stream, device_link);
	engine->device->changes++;
	stream->engine = engine;
	stream->origin_frames = -INFINITY;
}

int stream_move(struct stream *stream, struct device *device)
{
	struct engine *old_engine = stream->engine, *engine;
	const bool was_running = stream_is_running(stream);
	int error = engine_choose(stream, device, &stream->params.format, &engine);

	if (error || engine == old_engine)
		return error;
	stream_pause(stream);
	stream_relocate(stream, engine);
	error = was_running ? stream_start(stream) : 0;
	if (error) {
		stream_relocate(stream, old_engine);
		stream_start(stream);
	}
	return error;
}

void stream_pause(struct stream *stream)
{
	stream->is_parked = false;
	if (stream->bus)
		engine_detach(stream->engine, stream);
}

void stream_reset(struct stream *stream)
{
	stream_pause(stream);
	stream->earlier_frames += stream_position(stream).mixer_frames;
	stream->discarded_frames += stream->ring.produced_bytes / stream->frame_bytes;
	ring_init(&stream->ring, stream->ring.data, stream->ring.size_bytes);
	stream->mixed_frames = 0;
	stream->posted_frames = 0;
	stream->heard_frames = 0;
	stream->origin_frames = -INFINITY;
}

/* With the audio thread in here, a counter may go back without either thread seeing it move. */
static void unwrite_call(void *argument)
{
	struct stream *stream = argument;

	stream->ring.produced_bytes = stream->ring.consumed_bytes;
	stream->posted_frames = stream->ring.produced_bytes / stream->frame_bytes;
	stream->is_flowing = false;
}

size_t stream_flush(struct stream *stream)
{
	const uint64_t produced_bytes = stream->ring.produced_bytes;
	size_t bytes = stream_queued_bytes(stream);

	if (stream->mapping.data)
		return 0;
	if (stream->direction == DIRECTION_RECORD) {
		ring_release(&stream->ring, bytes);
		return bytes;
	}
	thread_call(&stream_core(stream)->thread, unwrite_call, stream);
	bytes = (size_t)(produced_bytes - stream->ring.produced_bytes);
	stream->discarded_frames += bytes / stream->frame_bytes;
	return bytes;
}

const struct stream_params *stream_params(const struct stream *stream)
{
	return &stream->params;
}

bool stream_is_running(const struct stream *stream)
{
	return stream->bus || stream->is_parked;
}

static size_t stream_put(struct stream *stream, const void *data, size_t bytes, size_t room_bytes)
{
	if (bytes > room_bytes) {
		const size_t ragged_bytes =
			(size_t)((stream->ring.produced_bytes + room_bytes) % stream->frame_bytes);

		bytes = room_bytes - MIN(room_bytes, ragged_bytes);
	}
	ring_write(&stream->ring, data, bytes);
	return bytes;
}

size_t stream_write(struct stream *stream, const void *data, size_t bytes)
{
	return stream_put(stream, data, bytes, stream_room_bytes(stream));
}

size_t stream_squeeze(struct stream *stream, const void *data, size_t bytes)
{
	return stream_put(stream, data, bytes,
			  stream->params.buffer_bytes - stream_queued_bytes(stream));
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
	return stream->mapping.data ? 0 : ring_used_bytes(&stream->ring);
}

size_t stream_room_bytes(struct stream *stream)
{
	const struct stream_position at = stream_position(stream);
	const uint64_t queued_bytes = at.client_bytes - at.mixer_frames * stream->frame_bytes;
	const uint64_t unheard_bytes = (at.mixer_frames - at.heard_frames) * stream->frame_bytes;
	const size_t used_bytes =
		(size_t)(queued_bytes + MIN(unheard_bytes, stream->params.unheard_bytes));

	return stream->params.buffer_bytes - MIN(used_bytes, stream->params.buffer_bytes);
}

int stream_map(struct stream *stream, size_t loop_bytes, size_t segment_bytes, uid_t owner)
{
	struct mapping mapping;
	int error;

	if (stream->mapping.data)
		return segment_bytes <= stream->mapping.segment_bytes ? stream->mapping.id
								      : -EINVAL;
	error = mapping_create(&mapping, loop_bytes,
			       roundup(MAX(loop_bytes, segment_bytes), (size_t)getpagesize()),
			       owner);
	if (error)
		return error;
	mapping_silence(&mapping, stream->params.format.sample);
	stream_reset(stream);
	stream->mapping = mapping;
	return mapping.id;
}

void stream_unmap(struct stream *stream)
{
	stream_reset(stream);
	mapping_destroy(&stream->mapping);
}

bool stream_is_mapped(const struct stream *stream)
{
	return stream->mapping.data != NULL;
}

bool stream_map_is_used(const struct stream *stream)
{
	return stream->mapping.data && mapping_has_client(&stream->mapping);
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

	if (stream->direction == DIRECTION_RECORD)
		return (struct stream_position){ .client_bytes = consumed_bytes,
						 .mixer_frames =
							 produced_bytes / stream->frame_bytes,
						 .earlier_frames = stream->earlier_frames,
						 .xruns = stream->xruns };

	sounding = stream_frame_at(stream, engine_count_now(stream->engine));
	stream->heard_frames =
		(uint64_t)CLAMP(sounding, (double)stream->heard_frames, (double)mixed_frames);
	return (struct stream_position){ produced_bytes, mixed_frames, stream->heard_frames,
					 stream->earlier_frames, stream->xruns };
}

static void catch_up_call(void *argument)
{
	struct stream *stream = argument;
	struct core *core = stream_core(stream);
	bool needs_service = false;

	engine_tick(stream->engine, core->config.clock_ns(), &needs_service);
	if (needs_service)
		eventfd_write(core->service_fd, 1);
}

void stream_catch_up(struct stream *stream)
{
	const struct engine *engine = stream->engine;
	int64_t ticked_ns;

	if (!stream->bus)
		return;
	ticked_ns =
		engine->epoch_ns + frames_to_ns(engine->count_frames, engine->setup.format.rate_hz);
	if (stream_core(stream)->config.clock_ns() - ticked_ns >= CATCH_UP_MIN_NS)
		thread_call(&stream_core(stream)->thread, catch_up_call, stream);
}

struct peaks stream_take_peaks(struct stream *stream)
{
	return meter_take(stream_core(stream), &stream->meter);
}

struct peaks stream_recent_peaks(struct stream *stream)
{
	return meter_recent(stream_core(stream), &stream->meter);
}

struct volume_change {
	struct stream *stream;
	const struct volume *volume;
};

static void volume_call(void *argument)
{
	const struct volume_change *change = argument;
	struct stream *stream = change->stream;
	const size_t ramp_frames = (size_t)ns_to_frames(RAMP_NS, stream->params.format.rate_hz);

	stream->volume = *change->volume;
	router_set_volume(&stream->router, &stream->volume, stream->is_flowing ? ramp_frames : 0);
}

void stream_set_volume(struct stream *stream, const struct volume *volume)
{
	if (memcmp(volume, &stream->volume, sizeof(*volume)) == 0)
		return;
	thread_call(&stream_core(stream)->thread, volume_call,
		    &(struct volume_change){ stream, volume });
	stream->engine->device->changes++;
}

const struct volume *stream_volume(const struct stream *stream)
{
	return &stream->volume;
}
