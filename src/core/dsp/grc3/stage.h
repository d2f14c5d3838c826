/*
 * One of GRC3's stages: a windowed-sinc filter from one rate to another. Its position is an exact
 * fraction. Each function does for the stage what its namesake in grc3.h does for the whole, on the
 * same thread.
 */
#ifndef CORE_DSP_GRC3_STAGE_H
#define CORE_DSP_GRC3_STAGE_H

#include "filter.h"
#include "grc3.h"

struct grc3_stage;

/* A plane for each channel, at even distances. */
struct plane_set {
	float *first;
	size_t stride;
};

/* The filter takes the place of the quality in `params`. NULL without memory. */
struct grc3_stage *grc3_stage_create(const struct grc3_params *params, enum filter_kind filter,
				     unsigned filter_rate_hz);
void grc3_stage_destroy(struct grc3_stage *stage);

size_t grc3_stage_input_needed(const struct grc3_stage *stage, size_t out_frames);
size_t grc3_stage_output_ready(const struct grc3_stage *stage, size_t in_frames);
double grc3_stage_delay_frames(const struct grc3_stage *stage);
size_t grc3_stage_taps(const struct grc3_stage *stage);

/* In place of feeding: the caller must fill in that many frames at the place that this returns. */
struct plane_set grc3_stage_extend(struct grc3_stage *stage, size_t frames);
size_t grc3_stage_pull(struct grc3_stage *stage, struct plane_set out, size_t max_frames);

static inline unsigned greatest_common_divisor(unsigned a, unsigned b)
{
	while (b) {
		const unsigned remainder = a % b;

		a = b;
		b = remainder;
	}
	return a;
}

static inline float *plane_at(struct plane_set set, unsigned channel)
{
	return set.first + channel * set.stride;
}

#endif
