/*
 * /dev/audio: opening, reading, writing and closing. It takes OSS's ioctls too, and from the
 * first that is about its streams it reads, writes and polls by OSS's rules.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>

#include "personality/oss/oss.h"
#include "state.h"
#include "sun.h"

#define OSS_DSP_GROUP 'P'

/* Gain and mute are saved for the next open, unless the process may open several at once. */
static void audio_close(void *state)
{
	struct sun_file *file = state;
	struct virtual_device *virtual = file->virtual;

	oss_view_close(file->oss_view);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		const struct sun_stream *sun = file_stream(file, direction);

		if (sun && !virtual->opens_many)
			level_override_set(&virtual->level, direction, &sun->track->level);
		if (sun)
			virtual->is_waiting[direction] = false;
		track_close(file->tracks[direction]);
	}
	listeners_clear(file);
	sun_file_destroy(file);
}

static int direction_open(struct sun_file *file, enum direction direction,
			  const struct request *request)
{
	const struct stream_params params = sun_plan(sun_default_format, direction);
	struct virtual_device *virtual = file->virtual;
	const int error = track_open(virtual_real_device(virtual), direction, &params, SUN_API,
				     request, &file->tracks[direction]);
	struct sun_stream *sun;

	if (error)
		return error;
	track_set_level(file->tracks[direction],
			session_level(virtual->session, &virtual->level, direction));
	sun = sun_stream_of(file->tracks[direction]);
	if (!sun)
		return -ENOMEM;
	sun->file = file;
	virtual_note_event(virtual);
	if (direction == DIRECTION_PLAY)
		return 0;
	stream_set_source(sun->track->stream, virtual->source);
	return track_wake(sun->track);
}

/* Within a process there is one reader and one writer. */
static int earlier_open_await(struct virtual_device *virtual, const struct request *request)
{
	int result = 0;

	for (enum direction direction = 0; !virtual->opens_many && direction < DIRECTION_COUNT;
	     direction++) {
		if (!open_wants(virtual_real_device(virtual), request, direction) ||
		    !sun_file_find(virtual, direction, NULL))
			continue;
		if (request->flags & O_NONBLOCK)
			return -EBUSY;
		if (!virtual->is_waiting[direction])
			virtual_note_event(virtual);
		virtual->is_waiting[direction] = true;
		result = REQUEST_BLOCKED;
	}
	return result;
}

static int audio_open(struct device *device, struct request *request, void **state)
{
	struct sun_file *file;
	int error = sun_file_create(device, request, &file);

	if (error)
		return error;
	error = earlier_open_await(file->virtual, request);
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		if (open_wants(device, request, direction))
			error = direction_open(file, direction, request);
	if (error)
		audio_close(file);
	else
		*state = file;
	return error;
}

static int audio_write(void *state, struct request *request)
{
	struct sun_file *file = state;
	struct sun_stream *sun = file_stream(file, DIRECTION_PLAY);
	uint64_t first_frame;
	int result;

	if (!sun)
		return -ENXIO;
	file->is_closing = false;
	first_frame = sun_stream_client_frames(sun);
	if (file->oss_view) {
		result = oss_dsp_ops.write(file->oss_view, request);
	} else if (queue_takes_writes(sun) || (request->is_signalled && !sun->track->is_held)) {
		result = track_transfer(sun->track, request, file->is_nonblocking);
		sun->is_full |= result != 0;
		queue_takes_writes(sun);
	} else {
		queue_forecast(file, request);
		result = track_refuse(sun->track, request, file->is_nonblocking);
	}
	if (sun_stream_client_frames(sun) > first_frame)
		sun_stream_note_write(sun, first_frame);
	if (result != 0)
		file->told_ready &= ~(unsigned)POLLOUT;
	return result;
}

static int audio_read(void *state, struct request *request)
{
	struct sun_file *file = state;

	file->told_ready &= ~(unsigned)POLLIN;
	if (file->oss_view)
		return oss_dsp_ops.read(file->oss_view, request);
	return track_transfer(file->tracks[DIRECTION_RECORD], request, file->is_nonblocking);
}

static void audio_write_empty(void *state, uint64_t count)
{
	struct sun_stream *sun = file_stream(state, DIRECTION_PLAY);

	if (sun)
		sun_stream_queue_eof(sun, count);
}

static int audio_drain(void *state, struct request *request)
{
	const struct sun_file *file = state;

	return track_drain(file->tracks[DIRECTION_PLAY], request);
}

/* SIGPOLL must not cut the close short, so audioctl's is held back too. */
static int audio_drain_last(void *state, struct request *request)
{
	struct sun_file *file = state;

	file->is_closing = true;
	listeners_clear(file);
	return audio_drain(file, request);
}

static int eof_write(void *file, struct request *request)
{
	audio_write_empty(file, 1);
	return file_stream(file, DIRECTION_PLAY) ? 0 : -EINVAL;
}

static int oss_forward(void *state, struct request *request)
{
	struct sun_file *file = state;
	const bool takes_over = _IOC_TYPE(request->number) == OSS_DSP_GROUP;
	void *view = file->oss_view;
	int result = view ? 0 : oss_view_open(file->tracks, takes_over, &view);

	if (result)
		return result;
	result = oss_dsp_ops.ioctl_find(request->number)->handle(view, request);
	if (file->oss_view || takes_over)
		file->oss_view = view;
	else
		oss_view_close(view);
	return result;
}

static const struct ioctl *audio_ioctl_find(unsigned number)
{
	static const struct ioctl own[] = {
		{ AUDIO_DRAIN, audio_drain },
		{ SOLARIS_VOID(AUDIO_DRAIN), audio_drain },
		{ AUDIO_WRITE_EOF, eof_write },
		{ 0 },
	};
	static const struct ioctl *const tables[] = { sun_info_ioctls,  own,
						      sun_queue_ioctls, sun_signal_ioctls,
						      sun_mixer_ioctls, NULL };
	static const struct ioctl forwarded = { .handle = oss_forward };
	const struct ioctl *ioctl = ioctl_search(tables, number);

	return ioctl || !oss_dsp_ops.ioctl_find(number) ? ioctl : &forwarded;
}

const struct node_ops sun_audio_ops = {
	.open = audio_open,
	.read = audio_read,
	.write = audio_write,
	.poll = queue_poll,
	.ioctl_find = audio_ioctl_find,
	.drain = audio_drain_last,
	.close = audio_close,
	.write_empty = audio_write_empty,
	.settle = signals_settle,
	.forecast = queue_forecast,
};
