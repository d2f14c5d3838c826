/*
 * AUDIO_GETINFO, AUDIO_SETINFO and AUDIO_GETDEV. They mean the caller's virtual device, except on
 * a panel's audioctl. A request is checked whole before any of it is applied.
 */
#include <errno.h>

#include "personality/oss/oss.h"
#include "state.h"

#define RECORD_BUFFER_SIZE_MAX 32768U

/* A file's own stream, or else the one that its process opened through either API. */
static struct half *half_find(const struct sun_file *file, enum direction direction)
{
	const struct virtual_device *virtual = file->virtual;
	const struct sun_file *holder =
		file->tracks[direction] ? file : virtual_find_file(virtual, direction, NULL);

	if (holder)
		return file_half(holder, direction);
	for (struct track *track = track_next(NULL); track; track = track_next(track))
		if (track->direction == direction && virtual_has_track(virtual, track))
			return half_of(track);
	return NULL;
}

struct subject subject_of_file(struct sun_file *file)
{
	return (struct subject){ file->virtual->device,
				 file->virtual,
				 { half_find(file, DIRECTION_PLAY),
				   half_find(file, DIRECTION_RECORD) },
				 file };
}

static void half_describe(struct half *half, audio_prinfo_t *info)
{
	const struct track *track = half->track;

	format_describe(stream_format(track->stream), info);
	dial_describe(&half->dial, volume_pair(stream_volume(track->stream)), info);
	if (half->buffer_size)
		info->buffer_size = half->buffer_size;
	info->samples = (unsigned)half->done_frames + half->samples_offset;
	info->eof = half->eof;
	info->pause = track->is_held;
	info->error = half->has_error;
	info->open = true;
	info->active =
		stream_is_running(track->stream) && (track->direction == DIRECTION_RECORD ||
						     half->done_frames < half_client_frames(half));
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

/* As of the last observation. */
static void subject_recall(const struct subject *subject, audio_info_t *info)
{
	struct virtual_device *virtual = subject->virtual;

	hardware_outline(subject->device, info);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		audio_prinfo_t *side = info_side(info, direction);
		struct half *half = subject->halves[direction];

		format_describe(&sun_default_format, side);
		if (half)
			half_describe(half, side);
		else if (virtual)
			dial_describe(&virtual->dials[direction],
				      volume_pair(&virtual->volumes[direction]), side);
		side->waiting = virtual && virtual->is_waiting[direction];
	}
	if (virtual) {
		source_describe(virtual, &info->record);
		info->monitor_gain = virtual->monitor_gain;
		info->output_muted = virtual->volumes[DIRECTION_PLAY].is_muted;
	}
	if (subject->halves[DIRECTION_PLAY])
		info->output_muted =
			stream_volume(subject->halves[DIRECTION_PLAY]->track->stream)->is_muted;
}

void subject_describe(const struct subject *subject, audio_info_t *info)
{
	if (subject->halves[DIRECTION_RECORD])
		stream_catch_up(subject->halves[DIRECTION_RECORD]->track->stream);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (subject->halves[direction])
			half_observe(subject->halves[direction]);
	subject_recall(subject, info);
}

/* Input that is dropped leaves the count, which is then still what was read and what is queued. */
static int half_replan(struct half *half, struct pcm_format format)
{
	const struct stream_params params = sun_plan(format, half->track->direction);
	const bool records = half->track->direction == DIRECTION_RECORD;
	const uint64_t read_frames = half_client_frames(half);
	const int error = track_configure(half->track, &params);

	if (!error && records)
		half->samples_offset -= (unsigned)(half_client_frames(half) - read_frames);
	half->is_full = false;
	return error;
}

/* This takes the file back from OSS, and its other stream too unless that has sound queued. */
static int half_reformat(struct half *half, struct pcm_format format)
{
	struct sun_file *file = half->file;
	struct half *other = file_half(file, !half->track->direction);
	const int error = half_replan(half, format);

	if (error || !file->oss_view)
		return error;
	oss_view_close(file->oss_view);
	file->oss_view = NULL;
	half->track->api = SUN_API;
	if (!other)
		return 0;
	other->track->api = SUN_API;
	if (other->track->direction == DIRECTION_PLAY &&
	    other->done_frames < half_client_frames(other))
		return 0;
	return half_replan(other, *stream_format(other->track->stream));
}

/* The format of a direction that is not open is read-only. */
static int formats_set(const struct subject *subject, const audio_info_t *info, bool is_own)
{
	struct pcm_format formats[DIRECTION_COUNT];
	bool changes[DIRECTION_COUNT] = { false };
	int error = 0;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		const struct half *half = subject->halves[direction];

		if (!half)
			continue;
		formats[direction] = *stream_format(half->track->stream);
		error = format_merge(info_side(info, direction), &formats[direction]);
		changes[direction] =
			!pcm_format_equal(&formats[direction], stream_format(half->track->stream));
		if (error || (changes[direction] && !(is_own && half->file)))
			return -EINVAL;
	}
	if (changes[DIRECTION_PLAY])
		error = track_await_end(subject->halves[DIRECTION_PLAY]->track);
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		if (changes[direction])
			error = half_reformat(subject->halves[direction], formats[direction]);
	return error;
}

/* A file speaks for its own stream. Where it has none, it speaks for its whole process. */
static void volume_set(const struct subject *subject, enum direction direction,
		       const audio_info_t *info)
{
	struct virtual_device *virtual = subject->virtual;
	struct half *half = subject->halves[direction];
	struct dial *dial = half ? &half->dial : &virtual->dials[direction];
	const struct volume old = half ? *stream_volume(half->track->stream)
				       : virtual->volumes[direction];
	struct volume volume = old;

	volume_set_pair(&volume, dial_turn(dial, volume_pair(&old), info_side(info, direction)));
	if (direction == DIRECTION_PLAY && IS_SET(info->output_muted))
		volume.is_muted = info->output_muted;
	if (memcmp(&volume, &old, sizeof(old)) == 0)
		return;
	if (!virtual) {
		track_set_lasting_volume(half->track, &volume, half->track->uid);
		return;
	}
	if (half)
		track_set_volume(half->track, &volume);
	if (subject->file->tracks[direction])
		return;
	virtual->volumes[direction] = volume;
	virtual->dials[direction] = *dial;
	for (struct track *track = track_next(NULL); track; track = track_next(track))
		if (track->direction == direction && virtual_has_track(virtual, track))
			track_set_volume(track, &volume);
}

/* A pause moves the counts one last time, so it comes first, and `old` is brought up to date. */
static void half_set(struct half *half, const audio_prinfo_t *info, audio_prinfo_t *old)
{
	if (IS_SET(info->pause) && !info->pause != !old->pause) {
		half_pause(half, info->pause);
		half_observe(half);
		old->samples = (unsigned)half->done_frames + half->samples_offset;
		old->eof = half->eof;
	}
	if (IS_SET(info->samples))
		half->samples_offset += info->samples - old->samples;
	if (IS_SET(info->eof) && half->track->direction == DIRECTION_PLAY)
		half->eof += info->eof - old->eof;
	if (IS_SET(info->error))
		half->has_error = info->error;
	if (IS_SET(info->buffer_size) && info->buffer_size != old->buffer_size)
		half->buffer_size =
			half->track->direction == DIRECTION_PLAY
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
	if (subject->halves[DIRECTION_RECORD])
		stream_set_source(subject->halves[DIRECTION_RECORD]->track->stream,
				  virtual->source);
}

int subject_set(const struct subject *subject, audio_info_t *info, bool is_own)
{
	audio_info_t old;
	int error = gains_check(info);

	if (error)
		return error;
	subject_describe(subject, &old);
	error = formats_set(subject, info, is_own);
	if (error)
		return error;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		if (subject->halves[direction] || subject->virtual)
			volume_set(subject, direction, info);
		if (subject->halves[direction])
			half_set(subject->halves[direction], info_side(info, direction),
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
		hardware_describe(file->virtual->device, request->data);
	else
		subject_describe(&subject, request->data);
	return 0;
}

static int info_set(void *state, struct request *request)
{
	struct sun_file *file = state;
	const struct subject subject = subject_of_file(file);

	if (file_means_hardware(file))
		return hardware_set(file->virtual->device, request->data, request->uid);
	return subject_set(&subject, request->data, true);
}

/* Programs pick formats by the names of Sun's own chips, so this must be none of those. */
static int identity_get(void *state, struct request *request)
{
	const struct sun_file *file = state;
	audio_device_t *identity = request->data;

	*identity = (audio_device_t){ "SUNW,boomer", BOOMER_VERSION };
	FIELD_PRINT(identity->config, "%s", device_facts(file->virtual->device).name);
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
