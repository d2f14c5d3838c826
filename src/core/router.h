/*
 * A stream's gain and channel map, as one list of weighted routes from channel to channel.
 * The audio thread owns the router of an attached stream.
 */
#ifndef CORE_ROUTER_H
#define CORE_ROUTER_H

#include <stdint.h>

#include "block.h"

#define ROUTES_MAX (2 * CHANNELS_MAX)

struct route {
	uint8_t from, to;
	uint8_t level_index; /* which of the stream's levels applies */
	float weight;        /* from the channel map */
	float target;        /* weight times level */
	float gain;          /* on its way to the target */
};

struct router {
	struct route routes[ROUTES_MAX];
	unsigned route_count;
	size_t ramp_left_frames;
	bool is_identity; /* once the ramp is over */
};

/* Samples in any regular layout: interleaved, or a block's planes. */
struct samples {
	const float *first;
	size_t frame_stride;
	size_t channel_stride;
};

/* The levels are on the client's side: the source for playback, the destination for capture. */
void router_init(struct router *router, unsigned from_channels, unsigned to_channels,
		 enum direction direction);
void router_set_levels(struct router *router, const uint8_t *levels, size_t ramp_frames);

/* Adds to the block, from `first_frame` on. */
void router_mix(struct router *router, struct samples in, struct block *out, size_t first_frame,
		size_t frames);

static inline bool router_changes_nothing(const struct router *router)
{
	return router->is_identity && router->ramp_left_frames == 0;
}

#endif
