/* The ioctls that start and stop a stream, and those that tell how far it has come. */
#include <errno.h>
#include <limits.h>

#include "abi.h"
#include "boomer/util.h"
#include "dsp.h"

static const int trigger_bits[DIRECTION_COUNT] = { PCM_ENABLE_OUTPUT, PCM_ENABLE_INPUT };

static int dsp_reset(void *file, struct request *request)
{
	struct dsp *dsp = file;

	for (struct dsp_half *half = dsp->halves; half < dsp->halves + DIRECTION_COUNT; half++) {
		if (half->stream)
			stream_reset(half->stream);
		half->is_held = false;
		half->told_fragments = 0;
	}
	return 0;
}

static int dsp_post(void *file, struct request *request)
{
	struct dsp *dsp = file;

	if (dsp->halves[DIRECTION_PLAY].stream)
		stream_post(dsp->halves[DIRECTION_PLAY].stream);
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
		if (dsp->halves[direction].stream && !dsp->halves[direction].is_held)
			bits |= trigger_bits[direction];
	return request_return_int(request, bits);
}

static int trigger_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	int error = 0;

	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++) {
		struct dsp_half *half = &dsp->halves[direction];

		if (!half->stream)
			continue;
		half->is_held = !(request_int(request) & trigger_bits[direction]);
		if (half->is_held)
			stream_pause(half->stream);
		else if (direction == DIRECTION_RECORD ||
			 stream_position(half->stream).client_bytes)
			error = stream_start(half->stream);
	}
	return error;
}

static int space_get(struct dsp *dsp, enum direction direction, audio_buf_info *space)
{
	const struct dsp_half *half = &dsp->halves[direction];
	const struct dsp_geometry *geometry = &half->geometry;
	size_t bytes;

	if (!half->stream)
		return -EINVAL;
	bytes = direction == DIRECTION_PLAY ? dsp_room_bytes(half)
					    : stream_queued_bytes(half->stream);
	bytes = MIN(bytes, geometry->total_bytes);
	*space = (audio_buf_info){
		.fragments = (int)(bytes / geometry->fragment_bytes),
		.fragstotal = (int)(geometry->total_bytes / geometry->fragment_bytes),
		.fragsize = (int)geometry->fragment_bytes,
		.bytes = (int)bytes,
	};
	return 0;
}

static int output_space_get(void *file, struct request *request)
{
	return space_get(file, DIRECTION_PLAY, request->data);
}

static int input_space_get(void *file, struct request *request)
{
	return space_get(file, DIRECTION_RECORD, request->data);
}

static int pointer_get(struct dsp *dsp, enum direction direction, count_info *pointer)
{
	struct dsp_half *half = &dsp->halves[direction];
	struct stream_position position;
	uint64_t bytes, fragments;

	if (!half->stream)
		return -EINVAL;
	position = stream_position(half->stream);
	bytes = (direction == DIRECTION_PLAY ? position.heard_frames : position.mixer_frames) *
		pcm_frame_bytes(&dsp->settings.format);
	fragments = bytes / half->geometry.fragment_bytes;
	*pointer = (count_info){
		.bytes = (int)(bytes & INT_MAX),
		.blocks = (int)((fragments - half->told_fragments) & INT_MAX),
		.ptr = (int)(bytes % half->geometry.total_bytes),
	};
	half->told_fragments = fragments;
	return 0;
}

static int output_pointer_get(void *file, struct request *request)
{
	return pointer_get(file, DIRECTION_PLAY, request->data);
}

static int input_pointer_get(void *file, struct request *request)
{
	return pointer_get(file, DIRECTION_RECORD, request->data);
}

static int delay_get(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct stream *stream = dsp->halves[DIRECTION_PLAY].stream;
	const size_t frame_bytes = pcm_frame_bytes(&dsp->settings.format);
	struct stream_position position;

	if (!stream)
		return -EINVAL;
	position = stream_position(stream);
	return request_return_int(
		request, (int)(position.client_bytes - position.heard_frames * frame_bytes));
}

static bool dsp_can_duplex(const struct dsp *dsp)
{
	return device_has_direction(dsp->device, DIRECTION_PLAY) &&
	       device_has_direction(dsp->device, DIRECTION_RECORD);
}

static int duplex_set(void *file, struct request *request)
{
	return dsp_can_duplex(file) ? 0 : -EIO;
}

static int capabilities_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;
	int bits = DSP_CAP_REALTIME | DSP_CAP_TRIGGER | DSP_CAP_MULTI | PCM_CAP_FREERATE;

	bits |= device_has_direction(dsp->device, DIRECTION_PLAY) ? PCM_CAP_OUTPUT : 0;
	bits |= device_has_direction(dsp->device, DIRECTION_RECORD) ? PCM_CAP_INPUT : 0;
	bits |= dsp_can_duplex(dsp) ? DSP_CAP_DUPLEX : 0;
	return request_return_int(request, bits);
}

const struct ioctl dsp_flow_ioctls[] = {
	{ SNDCTL_DSP_RESET, dsp_reset },
	{ SNDCTL_DSP_SYNC, dsp_drain },
	{ SNDCTL_DSP_POST, dsp_post },
	{ SNDCTL_DSP_NONBLOCK, nonblocking_set },
	{ SNDCTL_DSP_GETTRIGGER, trigger_get },
	{ SNDCTL_DSP_SETTRIGGER, trigger_set },
	{ SNDCTL_DSP_GETOSPACE, output_space_get },
	{ SNDCTL_DSP_GETISPACE, input_space_get },
	{ SNDCTL_DSP_GETOPTR, output_pointer_get },
	{ SNDCTL_DSP_GETIPTR, input_pointer_get },
	{ SNDCTL_DSP_GETODELAY, delay_get },
	{ SNDCTL_DSP_SETDUPLEX, duplex_set },
	{ SNDCTL_DSP_GETCAPS, capabilities_get },
	{ 0 },
};
