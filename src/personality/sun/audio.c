/*
 * /dev/audio: opening, STREAMS flow control, and closing. It takes OSS's ioctls too, and from the
 * first that is about its streams it reads, writes and polls by OSS's rules.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stropts.h>

#include "personality/oss/oss.h"
#include "state.h"
#include "sun.h"

#define OSS_DSP_GROUP 'P'
/* Poll waits for this much input, until the program sets a buffer size. */
#define INPUT_READY_NS (20 * NS_PER_MS)

#define SOLARIS_FIONREAD 0x4004667fU
#define SOLARIS_FIONBIO  0x8004667eU

/* Gain and mute outlive a stream. With several at once, none speaks for the next. */
static void audio_close(void *state)
{
	struct sun_file *file = state;
	struct virtual_device *virtual = file->virtual;

	oss_view_close(file->oss_view);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		const struct half *half = file_half(file, direction);

		if (half && !virtual->opens_many) {
			virtual->volumes[direction] = *stream_volume(half->track->stream);
			virtual->dials[direction] = half->dial;
		}
		if (half)
			virtual->is_waiting[direction] = false;
		track_close(file->tracks[direction]);
	}
	sun_file_destroy(file);
}

static int direction_open(struct sun_file *file, enum direction direction,
			  const struct request *request)
{
	const struct stream_params params = sun_plan(sun_default_format, direction);
	struct virtual_device *virtual = file->virtual;
	const int error = track_open(virtual->device, direction, &params, SUN_API, request,
				     &file->tracks[direction]);
	struct half *half;

	if (error)
		return error;
	stream_set_volume(file->tracks[direction]->stream, &virtual->volumes[direction]);
	half = half_of(file->tracks[direction]);
	if (!half)
		return -ENOMEM;
	half->file = file;
	half->dial = virtual->dials[direction];
	virtual_note_event(virtual);
	if (direction == DIRECTION_PLAY)
		return 0;
	stream_set_source(half->track->stream, virtual->source);
	return track_wake(half->track);
}

/* Within a process there is one reader and one writer. */
static int turn_await(struct virtual_device *virtual, const struct request *request)
{
	int result = 0;

	for (enum direction direction = 0; !virtual->opens_many && direction < DIRECTION_COUNT;
	     direction++) {
		if (!open_wants(virtual->device, request, direction) ||
		    !virtual_find_file(virtual, direction, NULL))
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
	error = turn_await(file->virtual, request);
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		if (open_wants(device, request, direction))
			error = direction_open(file, direction, request);
	if (error)
		audio_close(file);
	else
		*state = file;
	return error;
}

/* The low water mark is half of the high one. */
static bool half_takes_writes(struct half *half)
{
	const struct stream *stream = half->track->stream;
	const size_t buffer_bytes = stream_params(stream)->buffer_bytes;
	const size_t high_bytes = buffer_bytes - MIN(HEADROOM_BYTES, buffer_bytes / 2);
	const size_t queued_bytes = stream_queued_bytes(stream);

	half->is_full =
		queued_bytes >= high_bytes || (half->is_full && queued_bytes > high_bytes / 2);
	return !half->is_full;
}

static int audio_write(void *state, struct request *request)
{
	struct sun_file *file = state;
	struct half *half = file_half(file, DIRECTION_PLAY);
	uint64_t first_frame;
	int result;

	if (!half)
		return -ENXIO;
	file->is_closing = false;
	first_frame = half_client_frames(half);
	if (file->oss_view) {
		result = oss_dsp_ops.write(file->oss_view, request);
	} else if (half_takes_writes(half) || (request->is_signalled && !half->track->is_held)) {
		result = track_transfer(half->track, request, file->is_nonblocking);
		half->is_full |= result != 0;
		half_takes_writes(half);
	} else {
		result = track_refuse(half->track, request, file->is_nonblocking);
	}
	if (half_client_frames(half) > first_frame)
		half->newest_write_frame = first_frame;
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
	struct half *half = file_half(state, DIRECTION_PLAY);

	if (half)
		half_queue_eof(half, count);
}

/* No more comes while it is paused, so then any will do. */
static bool half_has_input(const struct half *half)
{
	const struct stream *stream = half->track->stream;
	const size_t wanted_bytes = half->buffer_size
					    ? half->buffer_size
					    : pcm_bytes_in(stream_format(stream), INPUT_READY_NS);

	return stream_queued_bytes(stream) >= (stream_is_running(stream) ? wanted_bytes : 1);
}

unsigned audio_poll(void *state, unsigned events)
{
	const struct sun_file *file = state;
	struct half *play = file_half(file, DIRECTION_PLAY);
	const struct half *record = file_half(file, DIRECTION_RECORD);

	if (file->oss_view)
		return oss_dsp_ops.poll(file->oss_view, events);
	return (play && half_takes_writes(play) ? POLLOUT : 0) |
	       (record && half_has_input(record) ? POLLIN : 0);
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
	return file_half(file, DIRECTION_PLAY) ? 0 : -EINVAL;
}

static int queues_flush(void *file, struct request *request)
{
	const unsigned which = (unsigned)request->value;

	if (which < FLUSHR || which > FLUSHRW)
		return -EINVAL;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (file_half(file, direction) &&
		    which & (direction == DIRECTION_PLAY ? FLUSHW : FLUSHR))
			half_flush(file_half(file, direction));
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
	return file_is_control(file) || audio_poll(file, 0) & POLLOUT;
}

static int nonblocking_set(void *state, struct request *request)
{
	struct sun_file *file = state;

	file->is_nonblocking = request_int(request);
	return 0;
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
	.poll = audio_poll,
	.ioctl_find = audio_ioctl_find,
	.drain = audio_drain_last,
	.close = audio_close,
	.write_empty = audio_write_empty,
	.settle = sun_file_settle,
};
