/* Fills or empties one of a stream's buffers. cycle.h has the contract. */
#include "cycle.h"

/* Returns how many frames it took. */
static size_t quantum_take(struct link_end *end, const struct pw_time *time, void *out,
			   size_t frames)
{
	struct link *link = end->link;
	const int64_t graph_frames = MAX(time->delay, 0) * end->format.rate_hz / time->rate.denom;
	size_t taken;

	link->delay_frames = (unsigned)((uint64_t)graph_frames + time->buffered);
	if (!link_end_announce_burst(end, frames) || link->lead_frames == 0)
		return 0;
	link_end_set_clock(end, link->worker_frames, time->now);
	taken = link_end_take(end, out, frames);
	link_end_note_whole(end, taken == frames);
	return taken;
}

static void buffer_fill(struct pw_buffer *buffer, size_t frame_bytes, struct link_end *end,
			const struct pw_time *time)
{
	struct spa_data *data = &buffer->buffer->datas[0];
	const size_t room_frames = data->maxsize / frame_bytes;
	const size_t frames = buffer->requested ? MIN(buffer->requested, room_frames) : room_frames;
	const size_t taken =
		end && buffer->requested ? quantum_take(end, time, data->data, frames) : 0;

	memset((uint8_t *)data->data + taken * frame_bytes, 0, (frames - taken) * frame_bytes);
	*data->chunk =
		(struct spa_chunk){ 0, (uint32_t)(frames * frame_bytes), (int32_t)frame_bytes };
}

static void buffer_empty(const struct pw_buffer *buffer, size_t frame_bytes, struct link_end *end,
			 const struct pw_time *time)
{
	const struct spa_data *data = &buffer->buffer->datas[0];
	const uint32_t offset = MIN(data->chunk->offset, data->maxsize);
	const size_t frames = MIN(data->chunk->size, data->maxsize - offset) / frame_bytes;

	link_end_set_clock(end, end->link->worker_frames, time->now);
	link_end_note_whole(end, link_end_put(end, (const uint8_t *)data->data + offset, frames) ==
					 frames);
}

unsigned cycle_run(struct pw_stream *stream, enum direction direction, size_t frame_bytes,
		   struct link_end *end)
{
	struct pw_buffer *buffer = pw_stream_dequeue_buffer(stream);
	struct pw_time time = { 0 };

	pw_stream_get_time_n(stream, &time, sizeof(time));
	if (!buffer)
		return time.rate.denom;
	/* At another rate the daemon starts afresh, and would lose what it had mixed by then. */
	if (end && (!end->link || time.rate.denom == 0 ||
		    (end->link->worker_frames == 0 &&
		     CLAMP(time.rate.denom, RATE_MIN_HZ, RATE_MAX_HZ) != end->format.rate_hz)))
		end = NULL;
	if (buffer->buffer->datas[0].data && direction == DIRECTION_PLAY)
		buffer_fill(buffer, frame_bytes, end, &time);
	else if (buffer->buffer->datas[0].data && end)
		buffer_empty(buffer, frame_bytes, end, &time);
	pw_stream_queue_buffer(stream, buffer);
	return time.rate.denom;
}
