/* The ioctls that start, hold and stop streams, alone or in groups, and drop what is queued. */
#include <errno.h>
#include <limits.h>

#include "dsp.h"

#define SYNC_GROUP_STREAMS_MAX 64

static const int trigger_bits[DIRECTION_COUNT] = { PCM_ENABLE_OUTPUT, PCM_ENABLE_INPUT };

static void direction_halt(struct dsp *dsp, enum direction direction)
{
	struct dsp_direction *state = &dsp->directions[direction];

	if (!dsp_stream(dsp, direction))
		return;
	stream_reset(dsp_stream(dsp, direction));
	dsp->file.tracks[direction]->is_held = false;
	state->sync_group = 0;
	state->told_fragments = 0;
}

static int dsp_halt(void *file, struct request *request)
{
	if (request->number != SNDCTL_DSP_HALT_INPUT)
		direction_halt(file, DIRECTION_PLAY);
	if (request->number != SNDCTL_DSP_HALT_OUTPUT)
		direction_halt(file, DIRECTION_RECORD);
	return 0;
}

/* Programs stop listening with this, and expect none of the pause in what they read next. */
static int dsp_sync(void *file, struct request *request)
{
	struct stream *capture = dsp_stream(file, DIRECTION_RECORD);
	const int result = dsp_drain(file, request);

	if (result == 0 && capture && !stream_is_mapped(capture)) {
		stream_pause(capture);
		stream_flush(capture);
	}
	return result;
}

static int dsp_post(void *file, struct request *request)
{
	struct stream *stream = dsp_stream(file, DIRECTION_PLAY);

	if (stream)
		stream_post(stream);
	return 0;
}

static int dsp_skip(void *file, struct request *request)
{
	struct stream *stream = dsp_stream(file, DIRECTION_PLAY);

	if (stream)
		stream_flush(stream);
	return 0;
}

/* The queue keeps its length, so the program's clock goes on as if the sound had played. */
static int dsp_silence(void *file, struct request *request)
{
	struct stream *stream = dsp_stream(file, DIRECTION_PLAY);
	uint8_t silence[1020]; /* whole samples of any size */
	enum sample_type sample;

	if (!stream)
		return 0;
	sample = stream_format(stream)->sample;
	samples_silence(sample, silence, sizeof(silence) / sample_bytes(sample));
	for (size_t bytes = stream_flush(stream), part; bytes > 0; bytes -= part) {
		part = MIN(bytes, sizeof(silence));
		stream_squeeze(stream, silence, part);
	}
	stream_post(stream);
	return 0;
}

static int nonblocking_set(void *file, struct request *request)
{
	struct dsp *dsp = file;

	dsp->is_nonblocking = true;
	return 0;
}

static int trigger_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;
	int bits = 0;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (dsp_stream(dsp, direction) && !dsp->file.tracks[direction]->is_held)
			bits |= trigger_bits[direction];
	return request_return_int(request, bits);
}

static void direction_hold(struct dsp *dsp, enum direction direction, const struct request *request)
{
	track_hold(dsp->file.tracks[direction]);
	dsp->file.tracks[direction]->holder_thread_id = request->thread_id;
}

/* Lists the stream if it is to start now. */
static void direction_release(struct dsp *dsp, enum direction direction, struct stream **streams,
			      size_t *count)
{
	dsp->directions[direction].sync_group = 0;
	if (track_release(dsp->file.tracks[direction]))
		streams[(*count)++] = dsp_stream(dsp, direction);
}

static int trigger_set(void *file, struct request *request)
{
	struct stream *streams[DIRECTION_COUNT];
	size_t count = 0;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		if (!dsp_stream(file, direction))
			continue;
		if (request_int(request) & trigger_bits[direction])
			direction_release(file, direction, streams, &count);
		else
			direction_hold(file, direction, request);
	}
	return streams_start(streams, count);
}

/* Only a member's user may join a group or start it: to anyone else it has no streams. */
static size_t group_size(int id, uid_t uid)
{
	const struct dsp *dsp;
	size_t count = 0;
	bool is_own = false;

	LIST_FOREACH(dsp, &dsps, link) {
		for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
			if (id != 0 && dsp->directions[direction].sync_group == id) {
				is_own |= track_may_be_changed_by(dsp->file.tracks[direction], uid);
				count++;
			}
		}
	}
	return is_own ? count : 0;
}

static int group_join(void *file, struct request *request)
{
	static int last_id;
	oss_syncgroup *group = request->data;
	const size_t size = group_size(group->id, request->uid);
	int open_bits = 0;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		open_bits |= dsp_stream(file, direction) ? trigger_bits[direction] : 0;
	if (!(group->mode & open_bits) || (group->id != 0 && size == 0))
		return -EINVAL;
	if (size + (size_t)__builtin_popcount((unsigned)(group->mode & open_bits)) >
	    SYNC_GROUP_STREAMS_MAX)
		return -ENOSPC;
	if (group->id == 0)
		group->id = last_id = last_id % INT_MAX + 1;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		if (!(group->mode & open_bits & trigger_bits[direction]))
			continue;
		direction_hold(file, direction, request);
		((struct dsp *)file)->directions[direction].sync_group = group->id;
	}
	return 0;
}

static int group_start(void *file, struct request *request)
{
	struct stream *streams[SYNC_GROUP_STREAMS_MAX];
	const int id = request_int(request);
	size_t count = 0;
	struct dsp *dsp;

	if (group_size(id, request->uid) == 0)
		return -EINVAL;
	LIST_FOREACH(dsp, &dsps, link)
		for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
			if (dsp->directions[direction].sync_group == id)
				direction_release(dsp, direction, streams, &count);
	return streams_start(streams, count);
}

const struct ioctl dsp_flow_ioctls[] = {
	{ SNDCTL_DSP_HALT, dsp_halt },
	{ SNDCTL_DSP_HALT_INPUT, dsp_halt },
	{ SNDCTL_DSP_HALT_OUTPUT, dsp_halt },
	{ SNDCTL_DSP_SYNC, dsp_sync },
	{ SNDCTL_DSP_POST, dsp_post },
	{ SNDCTL_DSP_SKIP, dsp_skip },
	{ SNDCTL_DSP_SILENCE, dsp_silence },
	{ SNDCTL_DSP_NONBLOCK, nonblocking_set },
	{ SNDCTL_DSP_GETTRIGGER, trigger_get },
	{ SNDCTL_DSP_SETTRIGGER, trigger_set },
	{ SNDCTL_DSP_SYNCGROUP, group_join },
	{ SNDCTL_DSP_SYNCSTART, group_start },
	{ 0 },
};
