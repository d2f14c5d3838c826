/* The client's end of a stream's ring. boomer/client.h has the contract. Event thread. */
#include <assert.h>

#include "core.h"
#include "engine.h"
#include "supervisor.h"

/* An idle stream's client has given it sound to play, or room to record. */
static void stream_wake(struct stream *stream)
{
	if (stream->state != STREAM_IDLE)
		return;
	engine_set_stream_state(stream->engine, stream, STREAM_WAITING);
	supervisor_update(stream->engine->device);
}

size_t stream_queued_bytes(const struct stream *stream)
{
	return stream->slot.mapping.data ? 0 : ring_used_bytes(&stream->slot.ring);
}

size_t stream_room_bytes(struct stream *stream)
{
	const struct slot *slot = &stream->slot;
	const struct stream_position at = stream_position(stream);
	const uint64_t queued_bytes = at.client_bytes - at.mixer_frames * slot->frame_bytes;
	const uint64_t unheard_bytes = (at.mixer_frames - at.heard_frames) * slot->frame_bytes;
	const size_t used_bytes =
		(size_t)(queued_bytes + MIN(unheard_bytes, slot->params.unheard_bytes));

	return slot->params.buffer_bytes - MIN(used_bytes, slot->params.buffer_bytes);
}

static size_t stream_put(struct stream *stream, const void *data, size_t bytes, size_t room_bytes)
{
	struct slot *slot = &stream->slot;

	assert(slot->direction == DIRECTION_PLAY && !slot->mapping.data);
	if (bytes > room_bytes) {
		const size_t ragged_bytes =
			(size_t)((slot->ring.produced_bytes + room_bytes) % slot->frame_bytes);

		bytes = room_bytes - MIN(room_bytes, ragged_bytes);
	}
	ring_write(&slot->ring, data, bytes);
	stream_wake(stream);
	return bytes;
}

size_t stream_write(struct stream *stream, const void *data, size_t bytes)
{
	return stream_put(stream, data, bytes, stream_room_bytes(stream));
}

size_t stream_squeeze(struct stream *stream, const void *data, size_t bytes)
{
	return stream_put(stream, data, bytes,
			  stream->slot.params.buffer_bytes - stream_queued_bytes(stream));
}

size_t stream_read(struct stream *stream, void *data, size_t bytes)
{
	const size_t queued_bytes = stream_queued_bytes(stream);

	assert(stream->slot.direction == DIRECTION_RECORD && !stream->slot.mapping.data);
	bytes = MIN(bytes, queued_bytes);
	ring_read(&stream->slot.ring, data, bytes);
	stream_wake(stream);
	return bytes;
}

size_t stream_flush(struct stream *stream)
{
	struct slot *slot = &stream->slot;
	const uint64_t produced_bytes = slot->ring.produced_bytes;
	size_t bytes = stream_queued_bytes(stream);

	if (slot->mapping.data)
		return 0;
	if (slot->direction == DIRECTION_RECORD) {
		ring_release(&slot->ring, bytes);
		stream_wake(stream);
		return bytes;
	}
	slot_unwrite(&stream->engine->device->core->rt, slot);
	bytes = (size_t)(produced_bytes - slot->ring.produced_bytes);
	stream->discarded_frames += bytes / slot->frame_bytes;
	return bytes;
}
