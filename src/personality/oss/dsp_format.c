/*
 * The ioctls that set a stream's format and fragments, in any order.
 * Zero is a query, and a value out of range is clamped; the answer is the value in force.
 */
#include <errno.h>

#include "abi.h"
#include "boomer/util.h"
#include "dsp.h"

#define FRAGMENT_SHIFT_MIN 4U
#define FRAGMENT_SHIFT_MAX 17U
#define FRAGMENT_COUNT_MIN 2U
#define FRAGMENT_COUNT_ANY 0x7fffU

/* Left to itself, playback queues 100 to 200 ms. Capture has more, since that adds no delay. */
#define DEFAULT_FRAGMENT_MAX_NS (25 * NS_PER_MS)
static const unsigned default_counts[DIRECTION_COUNT] = { 8, 32 };

/* A program may always ask for this much, however long it lasts in its format. */
#define TOTAL_ALLOWED_BYTES ((size_t)256 << 10)
/* Four of the mixer's shortest ticks. */
#define TOTAL_PLAYABLE_NS (2 * NS_PER_MS)
/* The part of a buffer that sound on its way through the device never takes up. */
#define TOTAL_RESERVED_NS (20 * NS_PER_MS)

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
	{ AFMT_FLOAT, SAMPLE_NATIVE(SAMPLE_FLOAT) },
};

static size_t format_bytes_in(const struct pcm_format *format, int64_t ns)
{
	return (size_t)ns_to_frames(ns, format->rate_hz) * pcm_frame_bytes(format);
}

/* Sizes are powers of two even where frames are not: programs mask with them. */
static struct dsp_geometry geometry_plan(const struct dsp_settings *settings,
					 enum direction direction)
{
	const struct pcm_format *format = &settings->format;
	const size_t playable_bytes = format_bytes_in(format, TOTAL_PLAYABLE_NS);
	size_t fragment_bytes = 1U << FRAGMENT_SHIFT_MIN, total_bytes, count;

	while (2 * fragment_bytes <= format_bytes_in(format, DEFAULT_FRAGMENT_MAX_NS))
		fragment_bytes *= 2;
	total_bytes = MIN(fragment_bytes * default_counts[direction], STREAM_BUFFER_MAX_BYTES);

	if (settings->fragment_bytes)
		fragment_bytes = settings->fragment_bytes;
	while (fragment_bytes < pcm_frame_bytes(format))
		fragment_bytes *= 2;
	count = total_bytes / fragment_bytes;
	if (settings->fragment_count)
		count = MIN(settings->fragment_count,
			    MAX(total_bytes, TOTAL_ALLOWED_BYTES) / fragment_bytes);
	total_bytes = MAX(count, FRAGMENT_COUNT_MIN) * fragment_bytes;
	return (struct dsp_geometry){ fragment_bytes, total_bytes,
				      playable_bytes - MIN(playable_bytes, total_bytes) };
}

struct stream_params dsp_plan(const struct dsp_settings *settings, enum direction direction,
			      struct dsp_geometry *geometry)
{
	const size_t reserved_bytes = format_bytes_in(&settings->format, TOTAL_RESERVED_NS);
	size_t total_bytes;

	*geometry = geometry_plan(settings, direction);
	total_bytes = geometry->total_bytes;
	/*
	 * On a real card, free space and delay add up to the buffer, and programs count on it. So
	 * sound keeps its place in the buffer until it is heard, where the buffer can afford that.
	 */
	return (struct stream_params){
		.format = settings->format,
		.buffer_bytes = total_bytes + geometry->slack_bytes,
		.start_bytes = geometry->fragment_bytes,
		.unheard_bytes =
			MIN(total_bytes / 2, total_bytes - MIN(total_bytes, reserved_bytes)),
	};
}

static bool settings_equal(const struct dsp_settings *a, const struct dsp_settings *b)
{
	return pcm_format_equal(&a->format, &b->format) && a->fragment_bytes == b->fragment_bytes &&
	       a->fragment_count == b->fragment_count;
}

static int half_configure(struct dsp *dsp, enum direction direction,
			  const struct dsp_settings *settings)
{
	struct dsp_half *half = &dsp->halves[direction];
	struct dsp_geometry geometry;
	const struct stream_params params = dsp_plan(settings, direction, &geometry);
	const int error = half->stream ? stream_configure(half->stream, &params) : 0;

	if (!error) {
		half->geometry = geometry;
		half->told_fragments = 0;
	}
	return error;
}

/* What was written in the old format plays in it: the change waits for the mixer to take that. */
static int settings_apply(struct dsp *dsp, const struct dsp_settings *settings)
{
	struct stream *play = dsp->halves[DIRECTION_PLAY].stream;
	int error;

	if (settings_equal(settings, &dsp->settings))
		return 0;
	if (play && stream_is_running(play) &&
	    stream_queued_bytes(play) >= pcm_frame_bytes(&dsp->settings.format)) {
		stream_post(play);
		return REQUEST_BLOCKED;
	}
	error = half_configure(dsp, DIRECTION_PLAY, settings);
	if (!error)
		error = half_configure(dsp, DIRECTION_RECORD, settings);
	if (error)
		half_configure(dsp, DIRECTION_PLAY, &dsp->settings);
	else
		dsp->settings = *settings;
	return error;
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
	error = settings_apply(dsp, &settings);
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
	return settings_apply(dsp, &settings);
}

static int channels_set(void *file, struct request *request)
{
	const int error = channels_apply(file, request_int(request));

	return error ? error : channels_get(file, request);
}

static int stereo_set(void *file, struct request *request)
{
	const bool is_stereo = request_int(request) > 0;
	const int error = channels_apply(file, is_stereo ? 2 : 1);

	return error ? error : request_return_int(request, is_stereo);
}

static int sample_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;
	int error;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].bit == request_int(request))
			settings.format.sample = formats[i].sample;
	error = settings_apply(dsp, &settings);
	for (size_t i = 0; !error && i < ARRAY_SIZE(formats); i++)
		if (formats[i].sample == settings.format.sample)
			request_return_int(request, formats[i].bit);
	return error;
}

static int samples_list(void *file, struct request *request)
{
	int bits = 0;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		bits |= formats[i].bit;
	return request_return_int(request, bits);
}

static int bits_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;

	return request_return_int(request, (int)sample_bits(dsp->settings.format.sample));
}

/* The argument is the count in its high half and the size's logarithm in its low half. */
static int fragments_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;
	const unsigned shift = (unsigned)request_int(request) & 0xffff;
	const unsigned count = (unsigned)request_int(request) >> 16;

	if (request_int(request) == 0)
		return 0;
	settings.fragment_bytes = (size_t)1 << CLAMP(shift, FRAGMENT_SHIFT_MIN, FRAGMENT_SHIFT_MAX);
	settings.fragment_count = count < FRAGMENT_COUNT_ANY ? count : 0;
	return settings_apply(dsp, &settings);
}

static int fragment_size_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;

	return request_return_int(
		request, (int)geometry_plan(&dsp->settings, DIRECTION_PLAY).fragment_bytes);
}

const struct ioctl dsp_format_ioctls[] = {
	{ SNDCTL_DSP_SPEED, rate_set },
	{ SOUND_PCM_READ_RATE, rate_get },
	{ SNDCTL_DSP_CHANNELS, channels_set },
	{ SOUND_PCM_READ_CHANNELS, channels_get },
	{ SNDCTL_DSP_STEREO, stereo_set },
	{ SNDCTL_DSP_SETFMT, sample_set },
	{ SNDCTL_DSP_GETFMTS, samples_list },
	{ SOUND_PCM_READ_BITS, bits_get },
	{ SNDCTL_DSP_SETFRAGMENT, fragments_set },
	{ SNDCTL_DSP_GETBLKSIZE, fragment_size_get },
	{ 0 },
};
