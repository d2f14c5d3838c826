/* Between Sun's precision and encoding and the core's formats; and the size of a stream's queue. */
#include <errno.h>

#include "state.h"

#define QUEUE_MIN_BYTES ((size_t)64 << 10)
/* A first small write waits this long for the next, which would otherwise come too late. */
#define START_NS (20 * NS_PER_MS)

/* At high rates, 64 KiB would not outlast a busy moment. */
static const int64_t queue_min_ns[DIRECTION_COUNT] = { 250 * NS_PER_MS, 1000 * NS_PER_MS };

static const struct {
	unsigned precision, encoding;
	enum sample_type sample;
} encodings[] = {
	{ 8, AUDIO_ENCODING_ULAW, SAMPLE_ULAW },
	{ 8, AUDIO_ENCODING_ALAW, SAMPLE_ALAW },
	{ 8, AUDIO_ENCODING_LINEAR, SAMPLE_S8 },
	{ 8, AUDIO_ENCODING_LINEAR8, SAMPLE_U8 },
	{ 16, AUDIO_ENCODING_LINEAR, SAMPLE_NATIVE(SAMPLE_S16) },
	{ 24, AUDIO_ENCODING_LINEAR, SAMPLE_NATIVE(SAMPLE_S24_PACKED) },
	{ 32, AUDIO_ENCODING_LINEAR, SAMPLE_NATIVE(SAMPLE_S32) },
};

const struct pcm_format sun_default_format = { SAMPLE_ULAW, AM_DEFAULT_SAMPLERATE,
					       AM_DEFAULT_CHANNELS };

struct stream_params sun_plan(struct pcm_format format, enum direction direction)
{
	const size_t wanted_bytes =
		MAX(pcm_bytes_in(&format, queue_min_ns[direction]), QUEUE_MIN_BYTES) +
		(direction == DIRECTION_PLAY ? HEADROOM_BYTES : 0);
	const size_t most_bytes =
		STREAM_BUFFER_MAX_BYTES - STREAM_BUFFER_MAX_BYTES % pcm_frame_bytes(&format);

	return (struct stream_params){
		.format = format,
		.buffer_bytes = MIN(roundup(wanted_bytes, pcm_frame_bytes(&format)), most_bytes),
		.start_bytes = pcm_bytes_in(&format, START_NS),
	};
}

/* A format that only OSS has shows as linear. */
void format_describe(const struct pcm_format *format, audio_prinfo_t *info)
{
	info->sample_rate = format->rate_hz;
	info->channels = format->channels;
	info->precision = sample_bits(format->sample);
	info->encoding = AUDIO_ENCODING_LINEAR;
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++)
		if (encodings[i].sample == format->sample)
			info->encoding = encodings[i].encoding;
}

int format_merge(const audio_prinfo_t *info, struct pcm_format *format)
{
	audio_prinfo_t old, new;

	format_describe(format, &old);
	new.precision = IS_SET(info->precision) ? info->precision : old.precision;
	new.encoding = IS_SET(info->encoding) ? info->encoding : old.encoding;
	format->rate_hz = IS_SET(info->sample_rate) ? info->sample_rate : old.sample_rate;
	format->channels = IS_SET(info->channels) ? info->channels : old.channels;
	if (format->rate_hz < RATE_MIN_HZ || format->rate_hz > RATE_MAX_HZ ||
	    format->channels < 1 || format->channels > CHANNELS_MAX)
		return -EINVAL;
	if (new.precision == old.precision &&new.encoding == old.encoding)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		if (encodings[i].precision == new.precision &&
		    encodings[i].encoding == new.encoding) {
			format->sample = encodings[i].sample;
			return 0;
		}
	}
	return -EINVAL;
}
