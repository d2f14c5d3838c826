/*
 * The ioctls that set a stream's format, in any order, and tell what it may be.
 * Zero is a query, and a value out of range is clamped; the answer is the value in force.
 */
#include <errno.h>

#include "dsp.h"

static const struct {
	int bit;
	enum sample_type sample;
} formats[] = {
	{ AFMT_MU_LAW, SAMPLE_ULAW },
	{ AFMT_A_LAW, SAMPLE_ALAW },
	{ AFMT_U8, SAMPLE_U8 },
	{ AFMT_S8, SAMPLE_S8 },
	{ AFMT_S16_LE, SAMPLE_S16_LE },
	{ AFMT_S16_BE, SAMPLE_S16_BE },
	{ AFMT_U16_LE, SAMPLE_U16_LE },
	{ AFMT_U16_BE, SAMPLE_U16_BE },
	{ AFMT_S24_PACKED, SAMPLE_S24_PACKED_LE },
	{ AFMT_S24_LE, SAMPLE_S24_LE },
	{ AFMT_S24_BE, SAMPLE_S24_BE },
	{ AFMT_S32_LE, SAMPLE_S32_LE },
	{ AFMT_S32_BE, SAMPLE_S32_BE },
	{ AFMT_AC3, SAMPLE_AC3 },
	{ AFMT_FLOAT, SAMPLE_NATIVE(SAMPLE_FLOAT) },
};

/* Bursts travel as stereo, at one of S/PDIF's rates. */
static int format_apply(struct dsp *dsp, struct dsp_settings *settings)
{
	if (settings->format.sample == SAMPLE_AC3) {
		settings->format.channels = 2;
		if (!rate_suits_ac3(settings->format.rate_hz))
			settings->format.rate_hz = 48000;
	}
	return dsp_apply(dsp, settings);
}

static int rate_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;

	return request_return_int(request, (int)dsp->settings.format.rate_hz);
}

static int rate_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;
	const int wanted = request_int(request);
	int error;

	if (wanted)
		settings.format.rate_hz =
			(unsigned)CLAMP(wanted, (int)RATE_MIN_HZ, (int)RATE_MAX_HZ);
	error = format_apply(dsp, &settings);
	return error ? error : rate_get(dsp, request);
}

static int channels_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;

	return request_return_int(request, (int)dsp->settings.format.channels);
}

static int channels_apply(struct dsp *dsp, int wanted)
{
	struct dsp_settings settings = dsp->settings;

	if (wanted)
		settings.format.channels = (unsigned)CLAMP(wanted, 1, (int)CHANNELS_MAX);
	return format_apply(dsp, &settings);
}

static int channels_set(void *file, struct request *request)
{
	const int error = channels_apply(file, request_int(request));

	return error ? error : channels_get(file, request);
}

static int stereo_set(void *file, struct request *request)
{
	const struct dsp *dsp = file;
	const int error = channels_apply(file, request_int(request) > 0 ? 2 : 1);

	return error ? error : request_return_int(request, dsp->settings.format.channels > 1);
}

static int sample_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	const int offered = oss_formats(oss_own_device(file), oss_own_track(file)->direction);
	struct dsp_settings settings = dsp->settings;
	int error;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].bit == request_int(request) && formats[i].bit & offered)
			settings.format.sample = formats[i].sample;
	error = format_apply(dsp, &settings);
	/* Another program has the output for AC-3, and the answer is the format that stays. */
	if (error == -EBUSY)
		error = 0;
	for (size_t i = 0; !error && i < ARRAY_SIZE(formats); i++)
		if (formats[i].sample == dsp->settings.format.sample)
			request_return_int(request, formats[i].bit);
	return error;
}

int oss_formats(const struct device *device, enum direction direction)
{
	int bits = 0;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		bits |= formats[i].bit;
	if (direction != DIRECTION_PLAY || !device_facts(device).passes_ac3)
		bits &= ~AFMT_AC3;
	return device_has_direction(device, direction) ? bits : 0;
}

static int samples_list(void *file, struct request *request)
{
	return request_return_int(
		request, oss_formats(oss_own_device(file), oss_own_track(file)->direction));
}

static int bits_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;

	return request_return_int(request, (int)sample_bits(dsp->settings.format.sample));
}

static int capabilities_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;

	return request_return_int(request, oss_capabilities(file, oss_own_device(file)) |
						   (dsp->can_map ? PCM_CAP_MMAP : 0));
}

static int duplex_set(void *file, struct request *request)
{
	return oss_capabilities(file, oss_own_device(file)) & PCM_CAP_DUPLEX ? 0 : -EIO;
}

/* For advice that changes nothing here, and that programs take a refusal of badly. */
static int hint_take(void *file, struct request *request)
{
	return 0;
}

const struct ioctl dsp_format_ioctls[] = {
	{ SNDCTL_DSP_SPEED, rate_set },           { SOUND_PCM_READ_RATE, rate_get },
	{ SNDCTL_DSP_CHANNELS, channels_set },    { SOUND_PCM_READ_CHANNELS, channels_get },
	{ SNDCTL_DSP_STEREO, stereo_set },        { SNDCTL_DSP_SETFMT, sample_set },
	{ SNDCTL_DSP_GETFMTS, samples_list },     { SOUND_PCM_READ_BITS, bits_get },
	{ SNDCTL_DSP_GETCAPS, capabilities_get }, { SNDCTL_DSP_SETDUPLEX, duplex_set },
	{ SNDCTL_DSP_COOKEDMODE, hint_take },     { SNDCTL_DSP_PROFILE, hint_take },
	{ SNDCTL_DSP_SETSYNCRO, hint_take },      { 0 },
};
