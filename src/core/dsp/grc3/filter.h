/*
 * GRC3's low-pass filters, each as a function of time. Every table samples one such
 * curve, so a new table costs a few multiplications for each weight. Event thread.
 */
#ifndef CORE_DSP_GRC3_FILTER_H
#define CORE_DSP_GRC3_FILTER_H

#include <math.h>

#include "boomer/pcm.h"

#define CUBIC_TERMS 4U
/* With this many pieces to a frame, the curve is within a float's rounding of the true one. */
#define FILTER_PIECES_PER_FRAME 64U
#define FILTER_TAPS_MAX         168U

/*
 * The first four are whole resamplers, one for each quality. They save half of their length by
 * letting images of the top tenth of the band through. The sharp ones let none through, and only
 * double or halve a rate. The gentle one goes between that double rate and any other.
 */
enum filter_kind {
	FILTER_LOW = QUALITY_LOW,
	FILTER_MEDIUM = QUALITY_MEDIUM,
	FILTER_HIGH = QUALITY_HIGH,
	FILTER_BEST = QUALITY_BEST,
	FILTER_SHARP_HIGH,
	FILTER_SHARP_BEST,
	FILTER_GENTLE,
	FILTER_COUNT
};

/* Time is in frames of the filter's own rate. The curve is even, so only its later half is kept. */
struct filter {
	unsigned taps; /* its length in time */
	double pieces[FILTER_TAPS_MAX / 2 * FILTER_PIECES_PER_FRAME][CUBIC_TERMS];
};

/* The first call for a kind takes a millisecond or two. */
const struct filter *filter_get(enum filter_kind kind);

/*
 * The cubic in x, from -1 to 1, that meets a curve at the four Chebyshev nodes. `values` are the
 * curve at cubic_nodes, and the terms come lowest first.
 */
extern const double cubic_nodes[CUBIC_TERMS];
void cubic_fit(const double values[CUBIC_TERMS], double terms[CUBIC_TERMS]);

static inline double filter_at(const struct filter *filter, double time)
{
	const double place = fabs(time) * FILTER_PIECES_PER_FRAME;
	const unsigned piece = (unsigned)place;
	const double x = 2 * (place - piece) - 1;
	const double *terms;

	if (piece >= filter->taps / 2 * FILTER_PIECES_PER_FRAME)
		return 0;
	terms = filter->pieces[piece];
	return ((terms[3] * x + terms[2]) * x + terms[1]) * x + terms[0];
}

#endif
