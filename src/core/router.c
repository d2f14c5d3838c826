/* Builds and applies channel maps. Every source channel reaches at least one destination. */
#include "router.h"

#include <math.h>

#include "boomer/client.h"
#include "boomer/util.h"

#define LEVEL_STEP_DB 0.5F
#define HALF_POWER    0.70710678F

enum speaker {
	SPEAKER_LEFT,
	SPEAKER_RIGHT,
	SPEAKER_CENTRE,
	SPEAKER_LFE,
	SPEAKER_SURROUND_LEFT,
	SPEAKER_SURROUND_RIGHT,
	SPEAKER_REAR_LEFT,
	SPEAKER_REAR_RIGHT,
	SPEAKER_EXTRA, /* the ninth channel and those after it: left and right in turn */
	SPEAKER_REAR_CENTRE = CHANNELS_MAX,
};

/* The order is OSS 4's, which is also the enum's. Layouts that skip a speaker are listed. */
static unsigned speaker_at(unsigned channels, unsigned index)
{
	static const uint8_t quad[] = { SPEAKER_LEFT, SPEAKER_RIGHT, SPEAKER_SURROUND_LEFT,
					SPEAKER_SURROUND_RIGHT };
	static const uint8_t five[] = { SPEAKER_LEFT, SPEAKER_RIGHT, SPEAKER_CENTRE,
					SPEAKER_SURROUND_LEFT, SPEAKER_SURROUND_RIGHT };

	if (channels == 4)
		return quad[index];
	if (channels == 5)
		return five[index];
	return channels == 7 && index == 6 ? SPEAKER_REAR_CENTRE : index;
}

/* Returns -1 if the layout lacks the speaker. */
static int speaker_index(unsigned channels, unsigned speaker)
{
	for (unsigned index = 0; index < channels; index++)
		if (speaker_at(channels, index) == speaker)
			return (int)index;
	return -1;
}

static void route_add(struct router *router, unsigned from, unsigned to, float weight)
{
	router->routes[router->route_count++] =
		(struct route){ .from = (uint8_t)from, .to = (uint8_t)to, .weight = weight };
}

/* Sends a channel to its speaker or, failing that, to the nearest on the same side. */
static void channel_place(struct router *router, unsigned from, unsigned speaker,
			  unsigned to_channels)
{
	const unsigned side = speaker % 2;
	const bool is_front = speaker <= SPEAKER_RIGHT;
	const int own = speaker_index(to_channels, speaker);
	const int surround_left = speaker_index(to_channels, SPEAKER_SURROUND_LEFT);
	const bool is_behind = speaker >= SPEAKER_SURROUND_LEFT;
	const unsigned left = is_behind && surround_left >= 0 ? (unsigned)surround_left : 0;

	if (to_channels == 1) {
		route_add(router, from, 0, is_front ? 1 : HALF_POWER);
	} else if (own >= 0) {
		route_add(router, from, (unsigned)own, 1);
	} else if (speaker == SPEAKER_CENTRE || speaker == SPEAKER_LFE ||
		   speaker == SPEAKER_REAR_CENTRE) {
		float weight = speaker == SPEAKER_CENTRE ? HALF_POWER : HALF_POWER * HALF_POWER;

		route_add(router, from, left, weight);
		route_add(router, from, left + 1, weight);
	} else {
		route_add(router, from, left + side, HALF_POWER);
	}
}

/* Scales a down-mix so that it cannot overload, and keeps the balance between its speakers. */
static void router_normalise(struct router *router)
{
	float sums[CHANNELS_MAX] = { 0 }, largest = 1;

	for (unsigned i = 0; i < router->route_count; i++) {
		sums[router->routes[i].to] += router->routes[i].weight;
		largest = MAX(largest, sums[router->routes[i].to]);
	}
	for (unsigned i = 0; i < router->route_count; i++)
		router->routes[i].weight /= largest;
}

void router_init(struct router *router, unsigned from_channels, unsigned to_channels,
		 enum direction direction)
{
	const unsigned client_channels = direction == DIRECTION_PLAY ? from_channels : to_channels;
	/* A mono client's two levels are for the left and right at the other end. */
	const bool levels_at_source = (direction == DIRECTION_PLAY) != (client_channels == 1);

	*router = (struct router){ 0 };
	if (from_channels == 1) {
		for (unsigned to = 0; to < MIN(to_channels, 2); to++)
			route_add(router, 0, to, 1);
	} else {
		for (unsigned from = 0; from < from_channels; from++)
			channel_place(router, from, speaker_at(from_channels, from), to_channels);
	}
	router_normalise(router);

	for (unsigned i = 0; i < router->route_count; i++) {
		struct route *route = &router->routes[i];

		route->level_index = levels_at_source ? route->from : route->to;
		if (client_channels == 1)
			route->level_index %= 2;
	}
}

static float level_to_gain(unsigned level)
{
	if (level == 0)
		return 0;
	return powf(10, ((float)level - LEVEL_MAX) * LEVEL_STEP_DB / 20);
}

void router_set_levels(struct router *router, const uint8_t *levels, size_t ramp_frames)
{
	bool has_moved = false;

	router->is_identity = true;
	for (unsigned i = 0; i < router->route_count; i++) {
		struct route *route = &router->routes[i];

		route->target = route->weight * level_to_gain(levels[route->level_index]);
		if (ramp_frames == 0)
			route->gain = route->target;
		has_moved |= route->gain != route->target;
		router->is_identity &= route->from == route->to && route->target == 1;
	}
	router->ramp_left_frames = has_moved ? ramp_frames : 0;
}

static inline void strided_add(float *restrict out, const float *restrict in, size_t stride,
			       float gain, size_t frames)
{
	for (size_t i = 0; i < frames; i++)
		out[i] += in[i * stride] * gain;
}

void router_mix(struct router *router, struct samples in, struct block *out, size_t first_frame,
		size_t frames)
{
	const size_t ramped = MIN(frames, router->ramp_left_frames);

	for (unsigned r = 0; r < router->route_count; r++) {
		struct route *route = &router->routes[r];
		const float *from = in.first + route->from * in.channel_stride;
		float *to = out->planes[route->to] + first_frame;

		for (size_t i = 0; i < ramped; i++, from += in.frame_stride) {
			size_t left = router->ramp_left_frames - i;

			route->gain += (route->target - route->gain) / (float)left;
			*to++ += *from * route->gain;
		}
		/* The compiler vectorises the strides that it can see. */
		if (in.frame_stride == 1)
			strided_add(to, from, 1, route->target, frames - ramped);
		else if (in.frame_stride == 2)
			strided_add(to, from, 2, route->target, frames - ramped);
		else
			strided_add(to, from, in.frame_stride, route->target, frames - ramped);
	}
	router->ramp_left_frames -= ramped;
}
