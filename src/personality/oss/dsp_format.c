/*
 * The ioctls that set a stream's format, in any order, and tell what it may be.
 * Zero is a query, and a value out of range is clamped; the answer is the value in force. Setting
 * any part of the format gives both directions the whole of it.
 */
#include <errno.h>

#include "dsp.h"

/* AC-3 travels as stereo, at one of S/PDIF's rates. */
static int format_apply(struct dsp *dsp, struct pcm_format format)
{
	if (format.sample == SAMPLE_AC3) {
		format.channels = 2;
		if (!rate_suits_ac3(format.rate_hz))
			format.rate_hz = 48000;
	}
	return dsp_apply(dsp, &dsp->settings, &format);
}

static int rate_get(void *file, struct request *request)
{
	return request_return_int(request, (int)dsp_format(file)->rate_hz);
}

static int rate_set(void *file, struct request *request)
{
	struct pcm_format format = *dsp_format(file);
	const int wanted = request_int(request);
	int error;

	format.rate_hz = (unsigned)CLAMP(wanted, (int)RATE_MIN_HZ, (int)RATE_MAX_HZ);
	error = wanted ? format_apply(file, format) : 0;
	return error ? error : rate_get(file, request);
}

static int channels_get(void *file, struct request *request)
{
	return request_return_int(request, (int)dsp_format(file)->channels);
}

static int channels_apply(struct dsp *dsp, int wanted)
{
	struct pcm_format format = *dsp_format(dsp);

	format.channels = (unsigned)CLAMP(wanted, 1, (int)CHANNELS_MAX);
	return wanted ? format_apply(dsp, format) : 0;
}

static int channels_set(void *file, struct request *request)
{
	const int error = channels_apply(file, request_int(request));

	return error ? error : channels_get(file, request);
}

static int stereo_set(void *file, struct request *request)
{
	const int error = channels_apply(file, request_int(request) > 0 ? 2 : 1);

	return error ? error : request_return_int(request, dsp_format(file)->channels > 1);
}

static int sample_set(void *file, struct request *request)
{
	const int offered = oss_formats(oss_own_device(file), oss_own_track(file)->direction);
	struct pcm_format format = *dsp_format(file);
	int error = 0;

	if (request_int(request) & offered &&
	    oss_bit_to_sample(request_int(request), &format.sample))
		error = format_apply(file, format);
	/*
	 * With -EBUSY another program has the output for AC-3. The answer is the format that stays.
	 */
	if (error && error != -EBUSY)
		return error;
	return request_return_int(request, oss_sample_to_bit(dsp_format(file)->sample));
}

static int samples_list(void *file, struct request *request)
{
	return request_return_int(
		request, oss_formats(oss_own_device(file), oss_own_track(file)->direction));
}

static int bits_get(void *file, struct request *request)
{
	return request_return_int(request, (int)sample_bits(dsp_format(file)->sample));
}

/*
 * A claim of MMAP that then fails crashes Quake II. But the kernel lets nobody map a write-only
 * descriptor, so there the claim is harmless, and Doom 3 is silent without it.
 */
static int capabilities_get(void *file, struct request *request)
{
	struct dsp *dsp = file;
	const bool claims_map = dsp->can_map || !dsp_stream(dsp, DIRECTION_RECORD);

	dsp->has_asked_capabilities = true;
	return request_return_int(request, oss_capabilities(file, oss_own_device(file)) |
						   (claims_map ? PCM_CAP_MMAP : 0));
}

static int duplex_set(void *file, struct request *request)
{
	return oss_capabilities(file, oss_own_device(file)) & PCM_CAP_DUPLEX ? 0 : -EIO;
}

/* For advice that changes nothing here, but whose refusal makes programs give up. */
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
