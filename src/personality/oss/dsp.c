/* Opening, reading, writing, polling and closing /dev/dsp. */
#include "dsp.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>

#include "boomer/util.h"
#include "oss.h"

static void dsp_close(void *file)
{
	struct dsp *dsp = file;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		stream_close(dsp->halves[direction].stream);
	free(dsp);
}

static int half_open(struct dsp *dsp, enum direction direction)
{
	struct dsp_half *half = &dsp->halves[direction];
	const struct stream_params params = dsp_plan(&dsp->settings, direction, &half->geometry);

	return stream_open(dsp->device, direction, &params, &half->stream);
}

static int dsp_open(struct device *device, struct request *request, void **file)
{
	const int mode = request->flags & O_ACCMODE;
	struct dsp *dsp = calloc(1, sizeof(*dsp));
	int error = 0;

	if (!dsp)
		return -ENOMEM;
	dsp->device = device;
	dsp->settings.format = (struct pcm_format){ SAMPLE_U8, 8000, 1 };

	/* Many players open O_RDWR and never read, so that mode takes what the device has. */
	if (mode == O_WRONLY || (mode == O_RDWR && device_has_direction(device, DIRECTION_PLAY)))
		error = half_open(dsp, DIRECTION_PLAY);
	if (!error && mode != O_WRONLY &&
	    (mode == O_RDONLY || device_has_direction(device, DIRECTION_RECORD)))
		error = half_open(dsp, DIRECTION_RECORD);
	if (error) {
		dsp_close(dsp);
		return error;
	}
	*file = dsp;
	return 0;
}

static int half_wake(struct dsp_half *half)
{
	return half->is_held ? 0 : stream_start(half->stream);
}

static int transfer_result(struct dsp *dsp, const struct dsp_half *half,
			   const struct request *request)
{
	/* The file's flag now shows it, so from here on fcntl() can clear it, as on Linux. */
	if (request->flags & O_NONBLOCK)
		dsp->is_nonblocking = false;

	if (request->done_bytes == request->bytes)
		return 0;
	if (request->flags & O_NONBLOCK || dsp->is_nonblocking)
		return -EAGAIN;
	return half->is_held ? REQUEST_BLOCKED : REQUEST_LATER;
}

static int dsp_write(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_half *play = &dsp->halves[DIRECTION_PLAY];
	const int error = play->stream ? half_wake(play) : -ENXIO;

	if (error)
		return error;
	request->done_bytes +=
		stream_write(play->stream, (char *)request->data + request->done_bytes,
			     request->bytes - request->done_bytes);
	return transfer_result(dsp, play, request);
}

static int dsp_read(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_half *record = &dsp->halves[DIRECTION_RECORD];
	const int error = record->stream ? half_wake(record) : -ENXIO;

	if (error)
		return error;
	request->done_bytes +=
		stream_read(record->stream, (char *)request->data + request->done_bytes,
			    request->bytes - request->done_bytes);
	return transfer_result(dsp, record, request);
}

size_t dsp_room_bytes(const struct dsp_half *play)
{
	const size_t room_bytes = stream_room_bytes(play->stream);

	return room_bytes - MIN(room_bytes, play->geometry.slack_bytes);
}

static unsigned dsp_poll(void *file, unsigned events)
{
	struct dsp *dsp = file;
	struct dsp_half *play = &dsp->halves[DIRECTION_PLAY];
	struct dsp_half *record = &dsp->halves[DIRECTION_RECORD];
	unsigned ready = 0;

	if (play->stream && dsp_room_bytes(play) >= play->geometry.fragment_bytes)
		ready |= POLLOUT;
	if (record->stream && events & POLLIN && half_wake(record) < 0)
		ready |= POLLERR;
	if (record->stream &&
	    stream_queued_bytes(record->stream) >= record->geometry.fragment_bytes)
		ready |= POLLIN;
	return ready;
}

int dsp_drain(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct stream *stream = dsp->halves[DIRECTION_PLAY].stream;

	/* A held stream would never finish. */
	if (!stream || !stream_is_running(stream))
		return 0;
	if (!request->is_retry)
		request->mark = stream_post(stream);
	return stream_has_played(stream, request->mark) ? 0 : REQUEST_BLOCKED;
}

static const struct ioctl *dsp_ioctl_find(unsigned number)
{
	static const struct ioctl *const tables[] = { dsp_format_ioctls, dsp_flow_ioctls,
						      dsp_level_ioctls };

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++)
		for (const struct ioctl *ioctl = tables[i]; ioctl->handle; ioctl++)
			if (ioctl->number == number)
				return ioctl;
	return NULL;
}

const struct node_ops oss_dsp_ops = {
	.open = dsp_open,
	.read = dsp_read,
	.write = dsp_write,
	.poll = dsp_poll,
	.ioctl_find = dsp_ioctl_find,
	.drain = dsp_drain,
	.close = dsp_close,
};
