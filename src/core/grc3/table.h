/*
 * GRC3's filter tables. They never change once built, and converters that need the same one share
 * it. Getting and putting belong to the event thread.
 */
#ifndef CORE_GRC3_TABLE_H
#define CORE_GRC3_TABLE_H

#include <sys/queue.h>

#include "boomer/pcm.h"

/* Rows are whole 512-bit vectors, so that no kernel needs a scalar tail. */
#define GRC3_TAP_MULTIPLE 16U
#define GRC3_CUBIC_TERMS  4U

/*
 * An output frame falls a fraction of the way between two input frames, and each fraction has its
 * own taps. An exact table has a row of taps for every fraction that its ratio can produce. Where
 * those are too many, a cubic table cuts the interval into a few segments, each with four rows:
 * the terms of a polynomial for every tap, lowest first.
 */
struct grc3_table {
	const float *rows;
	size_t taps;
	unsigned segments; /* 0 in an exact table */

	LIST_ENTRY(grc3_table) link;
	unsigned users;
	enum quality quality;
	unsigned phases; /* 0 in a cubic table */
	double band;     /* the lower rate as a share of the input rate */
};

/* For `phases` output frames to every `step` input frames, in lowest terms. NULL if no memory. */
struct grc3_table *grc3_table_get(enum quality quality, unsigned step, unsigned phases);
void grc3_table_put(struct grc3_table *table);

#endif
