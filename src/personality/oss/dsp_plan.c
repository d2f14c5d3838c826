/* Sizes a stream's buffer as OSS programs expect. dsp_plan.h has the contract. */
#include "dsp_plan.h"

#include <assert.h>
#include <sys/soundcard.h>

#define FRAGMENT_COUNT_MIN 2U

/* The longest fragment for each policy. By default, playback queues 100 to 200 ms. */
static const int64_t policy_fragments_us[POLICY_MAX + 1] = {
	750, 1500, 3000, 6000, 12000, [POLICY_DEFAULT] = 25000, 35000, 50000, 100000, 150000, 200000
};
/* Capture has more, since that adds no delay. */
static const unsigned default_counts[DIRECTION_COUNT] = { 8, 32 };

/* A program may always ask for this much, however long it lasts in its format. */
#define TOTAL_ALLOWED_BYTES ((size_t)256 << 10)
/* Old cards had this much, and games rely on it: one may measure at 8 kHz and then play at 44.1. */
#define TOTAL_MAPPED_BYTES    ((size_t)64 << 10)
#define FRAGMENT_MAPPED_BYTES ((size_t)1 << 10)
/* Four of the mixer's shortest ticks. */
#define TOTAL_PLAYABLE_NS (2 * NS_PER_MS)
/* The part of a buffer that sound on its way through the device never takes up. */
#define TOTAL_RESERVED_NS (20 * NS_PER_MS)

/* Sizes are powers of two even where frames are not: programs mask with them. */
static struct dsp_geometry fragments_plan(const struct dsp_settings *settings,
					  const struct pcm_format *format, enum direction direction)
{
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

/* An order holds only if it names a different speaker for every channel. Else the map is empty. */
static struct channel_map order_to_map(uint64_t order, unsigned channels)
{
	struct channel_map map = { channels };
	unsigned seen = 0;

	for (unsigned i = 0; i < map.channels; i++) {
		const unsigned id = order >> ORDER_ID_BITS * i & ORDER_ID_MASK;

		if (id == CHID_UNDEF || id > CHID_RR || seen & 1U << id || map.channels == 1)
			return (struct channel_map){ 0 };
		seen |= 1U << id;
		map.speakers[i] = (uint8_t)(id - CHID_L);
	}
	return map;
}

struct stream_params dsp_plan(const struct dsp_settings *settings, struct pcm_format format,
			      enum direction direction)
{
	const struct dsp_geometry geometry = settings->mapped[direction].total_bytes
						     ? settings->mapped[direction]
						     : fragments_plan(settings, &format, direction);
	const size_t total_bytes = geometry.total_bytes;
	const size_t reserved_bytes = pcm_bytes_in(&format, TOTAL_RESERVED_NS);

	/* A player that opened O_RDWR must not be refused for the direction that it never uses. */
	if (direction == DIRECTION_RECORD && format.sample == SAMPLE_AC3)
		format.sample = SAMPLE_S16_LE;
	/*
	 * On a real card, free space and delay add up to the buffer, and programs count on it. So
	 * sound keeps its place in the buffer until it is heard, where the buffer can afford that.
	 */
	return (struct stream_params){
		.format = format,
		.buffer_bytes = MAX(total_bytes, pcm_bytes_in(&format, TOTAL_PLAYABLE_NS)),
		.start_bytes = geometry.fragment_bytes,
		.unheard_bytes =
			MIN(total_bytes / 2, total_bytes - MIN(total_bytes, reserved_bytes)),
		.map = order_to_map(settings->channel_order, format.channels),
		.fragment_bytes = geometry.fragment_bytes,
		.fragment_count = total_bytes / geometry.fragment_bytes,
	};
}

struct dsp_geometry dsp_geometry_of(const struct stream_params *params,
				    const struct dsp_settings *settings, enum direction direction)
{
	size_t fragment_bytes = params->fragment_bytes;

	if (fragment_bytes > 0)
		return (struct dsp_geometry){ fragment_bytes,
					      fragment_bytes * params->fragment_count };
	fragment_bytes = fragments_plan(settings, &params->format, direction).fragment_bytes;
	while (fragment_bytes > 1 && FRAGMENT_COUNT_MIN * fragment_bytes > params->buffer_bytes)
		fragment_bytes /= 2;
	assert(fragment_bytes > 0 && fragment_bytes <= params->buffer_bytes);
	return (struct dsp_geometry){
		fragment_bytes, params->buffer_bytes - params->buffer_bytes % fragment_bytes
	};
}
