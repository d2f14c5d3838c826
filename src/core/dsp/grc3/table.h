/*
 * GRC3's tables of weights. They never change once built, and stages that need the same one
 * share it. Getting and putting belong to the event thread.
 *
 * An output frame falls a fraction of the way between two input frames, and each fraction has its
 * own weights. There are two ways to keep them.
 *
 * Tiles, where the fractions repeat soon. The outputs of one period are cut into runs of
 * TILE_FRAMES. A tile is the matrix from a window of the input to such a run, with zeros where an
 * output does not reach. A kernel makes the whole run at once, each output in lanes of its own, so
 * it never sums across a vector and reads the weights straight through.
 *
 * Cubics, for any other ratio. The interval between two frames is cut into a few segments, each
 * with four rows: the terms of a polynomial for every tap, lowest first.
 */
#ifndef CORE_DSP_GRC3_TABLE_H
#define CORE_DSP_GRC3_TABLE_H

#include <sys/queue.h>

#include "core/dsp/kernel/kernel.h"
#include "filter.h"

struct grc3_table {
	size_t taps; /* the input frames that one output frame depends on */

	const float *cubics;
	unsigned segments; /* 0 in a table of tiles */

	struct tiles tiles;
	size_t period_frames; /* of output */

	LIST_ENTRY(grc3_table) link;
	unsigned users;
	enum filter_kind filter;
	unsigned step, phases; /* both 0 in a table of cubics, which serves many ratios */
	double band;           /* the filter's rate as a share of the input rate */
};

/* For `phases` output frames to every `step` input frames, in lowest terms. NULL if no memory. */
struct grc3_table *grc3_table_get(enum filter_kind filter, double band, unsigned step,
				  unsigned phases);
void grc3_table_put(struct grc3_table *table);

#endif
