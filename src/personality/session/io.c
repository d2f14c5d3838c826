/* A track's reads, writes and waits. io.h has the contract. */
#include "io.h"

#include <errno.h>
#include <fcntl.h>

/* A write that waits is tried again before the queue gets shorter than this. */
#define QUEUE_RESERVE_NS (8 * NS_PER_MS)
/* Long enough for another thread or process that is about to start the stream. */
#define OWN_HOLD_TIMEOUT_NS (500 * NS_PER_MS)

static void track_note_user(struct track *track, const struct request *request)
{
	struct session *user;

	if (request->is_retry || request->thread_id == track->user_thread_id)
		return;
	user = session_hold(request->thread_id);
	if (!user)
		return;
	session_release(track->user);
	track->user = user;
	track->user_thread_id = request->thread_id;
	track->is_used_by_other_uid = request->uid != track->uid;
	track_publish_owner(track);
}

int track_wake(struct track *track)
{
	const int error = track->is_held ? 0 : track_prepare_start(track);

	return error || track->is_held ? error : stream_start(track->stream);
}

void track_hold(struct track *track)
{
	track->is_held = true;
	track->holder_thread_id = -1;
	stream_pause(track->stream);
}

bool track_release(struct track *track)
{
	track->is_held = false;
	if (track_prepare_start(track) < 0)
		return false; /* the next read tells why */
	return track_runs_without_writes(track) || stream_position(track->stream).client_bytes > 0;
}

void track_forecast(const struct track *track, size_t missing_bytes, struct request *request)
{
	const struct pcm_format *format = stream_format(track->stream);
	const size_t frame_bytes = pcm_frame_bytes(format);
	const size_t queued_frames = stream_queued_bytes(track->stream) / frame_bytes;

	if (!stream_is_running(track->stream) || devices_are_suspended(track_device(track)))
		return;
	request->due_in_ns = frames_to_ns(missing_bytes / frame_bytes, format->rate_hz);
	request->slack_ns = (frames_to_ns(queued_frames, format->rate_hz) - QUEUE_RESERVE_NS) / 2;
}

int track_transfer(struct track *track, struct request *request, bool is_nonblocking)
{
	char *data = (char *)request->data + request->done_bytes;
	const size_t bytes = request->bytes - request->done_bytes;
	int error;

	if (!track)
		return -ENXIO;
	track_note_user(track, request);
	error = track->is_held
			? 0
			: overload_admit(&track->admission, track->stream, track->uid, request);
	if (request_waits(error) && (request->flags & O_NONBLOCK || is_nonblocking))
		return -EAGAIN;
	if (!error)
		error = track_wake(track);
	if (error)
		return error;
	track->is_draining = false;
	if (track->direction == DIRECTION_RECORD)
		request->done_bytes += stream_read(track->stream, data, bytes);
	else if (request->is_signalled && request->done_bytes == 0)
		request->done_bytes += stream_squeeze(track->stream, data, bytes);
	else
		request->done_bytes += stream_write(track->stream, data, bytes);
	if (request->done_bytes == request->bytes)
		return 0;
	if (track->direction == DIRECTION_PLAY && !request->is_signalled)
		track_forecast(track, request->bytes - request->done_bytes, request);
	/* A thread that waits for a stream which it has held itself would wait for ever. */
	if (track->is_held && request->thread_id != 0 &&
	    track->holder_thread_id == request->thread_id)
		request->timeout_ns = OWN_HOLD_TIMEOUT_NS;
	return track_refuse(track, request, is_nonblocking);
}

int track_refuse(const struct track *track, const struct request *request, bool is_nonblocking)
{
	if (request->flags & O_NONBLOCK || is_nonblocking)
		return -EAGAIN;
	/* Nothing moves until the system wakes, and a program cannot be frozen while it waits. */
	if (request->is_signalled && devices_are_suspended(track_device(track)))
		return REQUEST_BLOCKED;
	return track->is_held ? REQUEST_BLOCKED : REQUEST_LATER;
}

int track_drain(struct track *track, struct request *request)
{
	/* A held stream would never finish, and nor would a mapped one. */
	if (!track || !stream_is_running(track->stream) || stream_is_mapped(track->stream))
		return 0;
	if (!request->is_retry)
		request->mark = stream_post(track->stream);
	track->is_draining = !stream_has_played(track->stream, request->mark);
	return track->is_draining ? REQUEST_BLOCKED : 0;
}

/* Another thread may write meanwhile, so the end is marked anew at each try. */
int track_await_end(struct track *track)
{
	return track_drain(track, &(struct request){ 0 }) == 0 ? 0 : REQUEST_PATIENT;
}

void tracks_mark_ends(void)
{
	for (struct track *track = track_next(NULL); track; track = track_next(track))
		if (!track_runs_without_writes(track))
			track->end_mark = stream_post(track->stream);
}

/* A held track would never get there. */
bool tracks_have_reached_marks(void)
{
	for (struct track *track = track_next(NULL); track; track = track_next(track))
		if (stream_is_running(track->stream) &&
		    !stream_has_played(track->stream, track->end_mark))
			return false;
	return true;
}
