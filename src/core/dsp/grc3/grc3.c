/*
 * Chooses a resampler's stages, and passes sound from the first to the second. grc3.h has the
 * contract.
 *
 * From 44.1 kHz up, images of the band's top are beyond hearing, and one stage does. Below that the
 * qualities `high` and `best` remove them too, which takes a much longer filter. So that one only
 * doubles or halves the lower rate, for which it needs few weights, and a short one covers the rest
 * of the way, if there is any.
 */
#include "grc3.h"

#include <errno.h>
#include <stdlib.h>

#include "stage.h"
#include "util/memory.h"

#define SHARP_BELOW_HZ 44100U
/* Rates with no common divisor as large as this have too many phases to keep a long filter's. */
#define ROUND_DIVISOR_HZ 300U

struct grc3 {
	struct grc3_stage *first, *second; /* the second may be NULL */
	double in_frames_per_middle_frame;
	unsigned channels;
};

/* An awkward ratio is cheaper in two stages too, since only the short filter is then interpolated.
 */
static bool params_want_sharp(const struct grc3_params *params)
{
	if (MIN(params->in_rate_hz, params->out_rate_hz) < SHARP_BELOW_HZ)
		return params->quality >= QUALITY_HIGH;
	return params->quality == QUALITY_HIGH &&
	       greatest_common_divisor(params->in_rate_hz, params->out_rate_hz) < ROUND_DIVISOR_HZ;
}

static int stages_create(struct grc3 *grc3, const struct grc3_params *params)
{
	const unsigned lower_hz = MIN(params->in_rate_hz, params->out_rate_hz);
	const enum filter_kind sharp =
		params->quality == QUALITY_BEST ? FILTER_SHARP_BEST : FILTER_SHARP_HIGH;
	const bool is_sharp = params_want_sharp(params);
	struct grc3_params first = *params, second = *params;

	if (!is_sharp || MAX(params->in_rate_hz, params->out_rate_hz) == 2 * lower_hz) {
		grc3->first = grc3_stage_create(
			params, is_sharp ? sharp : (enum filter_kind)params->quality, lower_hz);
		return grc3->first ? 0 : -ENOMEM;
	}
	first.out_rate_hz = second.in_rate_hz = 2 * lower_hz;
	grc3->in_frames_per_middle_frame = (double)first.in_rate_hz / first.out_rate_hz;
	if (params->in_rate_hz == lower_hz) {
		grc3->first = grc3_stage_create(&first, sharp, lower_hz);
		grc3->second = grc3_stage_create(&second, FILTER_GENTLE, 2 * lower_hz);
	} else {
		grc3->first = grc3_stage_create(&first, FILTER_GENTLE, 2 * lower_hz);
		grc3->second = grc3_stage_create(&second, sharp, lower_hz);
	}
	return grc3->first && grc3->second ? 0 : -ENOMEM;
}

int grc3_create(const struct grc3_params *params, struct grc3 **created)
{
	struct grc3 *grc3;
	int error;

	if (params->in_rate_hz == 0 || params->out_rate_hz == 0)
		return -EINVAL;
	if (!isa_kernels(params->isa))
		return -ENOTSUP;
	grc3 = resident_alloc(sizeof(*grc3));
	if (!grc3)
		return -ENOMEM;
	grc3->channels = params->channels;
	error = stages_create(grc3, params);
	if (error)
		grc3_destroy(grc3);
	else
		*created = grc3;
	return error;
}

void grc3_destroy(struct grc3 *grc3)
{
	if (!grc3)
		return;
	grc3_stage_destroy(grc3->first);
	grc3_stage_destroy(grc3->second);
	free(grc3);
}

size_t grc3_input_needed(const struct grc3 *grc3, size_t out_frames)
{
	if (grc3->second)
		out_frames = grc3_stage_input_needed(grc3->second, out_frames);
	return grc3_stage_input_needed(grc3->first, out_frames);
}

size_t grc3_output_ready(const struct grc3 *grc3, size_t in_frames)
{
	const size_t frames = grc3_stage_output_ready(grc3->first, in_frames);

	return grc3->second ? grc3_stage_output_ready(grc3->second, frames) : frames;
}

double grc3_delay_frames(const struct grc3 *grc3)
{
	const double middle_frames = grc3->second ? grc3_stage_delay_frames(grc3->second) : 0;

	return grc3_stage_delay_frames(grc3->first) +
	       middle_frames * grc3->in_frames_per_middle_frame;
}

size_t grc3_taps(const struct grc3 *grc3)
{
	const size_t middle_taps = grc3->second ? grc3_stage_taps(grc3->second) : 0;

	return grc3_stage_taps(grc3->first) +
	       (size_t)ceil((double)middle_taps * grc3->in_frames_per_middle_frame);
}

void grc3_feed(struct grc3 *grc3, const struct block *in, size_t frames)
{
	const struct plane_set room = grc3_stage_extend(grc3->first, frames);

	for (unsigned channel = 0; channel < grc3->channels; channel++)
		memcpy(plane_at(room, channel), in->planes[channel], frames * sizeof(float));
}

/* Gives the second stage a block, or all that the first has. Whole blocks end on whole tiles. */
static size_t middle_pass(struct grc3 *grc3)
{
	const size_t ready = grc3_stage_output_ready(grc3->first, 0);
	const size_t frames = MIN(ready, BLOCK_FRAMES);
	const struct plane_set room = grc3_stage_extend(grc3->second, frames);

	for (unsigned channel = 0; channel < grc3->channels; channel++)
		memset(plane_at(room, channel), 0, frames * sizeof(float));
	return grc3_stage_pull(grc3->first, room, frames);
}

size_t grc3_pull(struct grc3 *grc3, struct block *out, size_t first_frame, size_t max_frames)
{
	float *first = &out->planes[0][first_frame];
	struct grc3_stage *last = grc3->second ? grc3->second : grc3->first;
	size_t done = 0;

	do
		done += grc3_stage_pull(last, (struct plane_set){ first + done, BLOCK_FRAMES },
					max_frames - done);
	while (grc3->second && done < max_frames && middle_pass(grc3) > 0);
	return done;
}
