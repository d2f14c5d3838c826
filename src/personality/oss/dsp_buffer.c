/* Plans a stream's buffer from its settings, puts settings into force, and serves the buffer
 * ioctls. */
#include <string.h>

#include "dsp.h"

#define FRAGMENT_SHIFT_MIN 4U
#define FRAGMENT_SHIFT_MAX 17U
#define FRAGMENT_COUNT_MIN 2U
#define FRAGMENT_COUNT_ANY 0x7fffU
#define SUBDIVISION_MAX    16

/* The longest fragment for each policy. By default, playback queues 100 to 200 ms. */
static const int64_t policy_fragments_us[] = {
	750, 1500, 3000, 6000, 12000, [POLICY_DEFAULT] = 25000, 35000, 50000, 100000, 150000, 200000
};
/* Capture has more, since that adds no delay. */
static const unsigned default_counts[DIRECTION_COUNT] = { 8, 32 };

/* A program may always ask for this much, however long it lasts in its format. */
#define TOTAL_ALLOWED_BYTES ((size_t)256 << 10)
/* What cards had, and so what games need: one that measures at 8 kHz may then play at 44.1. */
#define TOTAL_MAPPED_BYTES    ((size_t)64 << 10)
#define FRAGMENT_MAPPED_BYTES ((size_t)1 << 10)
/* Four of the mixer's shortest ticks. */
#define TOTAL_PLAYABLE_NS (2 * NS_PER_MS)
/* The part of a buffer that sound on its way through the device never takes up. */
#define TOTAL_RESERVED_NS (20 * NS_PER_MS)

/* Sizes are powers of two even where frames are not: programs mask with them. */
static struct dsp_geometry fragments_plan(const struct dsp_settings *settings,
					  enum direction direction)
{
	const struct pcm_format *format = &settings->format;
	const int64_t longest_ns =
		policy_fragments_us[settings->policy] * NS_PER_US / settings->subdivision;
	size_t fragment_bytes = 1U << FRAGMENT_SHIFT_MIN, total_bytes, count;

	while (2 * fragment_bytes <= pcm_bytes_in(format, longest_ns))
		fragment_bytes *= 2;
	total_bytes = MIN(fragment_bytes * default_counts[direction], STREAM_BUFFER_MAX_BYTES);
	if (settings->expects_map && settings->policy == POLICY_DEFAULT &&
	    total_bytes < TOTAL_MAPPED_BYTES) {
		total_bytes = TOTAL_MAPPED_BYTES;
		fragment_bytes = MAX(fragment_bytes, FRAGMENT_MAPPED_BYTES / settings->subdivision);
	}

	if (settings->fragment_bytes)
		fragment_bytes = settings->fragment_bytes;
	while (fragment_bytes < pcm_frame_bytes(format))
		fragment_bytes *= 2;
	count = total_bytes / fragment_bytes;
	if (settings->fragment_count)
		count = MIN(settings->fragment_count,
			    MAX(total_bytes, TOTAL_ALLOWED_BYTES) / fragment_bytes);
	return (struct dsp_geometry){ fragment_bytes,
				      MAX(count, FRAGMENT_COUNT_MIN) * fragment_bytes };
}

static struct dsp_geometry geometry_plan(const struct dsp_settings *settings,
					 enum direction direction)
{
	const size_t playable_bytes = pcm_bytes_in(&settings->format, TOTAL_PLAYABLE_NS);
	struct dsp_geometry geometry = settings->mapped[direction].total_bytes
					       ? settings->mapped[direction]
					       : fragments_plan(settings, direction);

	geometry.slack_bytes = playable_bytes - MIN(playable_bytes, geometry.total_bytes);
	return geometry;
}

struct stream_params dsp_plan(const struct dsp_settings *settings, enum direction direction,
			      struct dsp_geometry *geometry)
{
	const size_t reserved_bytes = pcm_bytes_in(&settings->format, TOTAL_RESERVED_NS);
	struct pcm_format format = settings->format;
	size_t total_bytes;

	/* A player that opened O_RDWR must not be refused for the half that it never uses. */
	if (direction == DIRECTION_RECORD && format.sample == SAMPLE_AC3)
		format.sample = SAMPLE_S16_LE;
	*geometry = geometry_plan(settings, direction);
	total_bytes = geometry->total_bytes;
	/*
	 * On a real card, free space and delay add up to the buffer, and programs count on it. So
	 * sound keeps its place in the buffer until it is heard, where the buffer can afford that.
	 */
	return (struct stream_params){
		.format = format,
		.buffer_bytes = total_bytes + geometry->slack_bytes,
		.start_bytes = geometry->fragment_bytes,
		.unheard_bytes =
			MIN(total_bytes / 2, total_bytes - MIN(total_bytes, reserved_bytes)),
		.map = dsp_channel_map(settings),
	};
}

/* A call may ask in other words for what is in force, and that must disturb nothing. */
static bool settings_differ(const struct dsp *dsp, const struct dsp_settings *settings,
			    enum direction direction)
{
	const struct dsp_geometry old = geometry_plan(&dsp->settings, direction),
				  new = geometry_plan(settings, direction);
	const struct channel_map old_map = dsp_channel_map(&dsp->settings),
				 new_map = dsp_channel_map(settings);

	return dsp_stream(dsp, direction) &&
	       (!pcm_format_equal(&dsp->settings.format, &settings->format) ||
		old.fragment_bytes != new.fragment_bytes || old.total_bytes != new.total_bytes ||
		memcmp(old_map.speakers, new_map.speakers, sizeof(old_map.speakers)) != 0);
}

static int half_configure(struct dsp *dsp, enum direction direction,
			  const struct dsp_settings *settings)
{
	struct dsp_half *half = &dsp->halves[direction];
	struct dsp_geometry geometry;
	const struct stream_params params = dsp_plan(settings, direction, &geometry);
	const int error = track_configure(dsp->file.tracks[direction], &params);

	if (!error) {
		half->geometry = geometry;
		half->told_fragments = 0;
	}
	return error;
}

/* What was written in the old format plays in it: the change waits until that is heard. */
int dsp_apply(struct dsp *dsp, const struct dsp_settings *settings)
{
	const bool replans_play = settings_differ(dsp, settings, DIRECTION_PLAY);
	int error = replans_play ? track_await_end(dsp->file.tracks[DIRECTION_PLAY]) : 0;

	if (!error && replans_play)
		error = half_configure(dsp, DIRECTION_PLAY, settings);
	if (error)
		return error;
	if (settings_differ(dsp, settings, DIRECTION_RECORD))
		error = half_configure(dsp, DIRECTION_RECORD, settings);
	if (!error)
		dsp->settings = *settings;
	else if (replans_play)
		half_configure(dsp, DIRECTION_PLAY, &dsp->settings);
	return error;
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
	return dsp_apply(dsp, &settings);
}

static int fragment_size_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;

	return request_return_int(
		request, (int)geometry_plan(&dsp->settings, DIRECTION_PLAY).fragment_bytes);
}

static int subdivision_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;
	const int wanted = request_int(request);
	int error;

	if (wanted > 0 && wanted <= SUBDIVISION_MAX && powerof2(wanted))
		settings.subdivision = (unsigned)wanted;
	error = dsp_apply(dsp, &settings);
	return error ? error : request_return_int(request, (int)settings.subdivision);
}

/* It is the newer way to size the buffer, so it replaces SETFRAGMENT's. */
static int policy_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;

	settings.policy =
		(unsigned)CLAMP(request_int(request), 0, (int)ARRAY_SIZE(policy_fragments_us) - 1);
	settings.fragment_bytes = 0;
	settings.fragment_count = 0;
	return dsp_apply(dsp, &settings);
}

static int low_water_set(void *file, struct request *request)
{
	struct dsp *dsp = file;

	dsp->low_water_bytes = (size_t)MAX(request_int(request), 0);
	return 0;
}

const struct ioctl dsp_buffer_ioctls[] = {
	{ SNDCTL_DSP_SETFRAGMENT, fragments_set }, { SNDCTL_DSP_GETBLKSIZE, fragment_size_get },
	{ SNDCTL_DSP_SUBDIVIDE, subdivision_set }, { SNDCTL_DSP_POLICY, policy_set },
	{ SNDCTL_DSP_LOW_WATER, low_water_set },   { 0 },
};
