/*
 * The OSS 3 mixer, as a view of the controls. It cannot say whose level it means, so the caller
 * decides: a process with a stream open gets its own, and any other gets the device's.
 */
#include <errno.h>
#include <string.h>

#include "file.h"

#define NO_DIRECTION DIRECTION_COUNT

static const struct channel {
	const char *control;
	enum direction own; /* the streams whose level it is, for a process that has some */
	const char *mute;   /* the switch that silences it; or NULL */
} channels[SOUND_MIXER_NRDEVICES] = {
	[SOUND_MIXER_VOLUME] = { CONTROL_VOLUME, DIRECTION_PLAY, CONTROL_MUTE },
	[SOUND_MIXER_BASS] = { "bass", NO_DIRECTION },
	[SOUND_MIXER_TREBLE] = { "treble", NO_DIRECTION },
	[SOUND_MIXER_PCM] = { CONTROL_PCM, DIRECTION_PLAY },
	[SOUND_MIXER_SPEAKER] = { PORT_SPEAKER, NO_DIRECTION },
	[SOUND_MIXER_LINE] = { PORT_LINE_IN, NO_DIRECTION },
	[SOUND_MIXER_MIC] = { PORT_MIC, NO_DIRECTION },
	[SOUND_MIXER_CD] = { PORT_CD, NO_DIRECTION },
	[SOUND_MIXER_ALTPCM] = { PORT_HEADPHONES, NO_DIRECTION },
	[SOUND_MIXER_RECLEV] = { CONTROL_RECORD_GAIN, DIRECTION_RECORD, CONTROL_RECORD_MUTE },
	[SOUND_MIXER_IGAIN] = { CONTROL_RECORD_GAIN, DIRECTION_RECORD, CONTROL_RECORD_MUTE },
	[SOUND_MIXER_LINE1] = { PORT_AUX_IN, NO_DIRECTION },
	[SOUND_MIXER_LINE2] = { PORT_LINE_IN "2", NO_DIRECTION },
	[SOUND_MIXER_LINE3] = { PORT_MIC "2", NO_DIRECTION },
};

static int channel_named(const char *name)
{
	for (int i = 0; i < SOUND_MIXER_NRDEVICES; i++)
		if (channels[i].control && strcmp(channels[i].control, name) == 0)
			return i;
	return -1;
}

int legacy_channel(const struct control *control)
{
	return channel_named(control->desc.name);
}

static const struct control *channel_control(const struct device *device, int channel,
					     const char *suffix)
{
	char name[2 * CONTROL_NAME_BYTES];

	if (channel >= SOUND_MIXER_NRDEVICES || !channels[channel].control)
		return NULL;
	FIELD_PRINT(name, "%s%s", channels[channel].control, suffix);
	return control_find(device, name);
}

static void own_level_set(struct track *track, const struct request *request)
{
	const struct level level = level_changed_to(&track->level, (unsigned)request_int(request),
						    track->level.volume.is_muted);

	track_set_program_level(track, &level, track->uid);
}

/* OSS 3 has no mute. As on Linux, a muted level reads as 0, and writing any other lifts the mute.
 */
static const struct control *channel_active_mute(const struct device *device, int channel)
{
	const struct control *mute =
		channels[channel].mute ? control_find(device, channels[channel].mute) : NULL;

	return mute && mute->value ? mute : NULL;
}

/* The level goes first, so that the old one is never heard. */
static int device_level_set(struct device *device, int channel, unsigned pair)
{
	const struct control *mute = channel_active_mute(device, channel);
	const int error = control_write(device, channel_control(device, channel, ""), pair);

	return !error && mute && pair & LEVEL_PAIR(0xffU, 0xffU) ? control_write(device, mute, 0)
								 : error;
}

/* A descriptor for a stream speaks for that stream, whoever has inherited it. */
static int level_access(struct oss_file *file, struct request *request, int channel)
{
	struct device *device = oss_own_device(file);
	const struct control *control = channel_control(device, channel, "");
	const struct session *caller = session_find(request->thread_id);
	struct track *own = NULL;
	bool is_panel = true;
	int error = 0;

	if (!control)
		return -EINVAL;
	for (struct track *track = track_next(NULL); track; track = track_next(track)) {
		if (track != file->tracks[track->direction] && !track_is_owned_by(track, caller))
			continue;
		is_panel = false;
		if (track->direction != channels[channel].own)
			continue;
		if (request_writes(request))
			own_level_set(track, request);
		if (!own || own != file->tracks[track->direction])
			own = track;
	}
	if (is_panel && request_writes(request))
		error = device_level_set(device, channel, (unsigned)request_int(request));
	if (own)
		request_return_int(request, (int)level_pair(&own->level));
	else
		request_return_int(request,
				   channel_active_mute(device, channel) ? 0 : (int)control->value);
	return error;
}

/* The channels that have a control with that suffix, which passes the test if there is one. */
static int channels_mask(const struct device *device, const char *suffix,
			 bool (*test)(const struct control *control))
{
	int mask = 0;

	for (int i = 0; i < SOUND_MIXER_NRDEVICES; i++) {
		const struct control *control = channel_control(device, i, suffix);

		if (control && (!test || test(control)))
			mask |= 1 << i;
	}
	return mask;
}

static bool control_is_stereo(const struct control *control)
{
	return control->desc.type == CONTROL_STEREO;
}

static bool control_is_on(const struct control *control)
{
	return control->value != 0;
}

static int present_mask_get(void *file, struct request *request)
{
	return request_return_int(request, channels_mask(oss_own_device(file), "", NULL));
}

static int stereo_mask_get(void *file, struct request *request)
{
	return request_return_int(request,
				  channels_mask(oss_own_device(file), "", control_is_stereo));
}

static int monitor_mask_get(void *file, struct request *request)
{
	return request_return_int(
		request, channels_mask(oss_own_device(file), CONTROL_MONITOR_SUFFIX, NULL));
}

static int monitors_access(void *file, struct request *request)
{
	struct device *device = oss_own_device(file);
	int error = 0;

	for (int i = 0; !error && request_writes(request) && i < SOUND_MIXER_NRDEVICES; i++) {
		const struct control *control = channel_control(device, i, CONTROL_MONITOR_SUFFIX);

		if (control)
			error = control_write(device, control, request_int(request) >> i & 1);
	}
	request_return_int(request, channels_mask(device, CONTROL_MONITOR_SUFFIX, control_is_on));
	return error;
}

static int source_bit(const struct control *source, unsigned choice)
{
	const char *name = source->desc.choices[choice];
	const int channel =
		strcmp(name, PORT_STEREO_MIX) == 0 ? SOUND_MIXER_PCM : channel_named(name);

	return channel < 0 ? 0 : 1 << channel;
}

static int source_mask_get(void *file, struct request *request)
{
	const struct control *source = control_find(oss_own_device(file), CONTROL_RECORD_SOURCE);
	int mask = 0;

	for (unsigned i = 0; i < source->desc.choice_count; i++)
		mask |= source_bit(source, i);
	return request_return_int(request, mask);
}

/* Panels add the new source's bit to the old one's, so the bit that is new wins. */
static int source_access(void *file, struct request *request)
{
	struct device *device = oss_own_device(file);
	const struct control *source = control_find(device, CONTROL_RECORD_SOURCE);
	int error = 0;

	for (unsigned i = 0; request_writes(request) && i < source->desc.choice_count; i++) {
		if (i != source->value && request_int(request) & source_bit(source, i)) {
			error = control_write(device, source, i);
			break;
		}
	}
	request_return_int(request, source_bit(source, source->value));
	return error;
}

static int capabilities_get(void *file, struct request *request)
{
	return request_return_int(request, SOUND_CAP_EXCL_INPUT);
}

static int channel_access(void *file, struct request *request)
{
	const unsigned number = _IOC_NR(request->number);

	if (number == _IOC_NR(SOUND_MIXER_READ_MAINVOL))
		return level_access(file, request, SOUND_MIXER_VOLUME);
	if (number == _IOC_NR(SOUND_MIXER_READ_RECGAIN))
		return level_access(file, request, SOUND_MIXER_RECLEV);
	return level_access(file, request, (int)number);
}

const struct ioctl legacy_ioctls[] = {
	{ SOUND_MIXER_READ_DEVMASK, present_mask_get },
	{ SOUND_MIXER_READ_STEREODEVS, stereo_mask_get },
	{ SOUND_MIXER_READ_RECMASK, source_mask_get },
	{ SOUND_MIXER_READ_RECSRC, source_access },
	{ SOUND_MIXER_WRITE_RECSRC, source_access },
	{ MIXER_READ(SOUND_MIXER_OUTMASK), monitor_mask_get },
	{ MIXER_READ(SOUND_MIXER_OUTSRC), monitors_access },
	{ MIXER_WRITE(SOUND_MIXER_OUTSRC), monitors_access },
	{ SOUND_MIXER_READ_CAPS, capabilities_get },
	{ 0 },
};

const struct ioctl *legacy_channel_ioctl(unsigned number)
{
	static const struct ioctl any_channel = { .handle = channel_access };
	const unsigned channel = _IOC_NR(number);

	return number == MIXER_READ(channel) || number == MIXER_WRITE(channel) ? &any_channel
									       : NULL;
}
