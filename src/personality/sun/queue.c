/* A file's queues as STREAMS shows them: flow control, readiness, and the ioctls about them. */
#include <errno.h>
#include <poll.h>
#include <sys/stropts.h>

#include "personality/oss/oss.h"
#include "state.h"

/* Poll waits for this much input, until the program sets a buffer size. */
#define INPUT_READY_NS (20 * NS_PER_MS)

#define SOLARIS_FIONREAD 0x4004667fU
#define SOLARIS_FIONBIO  0x8004667eU

/* The low water mark is half of this. */
static size_t high_water_bytes(const struct stream *stream)
{
	const size_t buffer_bytes = stream_params(stream)->buffer_bytes;

	return buffer_bytes - MIN(HEADROOM_BYTES, buffer_bytes / 2);
}

bool queue_takes_writes(struct sun_stream *sun)
{
	const size_t high_bytes = high_water_bytes(sun->track->stream);
	const size_t queued_bytes = stream_queued_bytes(sun->track->stream);

	sun->is_full =
		queued_bytes >= high_bytes || (sun->is_full && queued_bytes > high_bytes / 2);
	return !sun->is_full;
}

void queue_forecast(void *state, struct request *request)
{
	const struct sun_file *file = state;
	const struct track *track = file->tracks[DIRECTION_PLAY];
	size_t queued_bytes;

	if (file->oss_view) {
		oss_dsp_ops.forecast(file->oss_view, request);
	} else if (track) {
		queued_bytes = stream_queued_bytes(track->stream);
		track_forecast(track,
			       queued_bytes -
				       MIN(queued_bytes, high_water_bytes(track->stream) / 2),
			       request);
	}
}

/* No more comes while it is paused, so then any will do. */
static bool sun_stream_has_input(const struct sun_stream *sun)
{
	const struct stream *stream = sun->track->stream;
	const size_t wanted_bytes = sun->buffer_size
					    ? sun->buffer_size
					    : pcm_bytes_in(stream_format(stream), INPUT_READY_NS);

	return stream_queued_bytes(stream) >= (stream_is_running(stream) ? wanted_bytes : 1);
}

unsigned queue_poll(void *state, unsigned events)
{
	const struct sun_file *file = state;
	struct sun_stream *play = file_stream(file, DIRECTION_PLAY);
	const struct sun_stream *record = file_stream(file, DIRECTION_RECORD);

	if (file->oss_view)
		return oss_dsp_ops.poll(file->oss_view, events);
	return (play && queue_takes_writes(play) && !track_awaits_admission(play->track) ? POLLOUT
											 : 0) |
	       (record && sun_stream_has_input(record) ? POLLIN : 0);
}

static int queues_flush(void *file, struct request *request)
{
	const unsigned which = (unsigned)request->value;

	if (which < FLUSHR || which > FLUSHRW)
		return -EINVAL;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (file_stream(file, direction) &&
		    which & (direction == DIRECTION_PLAY ? FLUSHW : FLUSHR))
			sun_stream_flush(file_stream(file, direction));
	return 0;
}

/* All that is queued counts as one message. */
static int input_count(void *state, struct request *request)
{
	const struct track *track = ((struct sun_file *)state)->tracks[DIRECTION_RECORD];
	const size_t bytes = track ? stream_queued_bytes(track->stream) : 0;

	request_return_int(request, (int)bytes);
	return request->number == I_NREAD && bytes > 0;
}

static int writability_get(void *file, struct request *request)
{
	if ((unsigned)request->value != 0)
		return -EINVAL;
	return file_is_control(file) || queue_poll(file, 0) & POLLOUT;
}

static int nonblocking_set(void *state, struct request *request)
{
	struct sun_file *file = state;

	file->is_nonblocking = request_int(request);
	return 0;
}

/* On audioctl, which has no streams, these find nothing to do. */
const struct ioctl sun_queue_ioctls[] = {
	{ I_FLUSH, queues_flush },
	{ I_CANPUT, writability_get },
	{ I_NREAD, input_count, sizeof(int) },
	{ FIONREAD, input_count, sizeof(int) },
	{ SOLARIS_FIONREAD, input_count, sizeof(int) },
	{ SOLARIS_FIONBIO, nonblocking_set, 0, sizeof(int) },
	{ 0 },
};
