/*
 * GRC3, the resampler: one or two windowed-sinc filters, for any two rates.
 *
 * The position is kept as an exact fraction, so nothing drifts, and the output does not depend on
 * how the input is cut into blocks. Creating and destroying belong to the event thread, and the
 * rest to the audio thread.
 */
#ifndef CORE_DSP_GRC3_GRC3_H
#define CORE_DSP_GRC3_GRC3_H

#include "core/dsp/block.h"
#include "core/dsp/kernel/kernel.h"

struct grc3;

struct grc3_params {
	unsigned in_rate_hz, out_rate_hz;
	unsigned channels;
	enum quality quality;
	enum isa isa;
};

int grc3_create(const struct grc3_params *params, struct grc3 **created);
void grc3_destroy(struct grc3 *grc3);

/* The least input that makes `out_frames` ready. */
size_t grc3_input_needed(const struct grc3 *grc3, size_t out_frames);
/* The output that would be ready after `in_frames` more. */
size_t grc3_output_ready(const struct grc3 *grc3, size_t in_frames);
/* From the next output frame to the next input frame, in input frames. */
double grc3_delay_frames(const struct grc3 *grc3);
/* How many input frames one output frame depends on. */
size_t grc3_taps(const struct grc3 *grc3);

/* Feed at most a block, and no more than is needed unless all that is ready was pulled. */
void grc3_feed(struct grc3 *grc3, const struct block *in, size_t frames);
/* Adds what is ready, up to `max_frames`, to the block from `first_frame` on. Returns how much. */
size_t grc3_pull(struct grc3 *grc3, struct block *out, size_t first_frame, size_t max_frames);

#endif
