/* Opening, reading, writing, polling and closing /dev/dsp. */
#include "dsp.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>

#include "oss.h"

struct dsp_list dsps = LIST_HEAD_INITIALIZER(dsps);

static struct dsp *dsp_create(struct device *device, uid_t uid, struct pcm_format format)
{
	struct dsp *dsp = calloc(1, sizeof(*dsp));

	if (!dsp)
		return NULL;
	LIST_INSERT_HEAD(&dsps, dsp, link);
	dsp->file = (struct oss_file){ .node_device = device, .uid = uid };
	dsp->settings = (struct dsp_settings){ .format = format,
					       .policy = POLICY_DEFAULT,
					       .subdivision = 1 };
	return dsp;
}

void oss_view_close(void *view)
{
	struct dsp *dsp = view;

	if (!dsp)
		return;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		dsp_unmap(dsp, direction);
	LIST_REMOVE(dsp, link);
	free(dsp);
}

static void dsp_close(void *file)
{
	const struct oss_file closed = ((struct dsp *)file)->file;

	oss_view_close(file);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		track_close(closed.tracks[direction]);
}

static int half_open(struct dsp *dsp, enum direction direction, const struct request *request)
{
	const struct stream_params params =
		dsp_plan(&dsp->settings, direction, &dsp->halves[direction].geometry);

	return track_open(dsp->file.node_device, direction, &params, OSS_API, request,
			  &dsp->file.tracks[direction]);
}

static int dsp_open(struct device *device, struct request *request, void **file)
{
	struct dsp *dsp =
		dsp_create(device, request->uid, (struct pcm_format){ SAMPLE_U8, 8000, 1 });
	int error = dsp ? 0 : -ENOMEM;

	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		if (open_wants(device, request, direction))
			error = half_open(dsp, direction, request);
	if (!error)
		*file = dsp;
	else if (dsp)
		dsp_close(dsp);
	return error;
}

/* A stream that is in use, or has a format of its own, keeps its buffer. Any other gets OSS's. */
static int half_adopt(struct dsp *dsp, enum direction direction, bool replans)
{
	struct dsp_geometry *geometry = &dsp->halves[direction].geometry;
	const struct stream_params params = dsp_plan(&dsp->settings, direction, geometry);
	struct stream *stream = dsp_stream(dsp, direction);
	const size_t buffer_bytes = stream_params(stream)->buffer_bytes;

	if (replans && stream_position(stream).client_bytes == 0 &&
	    pcm_format_equal(stream_format(stream), &params.format))
		return track_configure(dsp->file.tracks[direction], &params);
	geometry->slack_bytes = buffer_bytes & (geometry->fragment_bytes - 1);
	geometry->total_bytes = buffer_bytes - geometry->slack_bytes;
	return 0;
}

int oss_view_open(struct track *const tracks[DIRECTION_COUNT], bool takes_over, void **view)
{
	const struct track *first =
		tracks[tracks[DIRECTION_PLAY] ? DIRECTION_PLAY : DIRECTION_RECORD];
	struct dsp *dsp = dsp_create(first->node_device, first->uid, *stream_format(first->stream));
	int error = dsp ? 0 : -ENOMEM;

	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++) {
		dsp->file.tracks[direction] = tracks[direction];
		if (tracks[direction])
			error = half_adopt(dsp, direction, takes_over);
		if (tracks[direction] && takes_over)
			tracks[direction]->api = OSS_API;
	}
	if (error)
		oss_view_close(dsp);
	else
		*view = dsp;
	return error;
}

static int dsp_transfer(struct dsp *dsp, enum direction direction, struct request *request)
{
	/* The daemon hears of no munmap(), so this is where it looks. */
	if (dsp_is_mapped(dsp, direction) && stream_map_is_used(dsp_stream(dsp, direction)))
		return -ENXIO;
	dsp_unmap(dsp, direction);
	/* The file's flag now shows it, so from here on fcntl() can clear it, as on Linux. */
	if (request->flags & O_NONBLOCK)
		dsp->is_nonblocking = false;
	return track_transfer(dsp->file.tracks[direction], request, dsp->is_nonblocking);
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

	if (stream_is_mapped(stream))
		return geometry->total_bytes;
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

	if (dsp_is_mapped(dsp, direction))
		return stream_position(dsp_stream(dsp, direction)).client_bytes /
			       geometry->fragment_bytes >
		       dsp->halves[direction].told_fragments;
	return dsp_stream(dsp, direction) &&
	       dsp_ready_bytes(dsp, direction) >=
		       (dsp->low_water_bytes ? MIN(dsp->low_water_bytes, reachable_bytes)
					     : geometry->fragment_bytes);
}

static unsigned dsp_poll(void *file, unsigned events)
{
	struct dsp *dsp = file;

	if (events & POLLIN && dsp_stream(dsp, DIRECTION_RECORD) &&
	    track_wake(dsp->file.tracks[DIRECTION_RECORD]) < 0)
		return POLLERR;
	return (half_is_ready(dsp, DIRECTION_PLAY) ? POLLOUT : 0) |
	       (half_is_ready(dsp, DIRECTION_RECORD) ? POLLIN : 0);
}

int dsp_drain(void *file, struct request *request)
{
	const struct dsp *dsp = file;

	return track_drain(dsp->file.tracks[DIRECTION_PLAY], request);
}

static const struct ioctl *dsp_ioctl_find(unsigned number)
{
	static const struct ioctl *const tables[] = { dsp_position_ioctls, dsp_flow_ioctls,
						      dsp_format_ioctls,   dsp_buffer_ioctls,
						      dsp_order_ioctls,    dsp_control_ioctls,
						      dsp_map_ioctls,      NULL };

	return oss_ioctl_find(tables, number);
}

const struct node_ops oss_dsp_ops = {
	dsp_open, dsp_read, dsp_write, dsp_poll, dsp_ioctl_find, dsp_drain, dsp_close,
};
