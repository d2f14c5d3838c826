/* A stream's own volume. OSS packs it into an int: left in the low byte, right in the next. */
#include <errno.h>

#include "abi.h"
#include "dsp.h"

static int level_get(const struct dsp *dsp, enum direction direction, struct request *request)
{
	const struct stream *stream = dsp->halves[direction].stream;

	if (!stream)
		return -EINVAL;
	return request_return_int(request,
				  stream_levels(stream)[0] | stream_levels(stream)[1] << 8);
}

static int level_set(struct dsp *dsp, enum direction direction, struct request *request)
{
	uint8_t levels[CHANNELS_MAX];

	for (unsigned i = 0; i < CHANNELS_MAX; i++)
		levels[i] = (uint8_t)(request_int(request) >> i % 2 * 8);
	if (dsp->halves[direction].stream)
		stream_set_levels(dsp->halves[direction].stream, levels);
	return level_get(dsp, direction, request);
}

static int play_level_get(void *file, struct request *request)
{
	return level_get(file, DIRECTION_PLAY, request);
}

static int play_level_set(void *file, struct request *request)
{
	return level_set(file, DIRECTION_PLAY, request);
}

static int record_level_get(void *file, struct request *request)
{
	return level_get(file, DIRECTION_RECORD, request);
}

static int record_level_set(void *file, struct request *request)
{
	return level_set(file, DIRECTION_RECORD, request);
}

const struct ioctl dsp_level_ioctls[] = {
	{ SNDCTL_DSP_GETPLAYVOL, play_level_get },
	{ SNDCTL_DSP_SETPLAYVOL, play_level_set },
	{ SNDCTL_DSP_GETRECVOL, record_level_get },
	{ SNDCTL_DSP_SETRECVOL, record_level_set },
	{ 0 },
};
