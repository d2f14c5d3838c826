/*
 * A stream's gain and channel map, as one list of weighted routes from channel to channel.
 * The audio thread owns the router of an attached stream.
 */
#ifndef CORE_ROUTER_H
#define CORE_ROUTER_H

#include <stdint.h>

#include "block.h"
#include "boomer/client.h"

#define ROUTES_MAX (2 * CHANNELS_MAX)

struct route {
	uint8_t from, to;
	uint8_t speaker; /* whose level applies */
	float weight;    /* from the channel map */
	float target;    /* weight times level */
	float gain;      /* on its way to the target */
};

struct router {
	unsigned route_count;
	size_t ramp_left_frames;
	bool is_straight; /* each channel goes to the same one at the other end */
	bool is_identity; /* once the ramp is over */
	struct route routes[ROUTES_MAX];
};

/* Samples in any regular layout: interleaved, or a block's planes. */
struct samples {
	const float *first;
	size_t frame_stride;
	size_t channel_stride;
};

/* It starts at full volume. */
void router_init(struct router *router, const struct channel_map *client,
		 const struct channel_map *device, enum direction direction);
void router_set_volume(struct router *router, const struct volume *volume, size_t ramp_frames);

/* Adds to the block, from `first_frame` on. */
void router_mix(struct router *router, struct samples in, struct block *out, size_t first_frame,
		size_t frames);

/* Each channel goes to its twin, at a steady gain. */
static inline bool router_only_scales(const struct router *router)
{
	return router->is_straight && router->ramp_left_frames == 0;
}

static inline bool router_changes_nothing(const struct router *router)
{
	return router->is_identity && router->ramp_left_frames == 0;
}

#endif
