/*
 * The channel matrix: how much of each input channel goes to each output channel, with the stream's
 * gain folded in. Most entries are zero, so it is kept as a list of routes. While a stream is being
 * mixed, its matrix belongs to the audio thread.
 */
#ifndef CORE_DSP_MATRIX_H
#define CORE_DSP_MATRIX_H

#include <stdint.h>

#include "block.h"

#define ROUTES_MAX (2 * CHANNELS_MAX)

struct route {
	uint8_t from, to;
	uint8_t speaker; /* whose level applies */
	float weight;    /* from the channel map */
	float target;    /* weight times level */
	float gain;      /* on its way to the target */
};

struct matrix {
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
void matrix_init(struct matrix *matrix, const struct channel_map *client,
		 const struct channel_map *device, enum direction direction);
void matrix_set_gains(struct matrix *matrix, const float gains[SPEAKER_COUNT], size_t ramp_frames);

/* Adds to the block, from `first_frame` on. */
void matrix_mix(struct matrix *matrix, struct samples in, struct block *out, size_t first_frame,
		size_t frames);

/* Each channel goes to the same one at the other end, at a steady gain. */
static inline bool matrix_only_scales(const struct matrix *matrix)
{
	return matrix->is_straight && matrix->ramp_left_frames == 0;
}

static inline bool matrix_changes_nothing(const struct matrix *matrix)
{
	return matrix->is_identity && matrix->ramp_left_frames == 0;
}

#endif
