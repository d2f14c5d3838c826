/* Opening, reading, writing, polling and closing /dev/dsp and /dev/audio. */
#include "dsp.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>

#include "oss.h"

struct dsp_list dsps = LIST_HEAD_INITIALIZER(dsps);

static void dsp_close(void *file)
{
	struct dsp *dsp = file;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		track_close(dsp->file.tracks[direction]);
	LIST_REMOVE(dsp, link);
	free(dsp);
}

static int half_open(struct dsp *dsp, enum direction direction, const struct request *request)
{
	const struct stream_params params =
		dsp_plan(&dsp->settings, direction, &dsp->halves[direction].geometry);

	return track_open(dsp->file.device, direction, &params, OSS_API, request,
			  &dsp->file.tracks[direction]);
}

static int node_open(struct device *device, enum sample_type sample, const struct request *request,
		     void **file)
{
	const int mode = request->flags & O_ACCMODE;
	/* Many players open O_RDWR and never read, so that mode takes what the device has. */
	const bool plays = mode == O_WRONLY ||
			   (mode != O_RDONLY && device_has_direction(device, DIRECTION_PLAY));
	const bool records =
		!plays || (mode != O_WRONLY && device_has_direction(device, DIRECTION_RECORD));
	struct dsp *dsp = calloc(1, sizeof(*dsp));
	int error = 0;

	if (!dsp)
		return -ENOMEM;
	LIST_INSERT_HEAD(&dsps, dsp, link);
	dsp->file.device = device;
	dsp->settings = (struct dsp_settings){ .format = { sample, 8000, 1 },
					       .policy = POLICY_DEFAULT,
					       .subdivision = 1 };
	if (plays)
		error = half_open(dsp, DIRECTION_PLAY, request);
	if (records && !error)
		error = half_open(dsp, DIRECTION_RECORD, request);
	if (error) {
		dsp_close(dsp);
		return error;
	}
	*file = dsp;
	return 0;
}

static int dsp_open(struct device *device, struct request *request, void **file)
{
	return node_open(device, SAMPLE_U8, request, file);
}

static int audio_open(struct device *device, struct request *request, void **file)
{
	return node_open(device, SAMPLE_ULAW, request, file);
}

static int half_wake(struct dsp *dsp, enum direction direction)
{
	return dsp->halves[direction].is_held ? 0 : stream_start(dsp_stream(dsp, direction));
}

static int dsp_transfer(struct dsp *dsp, enum direction direction, struct request *request)
{
	struct track *track = dsp->file.tracks[direction];
	char *data = (char *)request->data + request->done_bytes;
	const size_t bytes = request->bytes - request->done_bytes;
	const int error = track ? half_wake(dsp, direction) : -ENXIO;

	if (error)
		return error;
	track_note_user(track, request);
	request->done_bytes += direction == DIRECTION_PLAY
				       ? stream_write(track->stream, data, bytes)
				       : stream_read(track->stream, data, bytes);

	/* The file's flag now shows it, so from here on fcntl() can clear it, as on Linux. */
	if (request->flags & O_NONBLOCK)
		dsp->is_nonblocking = false;
	if (request->done_bytes == request->bytes)
		return 0;
	if (request->flags & O_NONBLOCK || dsp->is_nonblocking)
		return -EAGAIN;
	return dsp->halves[direction].is_held ? REQUEST_BLOCKED : REQUEST_LATER;
}

static int dsp_write(void *file, struct request *request)
{
	return dsp_transfer(file, DIRECTION_PLAY, request);
}

static int dsp_read(void *file, struct request *request)
{
	return dsp_transfer(file, DIRECTION_RECORD, request);
}

size_t dsp_ready_bytes(const struct dsp *dsp, enum direction direction)
{
	const struct dsp_geometry *geometry = &dsp->halves[direction].geometry;
	struct stream *stream = dsp_stream(dsp, direction);
	size_t bytes;

	if (direction == DIRECTION_RECORD)
		return MIN(stream_queued_bytes(stream), geometry->total_bytes);
	bytes = stream_room_bytes(stream);
	return bytes - MIN(bytes, geometry->slack_bytes);
}

static bool half_is_ready(const struct dsp *dsp, enum direction direction)
{
	const struct dsp_geometry *geometry = &dsp->halves[direction].geometry;
	/* Sound moves in whole frames, so the buffer's last few bytes may never be ready. */
	const size_t reachable_bytes =
		geometry->total_bytes - (pcm_frame_bytes(&dsp->settings.format) - 1);

	return dsp_stream(dsp, direction) &&
	       dsp_ready_bytes(dsp, direction) >=
		       (dsp->low_water_bytes ? MIN(dsp->low_water_bytes, reachable_bytes)
					     : geometry->fragment_bytes);
}

static unsigned dsp_poll(void *file, unsigned events)
{
	struct dsp *dsp = file;

	if (events & POLLIN && dsp_stream(dsp, DIRECTION_RECORD) &&
	    half_wake(dsp, DIRECTION_RECORD) < 0)
		return POLLERR;
	return (half_is_ready(dsp, DIRECTION_PLAY) ? POLLOUT : 0) |
	       (half_is_ready(dsp, DIRECTION_RECORD) ? POLLIN : 0);
}

int dsp_drain(void *file, struct request *request)
{
	struct stream *stream = dsp_stream(file, DIRECTION_PLAY);

	/* A held stream would never finish. */
	if (!stream || !stream_is_running(stream))
		return 0;
	if (!request->is_retry)
		request->mark = stream_post(stream);
	return stream_has_played(stream, request->mark) ? 0 : REQUEST_BLOCKED;
}

static const struct ioctl *dsp_ioctl_find(unsigned number)
{
	static const struct ioctl *const tables[] = { dsp_position_ioctls,
						      dsp_flow_ioctls,
						      dsp_format_ioctls,
						      dsp_buffer_ioctls,
						      dsp_order_ioctls,
						      dsp_control_ioctls,
						      NULL };

	return oss_ioctl_find(tables, number);
}

const struct node_ops oss_dsp_ops = {
	dsp_open, dsp_read, dsp_write, dsp_poll, dsp_ioctl_find, dsp_drain, dsp_close,
};

const struct node_ops oss_audio_ops = {
	audio_open, dsp_read, dsp_write, dsp_poll, dsp_ioctl_find, dsp_drain, dsp_close,
};
