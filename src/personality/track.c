/* The list of tracks. track.h has the contract. */
#include "track.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

#define QUEUE_RESERVE_NS (8 * NS_PER_MS)

/* What a stream needs beyond its ring, at most. */
#define STREAM_OVERHEAD_BYTES ((size_t)16 << 10)
/* Costs of mixing, in samples of 16-bit stereo playback, which has a kernel of its own. */
#define PLAY_SAMPLE_COST      4U
#define RECORD_SAMPLE_COST    8U
#define CONVERTER_FRAME_COST  16U
#define CONVERTER_RATE_MIN_HZ 48000U

static TAILQ_HEAD(, track) tracks = TAILQ_HEAD_INITIALIZER(tracks);
static unsigned last_id;

bool open_wants(const struct device *device, const struct request *request,
		enum direction direction)
{
	const int mode = request->flags & O_ACCMODE;

	if (mode == O_RDONLY || mode == O_WRONLY)
		return (mode == O_WRONLY) == (direction == DIRECTION_PLAY);
	return device_has_direction(device, direction);
}

/* Streams of one rate share a converter, so only an unusual rate pays for one. */
static uint64_t mixing_cost(const struct pcm_format *format, enum direction direction,
			    bool is_mapped)
{
	static const unsigned usual_rates_hz[] = {
		8000,  11025, 12000, 16000, 22050, 24000,  32000,
		44100, 48000, 64000, 88200, 96000, 176400, 192000
	};
	uint64_t cost = (uint64_t)format->rate_hz * format->channels;

	if (direction == DIRECTION_RECORD)
		cost *= RECORD_SAMPLE_COST;
	else if (is_mapped || format->channels != 2 || format->sample != SAMPLE_NATIVE(SAMPLE_S16))
		cost *= PLAY_SAMPLE_COST;
	for (size_t i = 0; i < ARRAY_SIZE(usual_rates_hz); i++)
		if (format->rate_hz == usual_rates_hz[i])
			return cost;
	return cost + (uint64_t)MAX(format->rate_hz, CONVERTER_RATE_MIN_HZ) * CONVERTER_FRAME_COST;
}

static int track_claim(struct track *track, const struct stream_params *params, size_t mapped_bytes)
{
	const struct claim wanted = { {
		[RESOURCE_STREAMS] = 1,
		[RESOURCE_MEMORY] = STREAM_OVERHEAD_BYTES + params->buffer_bytes + mapped_bytes,
		[RESOURCE_MIXING] =
			track->direction == DIRECTION_PLAY || track->has_recorded
				? mixing_cost(&params->format, track->direction, mapped_bytes > 0)
				: 0,
	} };

	return claim_change(&track->claim, track->uid, wanted);
}

static void track_free(struct track *track)
{
	claim_release(&track->claim, track->uid);
	stream_close(track->stream);
	program_release(track->user);
	program_release(track->opener);
	free(track);
}

int track_open(struct device *device, enum direction direction, const struct stream_params *params,
	       const char *api, const struct request *request, struct track **opened)
{
	struct track *track = calloc(1, sizeof(*track));
	int error;

	if (!track)
		return -ENOMEM;
	track->user = track->opener = program_hold(request->thread_id);
	track->uid = request->uid;
	track->direction = direction;
	track->device = track->node_device = device;
	track->is_on_default_node = request->is_on_default_node;
	if (track->user)
		track->user->holds++;
	if (track->user && track->is_on_default_node && track->user->devices[direction])
		track->device = track->user->devices[direction];
	error = track->user ? track_claim(track, params, 0) : -ENOMEM;
	if (!error)
		error = stream_open(track->device, direction, params, &track->stream);
	if (error) {
		track_free(track);
		return error;
	}
	track->id = ++last_id;
	track->api = api;
	track->user_thread_id = request->thread_id;
	stream_set_volume(track->stream, &track->opener->volumes[direction]);
	TAILQ_INSERT_TAIL(&tracks, track, link);
	*opened = track;
	return 0;
}

void track_close(struct track *track)
{
	if (!track)
		return;
	if (track->shadow)
		track->shadow_close(track->shadow);
	TAILQ_REMOVE(&tracks, track, link);
	track_free(track);
}

static void track_note_user(struct track *track, const struct request *request)
{
	struct program *user;

	if (request->is_retry || request->thread_id == track->user_thread_id)
		return;
	user = program_hold(request->thread_id);
	if (!user)
		return;
	program_release(track->user);
	track->user = user;
	track->user_thread_id = request->thread_id;
	track->is_lent = request->uid != track->uid;
}

static int track_prepare_start(struct track *track)
{
	int error;

	if (track->direction == DIRECTION_PLAY || track->has_recorded)
		return 0;
	track->has_recorded = true;
	error = track_claim(track, stream_params(track->stream), track->mapped_bytes);
	track->has_recorded = !error;
	return error;
}

int track_wake(struct track *track)
{
	const int error = track->is_held ? 0 : track_prepare_start(track);

	return error || track->is_held ? error : stream_start(track->stream);
}

void track_hold(struct track *track)
{
	track->is_held = true;
	stream_pause(track->stream);
}

/* Whether it has sound to move without a write. */
static bool track_runs_unfed(const struct track *track)
{
	return track->direction == DIRECTION_RECORD || stream_is_mapped(track->stream);
}

bool track_release(struct track *track)
{
	track->is_held = false;
	if (track_prepare_start(track) < 0)
		return false; /* the next read tells why */
	return track_runs_unfed(track) || stream_position(track->stream).client_bytes > 0;
}

/* A write that waits need not be topped up at every tick, while plenty is queued. */
static void write_forecast(const struct stream *stream, struct request *request)
{
	const struct pcm_format *format = stream_format(stream);
	const size_t frame_bytes = pcm_frame_bytes(format);
	const size_t left_frames = (request->bytes - request->done_bytes) / frame_bytes;
	const size_t queued_frames = stream_queued_bytes(stream) / frame_bytes;

	request->due_in_ns = frames_to_ns(left_frames, format->rate_hz);
	request->slack_ns = (frames_to_ns(queued_frames, format->rate_hz) - QUEUE_RESERVE_NS) / 2;
}

int track_transfer(struct track *track, struct request *request, bool is_nonblocking)
{
	char *data = (char *)request->data + request->done_bytes;
	const size_t bytes = request->bytes - request->done_bytes;
	const int error = track ? track_wake(track) : -ENXIO;

	if (error)
		return error;
	track_note_user(track, request);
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
		write_forecast(track->stream, request);
	return track_refuse(track, request, is_nonblocking);
}

int track_refuse(const struct track *track, const struct request *request, bool is_nonblocking)
{
	if (request->flags & O_NONBLOCK || is_nonblocking)
		return -EAGAIN;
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

/* If it cannot start again, the next read tells the program why. */
int track_configure(struct track *track, const struct stream_params *params)
{
	const bool goes_on = track_runs_unfed(track) && stream_is_running(track->stream);
	int error = track_claim(track, params, track->mapped_bytes);

	if (!error)
		error = stream_configure(track->stream, params);
	if (error)
		track_claim(track, stream_params(track->stream), track->mapped_bytes);
	else if (goes_on)
		stream_start(track->stream);
	return error;
}

int track_map(struct track *track, size_t loop_bytes, size_t segment_bytes, uid_t owner)
{
	const size_t mapped_bytes = MAX(track->mapped_bytes, MAX(loop_bytes, segment_bytes));
	const int error = track_claim(track, stream_params(track->stream), mapped_bytes);

	if (error)
		return error;
	track->mapped_bytes = mapped_bytes;
	return stream_map(track->stream, loop_bytes, segment_bytes, owner);
}

struct track *track_next(const struct track *track)
{
	return track ? TAILQ_NEXT(track, link) : TAILQ_FIRST(&tracks);
}

struct track *track_find(unsigned id)
{
	struct track *track;

	TAILQ_FOREACH(track, &tracks, link)
		if (track->id == id)
			break;
	return track;
}

bool track_is_owned_by(const struct track *track, const struct program *program)
{
	return track->opener == program || track->user == program;
}

bool track_obeys(const struct track *track, uid_t uid)
{
	return uid == 0 || uid == track->uid;
}

/* Whose later streams inherit a choice: never another user's. */
static struct program *track_heir(const struct track *track)
{
	return track->is_lent ? track->opener : track->user;
}

int track_move(struct track *track, struct device *device)
{
	const int error = stream_move(track->stream, device);

	if (!error)
		track->device = device;
	return error;
}

int track_move_lasting(struct track *track, struct device *device, uid_t uid)
{
	const int error = track_obeys(track, uid) ? track_move(track, device) : -EPERM;

	if (error || !track->is_on_default_node)
		return error;
	track_heir(track)->devices[track->direction] = device == track->node_device ? NULL : device;
	track_heir(track)->has_choices = true;
	return 0;
}

void track_set_volume(struct track *track, const struct volume *volume)
{
	stream_set_volume(track->stream, volume);
	track->changes++;
}

int track_set_lasting_volume(struct track *track, const struct volume *volume, uid_t uid)
{
	if (!track_obeys(track, uid))
		return -EPERM;
	track_set_volume(track, volume);
	track_heir(track)->volumes[track->direction] = *volume;
	track_heir(track)->has_choices = true;
	return 0;
}
