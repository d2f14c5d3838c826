/*
 * A stream's life: opening, configuring, choosing its engine, starting and stopping. transfer.c
 * moves its sound, and position.c tells how far it is. boomer/client.h has the contract. Event
 * thread.
 */
#include "stream.h"

#include <assert.h>
#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core.h"
#include "engine.h"
#include "supervisor.h"
#include "util/memory.h"
#include "volume.h"

static struct core *stream_core(const struct stream *stream)
{
	return stream->engine->device->core;
}

unsigned stream_id(const struct stream *stream)
{
	return stream->slot.id;
}

struct device *stream_device(const struct stream *stream)
{
	return stream->engine->device;
}

const struct stream_params *stream_params(const struct stream *stream)
{
	return &stream->slot.params;
}

bool stream_is_running(const struct stream *stream)
{
	return stream->state != STREAM_STOPPED;
}

/* AC-3 has an engine of its own, which takes one stream. All other sound shares one. */
static int engine_choose(const struct stream *stream, const struct device *device,
			 const struct pcm_format *format, struct engine **chosen)
{
	const enum direction direction = stream->slot.direction;
	struct engine *own = stream->engine;

	if (format->sample != SAMPLE_AC3) {
		*chosen = device_serving_engine(device, direction, stream->source);
		if (own && own->is_private && *chosen == device_engine(own->device, direction))
			*chosen = own;
		return *chosen ? 0 : -ENXIO;
	}
	*chosen = device_ac3_engine(device);
	if (!*chosen || direction != DIRECTION_PLAY)
		return -ENXIO;
	if (format->channels != 2 || !rate_suits_ac3(format->rate_hz))
		return -EINVAL;
	return *chosen == own || TAILQ_EMPTY(&(*chosen)->streams) ? 0 : -EBUSY;
}

/* For a stopped stream. The engine that it leaves may be destroyed. */
static void stream_change_engine(struct stream *stream, struct engine *engine)
{
	struct engine *old = stream->engine;

	if (engine == old)
		return;
	if (old)
		engine_remove_stream(old, stream);
	engine_add_stream(engine, stream);
	volume_apply(stream);
	if (old && old->is_private)
		supervisor_update(old->device);
}

/* Where the device makes engines on demand, a stream leaves the shared one at its first start. */
static void stream_take_private_engine(struct stream *stream)
{
	struct device *device = stream_device(stream);
	const struct device_ops *ops = device->desc.ops;
	struct engine_desc desc = { stream->slot.direction };
	struct engine *engine;

	if (!ops->engine_create || stream->engine != device_engine(device, desc.direction) ||
	    ops->engine_create(device->desc.driver, &stream->owner, &desc) < 0)
		return;
	engine = engine_create(device, &desc);
	if (!engine) {
		ops->engine_destroy(desc.engine);
		return;
	}
	engine->is_private = true;
	stream_change_engine(stream, engine);
}

/* The device's next update does the rest. */
static void stream_enqueue(struct stream *stream)
{
	stream_take_private_engine(stream);
	engine_set_stream_state(stream->engine, stream, STREAM_WAITING);
}

static int start_error_take(struct stream *stream)
{
	const int error = stream->start_error;

	stream->start_error = 0;
	return error;
}

int stream_start(struct stream *stream)
{
	if (!stream_is_running(stream) && !stream->start_error) {
		stream_enqueue(stream);
		supervisor_update(stream_device(stream));
	}
	return start_error_take(stream);
}

int streams_start(struct stream *const *streams, size_t count)
{
	int error = 0;

	if (count > 0)
		gate_create(&stream_core(streams[0])->gates);
	for (size_t i = 0; i < count; i++) {
		if (stream_is_running(streams[i]) || streams[i]->start_error)
			continue;
		stream_enqueue(streams[i]);
		gate_join(&stream_core(streams[i])->gates, streams[i]);
	}
	for (size_t i = 0; i < count; i++) {
		supervisor_update(stream_device(streams[i]));
		error = error ? error : start_error_take(streams[i]);
	}
	return error;
}

void stream_pause(struct stream *stream)
{
	if (!stream_is_running(stream))
		return;
	engine_set_stream_state(stream->engine, stream, STREAM_STOPPED);
	supervisor_update(stream_device(stream));
}

void stream_reset(struct stream *stream)
{
	struct slot *slot = &stream->slot;

	stream_pause(stream);
	stream->start_error = 0;
	stream->earlier_frames += stream_position(stream).mixer_frames;
	stream->discarded_frames += slot->ring.produced_bytes / slot->frame_bytes;
	stream->heard_frames = 0;
	ring_init(&slot->ring, slot->ring.data, slot->ring.size_bytes);
	slot->mixed_frames = 0;
	slot->posted_frames = 0;
	slot_forget_mixer(slot);
}

/* It keeps its queue, and runs on if it was running. */
static void stream_switch(struct stream *stream, struct engine *engine)
{
	const bool was_running = stream_is_running(stream);

	if (engine == stream->engine && !engine_has_wrong_source(engine, stream))
		return;
	stream_pause(stream);
	stream_change_engine(stream, engine);
	if (!was_running)
		return;
	stream_enqueue(stream);
	supervisor_update(stream_device(stream));
}

void stream_set_source(struct stream *stream, enum source source)
{
	struct engine *engine;

	stream->source = source;
	if (engine_choose(stream, stream_device(stream), stream_format(stream), &engine) == 0)
		stream_switch(stream, engine);
}

int stream_move(struct stream *stream, struct device *device)
{
	struct engine *engine;
	const int error = engine_choose(stream, device, stream_format(stream), &engine);

	if (error || engine == stream->engine)
		return error;
	stream_device(stream)->changes++;
	device->changes++;
	stream_switch(stream, engine);
	return 0;
}

/* All that a change of parameters needs and could fail to get. */
struct plan {
	struct engine *engine;
	void *ring;
	size_t ring_bytes;
};

static bool params_are_valid(const struct stream_params *params)
{
	const struct pcm_format *format = &params->format;

	return format->sample < SAMPLE_TYPE_COUNT && format->rate_hz >= RATE_MIN_HZ &&
	       format->rate_hz <= RATE_MAX_HZ && format->channels >= 1 &&
	       format->channels <= CHANNELS_MAX &&
	       params->buffer_bytes >= pcm_frame_bytes(format) &&
	       params->buffer_bytes <= STREAM_BUFFER_MAX_BYTES &&
	       params->start_bytes <= params->buffer_bytes &&
	       params->unheard_bytes <= params->buffer_bytes &&
	       params->fragment_bytes * params->fragment_count <= params->buffer_bytes;
}

/* It changes nothing. After a failure there is nothing to free. */
static int plan_make(const struct stream *stream, const struct device *device,
		     const struct stream_params *params, struct plan *plan)
{
	const int error = params_are_valid(params)
				  ? engine_choose(stream, device, &params->format, &plan->engine)
				  : -EINVAL;
	size_t frame_bytes;

	if (error)
		return error;
	frame_bytes = pcm_frame_bytes(&params->format);
	/* However short a mapped loop is, it passes through the ring in whole blocks. */
	plan->ring_bytes =
		MAX(howmany(params->buffer_bytes, frame_bytes), BLOCK_FRAMES) * frame_bytes;
	plan->ring = resident_alloc(plan->ring_bytes);
	return plan->ring ? 0 : -ENOMEM;
}

/* For a stream that is new or has just been reset. It cannot fail. */
static void plan_apply(struct stream *stream, const struct stream_params *params,
		       const struct plan *plan)
{
	const struct pcm_format *format = &params->format;
	struct slot *slot = &stream->slot;

	assert(!stream_is_running(stream));
	free(slot->ring.data);
	ring_init(&slot->ring, plan->ring, plan->ring_bytes);
	if (slot->mapping.data && format->sample != slot->params.format.sample)
		mapping_silence(&slot->mapping, format->sample);
	slot->params = *params;
	if (params->map.channels != format->channels)
		slot->params.map = channel_map_default(format->channels);
	slot->frame_bytes = (unsigned)pcm_frame_bytes(format);
	slot->buffer_ns =
		frames_to_ns(howmany(params->buffer_bytes, slot->frame_bytes), format->rate_hz);
	stream_change_engine(stream, plan->engine);
	log_debug("stream %u: will %s %s, %u Hz, %u ch on %s, with a buffer of %zu bytes", slot->id,
		  direction_verb(slot->direction), sample_name(format->sample), format->rate_hz,
		  format->channels, stream_device(stream)->desc.name, params->buffer_bytes);
}

int streams_configure(const struct stream_change *changes, size_t count)
{
	struct plan plans[STREAM_CHANGES_MAX] = { 0 };
	int error = 0;

	assert(count <= STREAM_CHANGES_MAX);
	for (size_t i = 0; !error && i < count; i++)
		error = plan_make(changes[i].stream, stream_device(changes[i].stream),
				  &changes[i].params, &plans[i]);
	for (size_t i = 0; i < count; i++) {
		if (error) {
			free(plans[i].ring);
			continue;
		}
		stream_reset(changes[i].stream);
		plan_apply(changes[i].stream, &changes[i].params, &plans[i]);
	}
	return error;
}

int stream_open(struct device *device, enum direction direction, const struct stream_params *params,
		struct stream **opened)
{
	struct stream *stream = resident_alloc(sizeof(*stream));
	struct plan plan;
	int error;

	if (!stream)
		return -ENOMEM;
	stream->slot.direction = direction;
	error = plan_make(stream, device, params, &plan);
	if (error) {
		free(stream);
		return error;
	}
	stream->slot.id = ++device->core->last_stream_id;
	volume_set_pair(&stream->volume, LEVEL_FULL);
	plan_apply(stream, params, &plan);
	device->changes++;
	device->core->stream_count++;
	*opened = stream;
	return 0;
}

void stream_close(struct stream *stream)
{
	struct device *device;

	if (!stream)
		return;
	device = stream_device(stream);
	log_debug("stream %u: closed", stream->slot.id);
	engine_set_stream_state(stream->engine, stream, STREAM_STOPPED);
	engine_remove_stream(stream->engine, stream);
	device->changes++;
	device->core->stream_count--;
	device->core->freed_bytes += sizeof(*stream) + stream->slot.ring.size_bytes;
	mapping_destroy(&stream->slot.mapping);
	free(stream->slot.ring.data);
	free(stream);
	supervisor_update(device);
	/* The next service may give memory back, and nothing else may be left to ask for one. */
	if (device->core->stream_count == 0)
		eventfd_write(device->core->rt.service_fd, 1);
}

void streams_connect(struct stream *recording, struct stream *playing)
{
	assert(!stream_is_running(recording) &&
	       pcm_format_equal(stream_format(recording), stream_format(playing)));
	recording->slot.copy_to = &playing->slot.ring;
	playing->is_fed = true;
}

int stream_map(struct stream *stream, size_t loop_bytes, size_t segment_bytes, uid_t owner)
{
	struct mapping mapping = stream->slot.mapping;
	int error;

	if (mapping.data)
		return segment_bytes <= mapping.segment_bytes ? mapping.id : -EINVAL;
	error = mapping_create(&mapping, loop_bytes,
			       roundup(MAX(loop_bytes, segment_bytes), (size_t)getpagesize()),
			       owner);
	if (error)
		return error;
	mapping_silence(&mapping, stream_format(stream)->sample);
	stream_reset(stream);
	stream->slot.mapping = mapping;
	return mapping.id;
}

void stream_unmap(struct stream *stream)
{
	stream_reset(stream);
	mapping_destroy(&stream->slot.mapping);
}

bool stream_is_mapped(const struct stream *stream)
{
	return stream->slot.mapping.data != NULL;
}

bool stream_map_is_used(const struct stream *stream)
{
	return stream_is_mapped(stream) && mapping_has_client(&stream->slot.mapping);
}

int stream_map_copy(struct stream *stream, size_t offset, void *data, size_t bytes, bool is_to_loop)
{
	const struct mapping *mapping = &stream->slot.mapping;

	assert(stream_is_mapped(stream));
	if (offset > mapping->loop_bytes || bytes > mapping->loop_bytes - offset)
		return -EINVAL;
	mapping_copy(mapping, offset, data, bytes, is_to_loop);
	return 0;
}

struct peaks stream_take_peaks(struct stream *stream)
{
	return rt_take_peaks(&stream_core(stream)->rt, &stream->slot.meter);
}

struct peaks stream_recent_peaks(struct stream *stream)
{
	return rt_recent_peaks(&stream_core(stream)->rt, &stream->slot.meter);
}
