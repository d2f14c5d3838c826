/* The list of tracks. track.h has the contract. */
#include "track.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

#include "default.h"
#include "order.h"
#include "util/log.h"
#include "util/text.h"

/* Of running streams, between two ticks: each move waits for the audio thread. */
#define MOVES_MAX 64U

/* What a stream needs beyond its ring, at most. */
#define STREAM_OVERHEAD_BYTES ((size_t)16 << 10)
/* Costs of mixing, in samples of 16-bit stereo playback, which has a kernel of its own. */
#define PLAY_SAMPLE_COST      4U
#define RECORD_SAMPLE_COST    8U
#define RESAMPLER_FRAME_COST  16U
#define RESAMPLER_RATE_MIN_HZ 48000U

static TAILQ_HEAD(, track) tracks = TAILQ_HEAD_INITIALIZER(tracks);

bool open_wants(const struct device *device, const struct request *request,
		enum direction direction)
{
	const int mode = request->flags & O_ACCMODE;

	if (mode == O_RDONLY || mode == O_WRONLY)
		return (mode == O_WRONLY) == (direction == DIRECTION_PLAY);
	return device_has_direction(device, direction);
}

/* Streams of one rate share a resampler, so only an unusual rate pays for one. */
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
	return cost + (uint64_t)MAX(format->rate_hz, RESAMPLER_RATE_MIN_HZ) * RESAMPLER_FRAME_COST;
}

static struct claim track_cost(const struct track *track, const struct stream_params *params,
			       size_t mapped_bytes)
{
	return (struct claim){ {
		[RESOURCE_STREAMS] = 1,
		[RESOURCE_MEMORY] = STREAM_OVERHEAD_BYTES + params->buffer_bytes + mapped_bytes,
		[RESOURCE_MIXING] =
			track->direction == DIRECTION_PLAY || track->has_recorded
				? mixing_cost(&params->format, track->direction, mapped_bytes > 0)
				: 0,
	} };
}

static int track_claim(struct track *track, const struct stream_params *params, size_t mapped_bytes)
{
	return claim_change(&track->claim, track->uid, track_cost(track, params, mapped_bytes));
}

static void track_free(struct track *track)
{
	claim_release(&track->claim, track->uid);
	stream_close(track->stream);
	session_release(track->user);
	session_release(track->opener);
	free(track);
}

void track_publish_owner(struct track *track)
{
	struct stream_owner owner = { track->uid, track->user->pid,
				      access_is_confined(track->uid) };

	FIELD_PRINT(owner.program, "%s", track->user->name);
	FIELD_PRINT(owner.label, "%s", track->label);
	FIELD_PRINT(owner.song, "%s", track->song);
	stream_set_owner(track->stream, &owner);
}

/* A sound server's panel counts as any other, so the program's later streams get the level too. */
static void volume_changed_outside(void *context, const struct volume *volume)
{
	struct track *track = context;
	const struct level level =
		level_changed_to(&track->level, volume_pair(volume), volume->is_muted);

	track_set_program_level(track, &level, track->uid);
}

int track_open(struct device *device, enum direction direction, const struct stream_params *params,
	       const char *api, const struct request *request, struct track **opened)
{
	struct track *track = calloc(1, sizeof(*track));
	int error;

	if (!track)
		return -ENOMEM;
	track->user = track->opener = session_hold(request->thread_id);
	track->uid = request->uid;
	track->direction = direction;
	track->node_device = request->is_on_default_node ? NULL : device;
	if (track->user) {
		track->user->holds++;
		track->is_moved = !track->node_device && track->user->devices[direction];
	}
	error = track->user ? track_claim(track, params, 0) : -ENOMEM;
	if (!error)
		error = overload_check_open(track->uid);
	if (!error)
		error = stream_open(
			track->is_moved ? access_device(track->user->devices[direction], track->uid)
					: device,
			direction, params, &track->stream);
	if (error) {
		track_free(track);
		return error;
	}
	track->api = api;
	track->user_thread_id = request->thread_id;
	track->level = *session_level(track->opener, NULL, direction);
	stream_set_volume(track->stream, &track->level.volume);
	stream_watch_volume(track->stream, volume_changed_outside, track);
	track_publish_owner(track);
	log_debug("stream %u: belongs to %s, pid %d, uid %u, through %s", track_id(track),
		  track->opener->name, track->opener->pid, track->uid, api);
	TAILQ_INSERT_TAIL(&tracks, track, link);
	*opened = track;
	return 0;
}

void track_close(struct track *track)
{
	if (!track)
		return;
	if (track->sun_state)
		track->sun_state_close(track->sun_state);
	TAILQ_REMOVE(&tracks, track, link);
	track_free(track);
}

int track_prepare_start(struct track *track)
{
	int error;

	if (!stream_is_running(track->stream)) {
		session_name(track->user);
		track_publish_owner(track);
	}
	if (track->direction == DIRECTION_PLAY || track->has_recorded)
		return 0;
	track->has_recorded = true;
	error = track_claim(track, stream_params(track->stream), track->mapped_bytes);
	track->has_recorded = !error;
	return error;
}

/* Enough for the old parameters and for the new, so that settling on either cannot fail. */
static int track_claim_either(struct track *track, const struct stream_params *params)
{
	struct claim wanted = track_cost(track, params, track->mapped_bytes);

	for (enum resource i = 0; i < RESOURCE_COUNT; i++)
		wanted.amounts[i] = MAX(wanted.amounts[i], track->claim.amounts[i]);
	return claim_change(&track->claim, track->uid, wanted);
}

int tracks_configure(const struct track_change *changes, size_t count)
{
	struct stream_change stream_changes[STREAM_CHANGES_MAX];
	struct stream *going_on[STREAM_CHANGES_MAX];
	size_t going_on_count = 0;
	int error = 0;

	assert(count <= STREAM_CHANGES_MAX);
	for (size_t i = 0; !error && i < count; i++) {
		struct track *track = changes[i].track;

		stream_changes[i] = (struct stream_change){ track->stream, changes[i].params };
		order_fill(track->user, &stream_changes[i].params);
		if (track_runs_without_writes(track) && stream_is_running(track->stream))
			going_on[going_on_count++] = track->stream;
		error = track_claim_either(track, &changes[i].params);
	}
	if (!error && count > 0)
		error = streams_configure(stream_changes, count);
	for (const struct track_change *change = changes; change < changes + count; change++)
		track_claim(change->track, stream_params(change->track->stream),
			    change->track->mapped_bytes);
	/* One that cannot start again stays stopped, and its next read tries anew. */
	if (!error)
		streams_start(going_on, going_on_count);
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

struct track *track_next_seen(const struct track *track, uid_t uid)
{
	const bool is_confined = access_is_confined(uid);
	struct track *next = track_next(track);

	while (next && is_confined && next->uid != uid)
		next = track_next(next);
	return next;
}

struct track *track_find(unsigned id)
{
	struct track *track;

	TAILQ_FOREACH(track, &tracks, link)
		if (track_id(track) == id)
			break;
	return track;
}

/* The session that keeps a panel's choice for later streams. It is never another user's. */
static struct session *track_session(const struct track *track)
{
	return track->is_used_by_other_uid ? track->opener : track->user;
}

struct device *track_node_device(const struct track *track)
{
	return track->node_device ? track->node_device
				  : default_device(track_device(track), track->uid);
}

int track_move(struct track *track, struct device *device, uid_t uid)
{
	const bool moves_back = device_is_same(device, track_node_device(track)) &&
				!device_is_same(device, track_device(track));
	const int error = track_may_be_changed_by(track, uid)
				  ? stream_move(track->stream, access_device(device, track->uid))
				  : -EPERM;

	if (error || track->node_device)
		return error;
	track->is_moved = !moves_back;
	session_set_device(track_session(track), track->direction, moves_back ? NULL : device);
	return 0;
}

int tracks_follow_defaults(uid_t caller, bool is_for_all)
{
	struct track *track;
	unsigned moves = 0;
	int error = 0;

	TAILQ_FOREACH(track, &tracks, link) {
		struct device *device = track_node_device(track);

		if (track->node_device || track->is_moved ||
		    device_is_same(track_device(track), device) ||
		    (!is_for_all && track->uid != caller))
			continue;
		if (moves == MOVES_MAX)
			return REQUEST_PATIENT;
		if (stream_move(track->stream, device) < 0)
			error = -EBUSY;
		else
			moves += stream_is_running(track->stream) &&
				 !device_facts(device).is_suspended;
	}
	return error;
}

void track_set_level(struct track *track, const struct level *level)
{
	if (level_equal(level, &track->level))
		return;
	track->level = *level;
	track->level_changes++;
	stream_set_volume(track->stream, &level->volume);
	device_note_change(track_device(track));
	log_debug("stream %u: level is %#x%s", track_id(track), level_pair(level),
		  level->volume.is_muted ? ", muted" : "");
}

int track_set_program_level(struct track *track, const struct level *level, uid_t uid)
{
	if (!track_may_be_changed_by(track, uid))
		return -EPERM;
	track_set_level(track, level);
	session_set_level(track_session(track), track->direction, level);
	return 0;
}
