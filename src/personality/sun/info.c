/*
 * AUDIO_GETINFO, AUDIO_SETINFO and AUDIO_GETDEV. They mean the caller's virtual device, except on
 * a panel's audioctl. A request is checked whole before any of it is applied.
 */
#include <errno.h>

#include "state.h"

#define RECORD_BUFFER_SIZE_MAX 32768U

/* A file's own stream, or else the one that its process opened through either API. */
static struct sun_stream *sun_stream_find(const struct sun_file *file, enum direction direction)
{
	const struct virtual_device *virtual = file->virtual;
	const struct sun_file *holder =
		file->tracks[direction] ? file : sun_file_find(virtual, direction, NULL);

	if (holder)
		return file_stream(holder, direction);
	for (struct track *track = track_next(NULL); track; track = track_next(track))
		if (track->direction == direction && virtual_has_track(virtual, track))
			return sun_stream_of(track);
	return NULL;
}

struct subject subject_of_file(struct sun_file *file)
{
	return (struct subject){ virtual_real_device(file->virtual),
				 file->virtual,
				 { sun_stream_find(file, DIRECTION_PLAY),
				   sun_stream_find(file, DIRECTION_RECORD) },
				 file };
}

static void sun_stream_describe(struct sun_stream *sun, audio_prinfo_t *info)
{
	const struct track *track = sun->track;

	format_describe(stream_format(track->stream), info);
	if (sun->buffer_size)
		info->buffer_size = sun->buffer_size;
	info->samples = (unsigned)sun->done_frames + sun->samples_offset;
	info->eof = sun->eof;
	info->pause = track->is_held;
	info->error = sun->has_error;
	info->open = true;
	info->active = stream_is_running(track->stream) &&
		       (track->direction == DIRECTION_RECORD ||
			sun->done_frames < sun_stream_client_frames(sun));
}

/* A process chooses for itself between the mix and the input, but not among the inputs. */
static void source_describe(const struct virtual_device *virtual, audio_prinfo_t *info)
{
	const unsigned mix = info->avail_ports & AUDIO_CODEC_LOOPB_IN;
	const unsigned inputs = info->avail_ports & ~mix;
	const unsigned input = info->port == mix ? inputs & -inputs : info->port;

	info->mod_ports = mix && input ? mix | input : AUDIO_NONE;
	if (info->mod_ports && virtual->source != SOURCE_CHOSEN)
		info->port = virtual->source == SOURCE_MIX ? mix : input;
}

/* A direction without a stream shows what the process's next stream will start with. */
static const struct level *subject_level(const struct subject *subject, enum direction direction)
{
	if (subject->streams[direction])
		return &subject->streams[direction]->track->level;
	return subject->virtual ? session_level(subject->virtual->session, &subject->virtual->level,
						direction)
				: NULL;
}

/* Fills in all of `info`, with the counts as they were at the last sun_stream_observe(). */
static void subject_recall(const struct subject *subject, audio_info_t *info)
{
	struct virtual_device *virtual = subject->virtual;

	hardware_outline(subject->device, info);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		audio_prinfo_t *side = info_side(info, direction);
		const struct level *level = subject_level(subject, direction);

		format_describe(&sun_default_format, side);
		if (subject->streams[direction])
			sun_stream_describe(subject->streams[direction], side);
		if (level)
			gain_describe(level_pair(level), level->as_set, side);
		if (level && direction == DIRECTION_PLAY)
			info->output_muted = level->volume.is_muted;
		side->waiting = virtual && virtual->is_waiting[direction];
	}
	if (virtual) {
		source_describe(virtual, &info->record);
		info->monitor_gain = virtual->monitor_gain;
	}
}

void subject_describe(const struct subject *subject, audio_info_t *info)
{
	if (subject->streams[DIRECTION_RECORD])
		stream_catch_up(subject->streams[DIRECTION_RECORD]->track->stream);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (subject->streams[direction])
			sun_stream_observe(subject->streams[direction]);
	subject_recall(subject, info);
}

/* Sets the file's own stream. If it has none, sets its process's streams and later ones. */
static void level_set(const struct subject *subject, enum direction direction,
		      const audio_info_t *info)
{
	const struct level *old = subject_level(subject, direction);
	struct track *own = subject->streams[direction] ? subject->streams[direction]->track : NULL;
	struct level level;

	if (!old)
		return;
	level = *old;
	volume_set_pair(&level.volume,
			gain_merge(info_side(info, direction), level_pair(old), &level.as_set));
	if (direction == DIRECTION_PLAY && IS_SET(info->output_muted))
		level.volume.is_muted = info->output_muted;
	if (level_equal(&level, old))
		return;
	if (own && !subject->virtual)
		track_set_program_level(own, &level, own->uid);
	else if (own)
		track_set_level(own, &level);
	if (!subject->virtual || subject->file->tracks[direction])
		return;
	level_override_set(&subject->virtual->level, direction, &level);
	for (struct track *track = track_next(NULL); track; track = track_next(track))
		if (track->direction == direction && virtual_has_track(subject->virtual, track))
			track_set_level(track, &level);
}

/* A pause moves the counts one last time, so it comes first, and `old` is brought up to date. */
static void sun_stream_set(struct sun_stream *sun, const audio_prinfo_t *info, audio_prinfo_t *old)
{
	if (IS_SET(info->pause) && !info->pause != !old->pause) {
		sun_stream_pause(sun, info->pause);
		sun_stream_observe(sun);
		old->samples = (unsigned)sun->done_frames + sun->samples_offset;
		old->eof = sun->eof;
	}
	if (IS_SET(info->samples))
		sun->samples_offset += info->samples - old->samples;
	if (IS_SET(info->eof) && sun->track->direction == DIRECTION_PLAY)
		sun->eof += info->eof - old->eof;
	if (IS_SET(info->error))
		sun->has_error = info->error;
	if (IS_SET(info->buffer_size) && info->buffer_size != old->buffer_size)
		sun->buffer_size =
			sun->track->direction == DIRECTION_PLAY
				? info->buffer_size
				: roundup(MIN(info->buffer_size, RECORD_BUFFER_SIZE_MAX), 4U);
}

static void virtual_set(const struct subject *subject, const audio_info_t *info,
			const audio_info_t *old)
{
	struct virtual_device *virtual = subject->virtual;
	const unsigned port = info->record.port;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (IS_SET(info_side(info, direction)->waiting) &&
		    info_side(info, direction)->waiting)
			virtual->is_waiting[direction] = true;
	if (IS_SET(info->monitor_gain))
		virtual->monitor_gain = info->monitor_gain;
	if (!powerof2(port) || port == old->record.port || !(port & old->record.mod_ports))
		return;
	virtual->source = port == AUDIO_CODEC_LOOPB_IN ? SOURCE_MIX : SOURCE_INPUT;
	if (subject->streams[DIRECTION_RECORD])
		stream_set_source(subject->streams[DIRECTION_RECORD]->track->stream,
				  virtual->source);
}

int subject_set(const struct subject *subject, audio_info_t *info, bool is_own)
{
	audio_info_t old;
	int error = gains_check(info);

	if (error)
		return error;
	subject_describe(subject, &old);
	error = formats_set(subject->streams, info, is_own);
	if (error)
		return error;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		level_set(subject, direction, info);
		if (subject->streams[direction])
			sun_stream_set(subject->streams[direction], info_side(info, direction),
				       info_side(&old, direction));
	}
	if (subject->virtual)
		virtual_set(subject, info, &old);

	subject_recall(subject, info);
	if (subject->virtual && memcmp(info, &old, sizeof(old)) != 0)
		virtual_note_event(subject->virtual);
	/* So a program can read a count and reset it in one step. */
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		info_side(info, direction)->samples = info_side(&old, direction)->samples;
		info_side(info, direction)->eof = info_side(&old, direction)->eof;
		info_side(info, direction)->error = info_side(&old, direction)->error;
	}
	return 0;
}

static bool file_means_hardware(const struct sun_file *file)
{
	return file_is_control(file) && virtual_is_panel(file->virtual);
}

static int info_get(void *state, struct request *request)
{
	struct sun_file *file = state;
	const struct subject subject = subject_of_file(file);

	if (file_means_hardware(file))
		hardware_describe(virtual_real_device(file->virtual), request->data);
	else
		subject_describe(&subject, request->data);
	return 0;
}

static int info_set(void *state, struct request *request)
{
	struct sun_file *file = state;
	const struct subject subject = subject_of_file(file);

	if (file_means_hardware(file))
		return hardware_set(virtual_real_device(file->virtual), request->data,
				    request->uid);
	return subject_set(&subject, request->data, true);
}

/* Programs pick formats by the names of Sun's own chips, so this must be none of those. */
static int identity_get(void *state, struct request *request)
{
	const struct sun_file *file = state;
	audio_device_t *identity = request->data;

	*identity = (audio_device_t){ "SUNW,boomer", BOOMER_VERSION };
	FIELD_PRINT(identity->config, "%s", device_facts(virtual_real_device(file->virtual)).name);
	return 0;
}

const struct ioctl sun_info_ioctls[] = {
	{ AUDIO_GETINFO, info_get },
	{ SOLARIS_OUT(AUDIO_GETINFO), info_get, sizeof(audio_info_t) },
	{ AUDIO_SETINFO, info_set },
	{ AUDIO_GETDEV, identity_get },
	{ SOLARIS_OUT(AUDIO_GETDEV), identity_get, sizeof(audio_device_t) },
	{ AUDIO_GET_AD_DEV, identity_get, sizeof(audio_device_t) },
	{ AUDIO_GET_APM_DEV, identity_get, sizeof(audio_device_t) },
	{ AUDIO_GET_AS_DEV, identity_get, sizeof(audio_device_t) },
	{ 0 },
};
