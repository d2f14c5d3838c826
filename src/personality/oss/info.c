/*
 * The ioctls that describe the system. Each device is one card, one mixer and one audio device, all
 * with its number. The engines are the devices, and after them every open stream.
 */
#include <errno.h>
#include <limits.h>
#include <string.h>

#include "file.h"

static int version_get(void *file, struct request *request)
{
	return request_return_int(request, SOUND_VERSION);
}

static int system_describe(void *file, struct request *request)
{
	const int devices = (int)device_sibling_count(oss_own_device(file));
	oss_sysinfo *info = request->data;

	*info = (oss_sysinfo){ .product = "Boomer",
			       .version = BOOMER_VERSION,
			       .versionnum = SOUND_VERSION,
			       .numaudios = devices,
			       .nummixers = devices,
			       .numcards = devices,
			       .numaudioengines = devices };
	for (const struct track *track = oss_next_track(file, NULL); track;
	     track = oss_next_track(file, track)) {
		info->openedaudio[0] |= 1 << device_facts(track_device(track)).number;
		info->numaudioengines++;
	}
	return 0;
}

static void audio_fill(const struct oss_file *file, const struct device *device,
		       oss_audioinfo *info)
{
	const struct device_facts facts = device_facts(device);
	const int number = (int)facts.number;

	*info = (oss_audioinfo){
		.dev = info->dev,
		.pid = -1,
		.caps = oss_capabilities(file, device),
		.iformats = oss_formats(device, DIRECTION_RECORD),
		.oformats = oss_formats(device, DIRECTION_PLAY),
		.card_number = number,
		.mixer_dev = number,
		.legacy_device = number,
		.enabled = 1,
		.min_rate = RATE_MIN_HZ,
		.max_rate = RATE_MAX_HZ,
		.min_channels = 1,
		.max_channels = CHANNELS_MAX,
		.rate_source = number,
		.latency = (int)(facts.lead_ns / NS_PER_US),
	};
	FIELD_PRINT(info->name, "%s", facts.name);
	FIELD_PRINT(info->handle, OSS_ID_FORMAT, number);
	FIELD_PRINT(info->devnode, "/dev/dsp%d", number);
}

static void user_fill(const struct track *track, oss_audioinfo *info)
{
	info->pid = track->user->pid;
	FIELD_PRINT(info->cmd, "%s", session_name(track->user));
	FIELD_PRINT(info->label, "%s", track->label);
	FIELD_PRINT(info->song_name, "%s", track->song);
}

/* The streams of a device are two chains of engines, which panels follow until a number is 0. */
static void chain_fill(const struct oss_file *file, const struct device *device, int after,
		       oss_audioinfo *info)
{
	int number = (int)device_sibling_count(device);

	for (const struct track *track = oss_next_track(file, NULL); track;
	     track = oss_next_track(file, track), number++) {
		int *next = track->direction == DIRECTION_PLAY ? &info->next_play_engine
							       : &info->next_rec_engine;

		if (number > after && *next == 0 && device_is_same(track_device(track), device))
			*next = number;
	}
}

/* A device is never busy: any number of programs may open it. */
static int audio_describe(void *file, struct request *request)
{
	oss_audioinfo *info = request->data;
	const struct track *own = info->dev == -1 ? oss_own_track(file) : NULL;
	const struct device *device = oss_device(file, &info->dev);

	if (!device)
		return -ENXIO;
	audio_fill(file, device, info);
	chain_fill(file, device, info->dev, info);
	if (own)
		user_fill(own, info);
	return 0;
}

static int engine_describe(void *file, struct request *request)
{
	oss_audioinfo *info = request->data;
	const struct track *own = info->dev == -1 ? oss_own_track(file) : NULL;
	int number = (int)device_sibling_count(oss_own_device(file));

	for (const struct track *track = oss_next_track(file, NULL); track;
	     track = oss_next_track(file, track)) {
		if (track == own || number == info->dev) {
			info->dev = number;
			audio_fill(file, track_device(track), info);
			user_fill(track, info);
			chain_fill(file, track_device(track), number, info);
			FIELD_PRINT(info->name, "%s on %s", session_name(track->user),
				    device_facts(track_device(track)).name);
			info->busy = track->direction == DIRECTION_PLAY ? OPEN_WRITE : OPEN_READ;
			return 0;
		}
		number++;
	}
	return audio_describe(file, request);
}

static int mixer_describe(void *file, struct request *request)
{
	oss_mixerinfo *info = request->data;
	const struct device *device = oss_device(file, &info->dev);
	const int number = info->dev;

	if (!device)
		return -ENXIO;
	*info = (oss_mixerinfo){ .dev = number,
				 .modify_counter = (int)(device_facts(device).changes & INT_MAX),
				 .card_number = number,
				 .enabled = 1,
				 .nrext = tree_size(file, device),
				 .priority = oss_is_default(file, device) ? 10 : 1,
				 .legacy_device = number };
	FIELD_PRINT(info->id, OSS_ID_FORMAT, number);
	FIELD_PRINT(info->name, "%s", device_facts(device).name);
	FIELD_PRINT(info->handle, OSS_ID_FORMAT, number);
	FIELD_PRINT(info->devnode, "/dev/mixer%d", number);
	return 0;
}

/* The older struct is the start of the newer one. */
static int legacy_mixer_describe(void *file, struct request *request)
{
	const struct device_facts facts = device_facts(oss_own_device(file));
	mixer_info info = { .modify_counter = (int)(facts.changes & INT_MAX) };

	FIELD_PRINT(info.id, OSS_ID_FORMAT, (int)facts.number);
	FIELD_PRINT(info.name, "%s", facts.name);
	memcpy(request->data, &info, request->bytes);
	return 0;
}

static int card_describe(void *file, struct request *request)
{
	oss_card_info *info = request->data;
	const struct device *device = oss_device(file, &info->card);

	if (!device)
		return -ENXIO;
	*info = (oss_card_info){ .card = info->card };
	FIELD_PRINT(info->shortname, OSS_ID_FORMAT, info->card);
	FIELD_PRINT(info->longname, "%s", device_facts(device).name);
	FIELD_PRINT(info->hw_info, "%s\n", device_facts(device).description);
	return 0;
}

const struct ioctl info_ioctls[] = {
	{ OSS_GETVERSION, version_get },
	{ SNDCTL_SYSINFO, system_describe },
	{ SNDCTL_AUDIOINFO, audio_describe },
	{ SNDCTL_AUDIOINFO_EX, audio_describe },
	{ SNDCTL_ENGINEINFO, engine_describe },
	{ SNDCTL_MIXERINFO, mixer_describe },
	{ SOUND_MIXER_INFO, legacy_mixer_describe },
	{ SOUND_OLD_MIXER_INFO, legacy_mixer_describe },
	{ SNDCTL_CARDINFO, card_describe },
	{ 0 },
};
