/* Opening, reading, writing, polling and closing /dev/dsp. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>

#include "dsp.h"
#include "oss.h"

static const struct pcm_format first_format = { SAMPLE_U8, 8000, 1 };

static void dsp_close(void *file)
{
	const struct oss_file closed = ((struct dsp *)file)->file;

	dsp_report_missing_map(file);
	dsp_destroy(file);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		track_close(closed.tracks[direction]);
}

static int direction_open(struct dsp *dsp, enum direction direction, const struct request *request)
{
	const struct stream_params params = dsp_plan(&dsp->settings, first_format, direction);

	return track_open(dsp->file.node_device, direction, &params, OSS_API, request,
			  &dsp->file.tracks[direction]);
}

static int dsp_open(struct device *device, struct request *request, void **file)
{
	struct dsp *dsp = dsp_create(device, request->uid);
	int error = dsp ? 0 : -ENOMEM;

	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		if (open_wants(device, request, direction))
			error = direction_open(dsp, direction, request);
	if (!error)
		*file = dsp;
	else if (dsp)
		dsp_close(dsp);
	return error;
}

/* A stream that is in use, or has a format of its own, keeps Sun's buffer. Any other gets OSS's. */
static int view_take_over(struct dsp *dsp)
{
	struct track_change changes[DIRECTION_COUNT];
	size_t count = 0;
	int error;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		struct stream *stream = dsp_stream(dsp, direction);

		if (stream && stream_position(stream).client_bytes == 0 &&
		    pcm_format_equal(stream_format(stream), dsp_format(dsp)))
			changes[count++] = (struct track_change){
				dsp->file.tracks[direction],
				dsp_plan(&dsp->settings, *stream_format(stream), direction)
			};
	}
	error = tracks_configure(changes, count);
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		if (dsp->file.tracks[direction])
			dsp->file.tracks[direction]->api = OSS_API;
	return error;
}

int oss_view_open(struct track *const tracks[DIRECTION_COUNT], bool takes_over, void **view)
{
	const struct track *first =
		tracks[tracks[DIRECTION_PLAY] ? DIRECTION_PLAY : DIRECTION_RECORD];
	struct dsp *dsp = dsp_create(track_node_device(first), first->uid);
	int error;

	if (!dsp)
		return -ENOMEM;
	memcpy(dsp->file.tracks, tracks, sizeof(dsp->file.tracks));
	error = takes_over ? view_take_over(dsp) : 0;
	if (error)
		dsp_destroy(dsp);
	else
		*view = dsp;
	return error;
}

void oss_view_close(void *view)
{
	if (view)
		dsp_destroy(view);
}

static int dsp_transfer(struct dsp *dsp, enum direction direction, struct request *request)
{
	int error;

	/* The daemon is not told of munmap(), so it checks for that here. */
	if (dsp_is_mapped(dsp, direction) && stream_map_is_used(dsp_stream(dsp, direction)))
		return -ENXIO;
	dsp_unmap(dsp, direction);
	error = dsp_note_transfer(dsp);
	if (error)
		return error;
	/* O_NONBLOCK replaces the ioctl's flag, so that fcntl() can clear it, as on Linux. */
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

/* What poll waits for. Sound moves in whole frames, so the last few bytes may never be ready. */
static size_t low_water_bytes(const struct dsp *dsp, enum direction direction)
{
	const struct dsp_geometry geometry = dsp_geometry(dsp, direction);
	const size_t reachable_bytes = geometry.total_bytes - (dsp_frame_bytes(dsp, direction) - 1);

	return dsp->low_water_bytes ? MIN(dsp->low_water_bytes, reachable_bytes)
				    : geometry.fragment_bytes;
}

static bool direction_is_ready(const struct dsp *dsp, enum direction direction)
{
	struct stream *stream = dsp_stream(dsp, direction);

	if (!stream || track_awaits_admission(dsp->file.tracks[direction]))
		return false;
	if (stream_is_mapped(stream))
		return stream_position(stream).client_bytes /
			       dsp_geometry(dsp, direction).fragment_bytes >
		       dsp->directions[direction].told_fragments;
	return dsp_ready_bytes(dsp, direction) >= low_water_bytes(dsp, direction);
}

static void dsp_forecast(void *file, struct request *request)
{
	const struct dsp *dsp = file;
	size_t ready_bytes, wanted_bytes;

	if (!dsp_stream(dsp, DIRECTION_PLAY))
		return;
	ready_bytes = dsp_ready_bytes(dsp, DIRECTION_PLAY);
	wanted_bytes = low_water_bytes(dsp, DIRECTION_PLAY);
	track_forecast(dsp->file.tracks[DIRECTION_PLAY],
		       wanted_bytes - MIN(wanted_bytes, ready_bytes), request);
}

static unsigned dsp_poll(void *file, unsigned events)
{
	struct dsp *dsp = file;

	if (events & POLLIN && dsp_stream(dsp, DIRECTION_RECORD) &&
	    track_wake(dsp->file.tracks[DIRECTION_RECORD]) < 0)
		return POLLERR;
	return (direction_is_ready(dsp, DIRECTION_PLAY) ? POLLOUT : 0) |
	       (direction_is_ready(dsp, DIRECTION_RECORD) ? POLLIN : 0);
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
	dsp_open,       dsp_read,  dsp_write, dsp_poll,
	dsp_ioctl_find, dsp_drain, dsp_close, .forecast = dsp_forecast,
};
