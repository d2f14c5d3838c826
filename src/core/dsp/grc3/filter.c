/* Designs GRC3's filters: a sinc under a Kaiser window. filter.h has the contract. */
#include "filter.h"

/*
 * The band is 20,000/44,100 of the lower rate, and its first image begins as far above half that
 * rate. Each cutoff is the lowest that keeps the band's edge well within 0.1 dB, which leaves the
 * most room for the fall, and each beta is then the best for the length.
 */
static const struct design {
	unsigned taps;
	double beta;
	double cutoff; /* of the lower rate */
} designs[QUALITY_COUNT] = {
	[QUALITY_LOW] = { 32, 4.8, 0.498 },     /* images 52 dB down */
	[QUALITY_MEDIUM] = { 48, 7.9, 0.4945 }, /* 79 dB */
	[QUALITY_HIGH] = { 80, 14.2, 0.49 },    /* 137 dB */
	[QUALITY_BEST] = { 96, 15.9, 0.4915 },  /* 153 dB, which is past a float's precision */
};

#define COS_PI_8  0.92387953251128676
#define COS_3PI_8 0.38268343236508977

const double cubic_nodes[CUBIC_TERMS] = { COS_PI_8, -COS_PI_8, COS_3PI_8, -COS_3PI_8 };

/* The nodes are two mirrored pairs, so the even and the odd terms can be solved apart. */
void cubic_fit(const double values[CUBIC_TERMS], double terms[CUBIC_TERMS])
{
	const double per_spread = 1 / (COS_PI_8 * COS_PI_8 - COS_3PI_8 * COS_3PI_8);
	const double outer_even = (values[0] + values[1]) / 2;
	const double inner_even = (values[2] + values[3]) / 2;
	const double outer_odd = (values[0] - values[1]) * (0.5 / COS_PI_8);
	const double inner_odd = (values[2] - values[3]) * (0.5 / COS_3PI_8);

	terms[2] = (outer_even - inner_even) * per_spread;
	terms[3] = (outer_odd - inner_odd) * per_spread;
	terms[0] = inner_even - terms[2] * COS_3PI_8 * COS_3PI_8;
	terms[1] = inner_odd - terms[3] * COS_3PI_8 * COS_3PI_8;
}

/* The modified Bessel function of order zero, by its power series. */
static double bessel_i0(double x)
{
	double sum = 1, term = 1;

	for (int k = 1; term > sum * 1e-13; k++) {
		term *= x * x / (4.0 * k * k);
		sum += term;
	}
	return sum;
}

/* For a time above zero and within the window. The window's peak is not divided out. */
static double design_at(const struct design *design, double time)
{
	const double share = 2 * time / design->taps;

	return sin(2 * M_PI * design->cutoff * time) / (M_PI * time) *
	       bessel_i0(design->beta * sqrt(1 - share * share));
}

static void filter_design(struct filter *filter, const struct design *design)
{
	const double window_peak = bessel_i0(design->beta);

	filter->taps = design->taps;
	for (unsigned piece = 0; piece < design->taps / 2 * FILTER_PIECES_PER_FRAME; piece++) {
		double values[CUBIC_TERMS];

		for (unsigned i = 0; i < CUBIC_TERMS; i++) {
			const double place = piece + (1 + cubic_nodes[i]) / 2;

			values[i] =
				design_at(design, place / FILTER_PIECES_PER_FRAME) / window_peak;
		}
		cubic_fit(values, filter->pieces[piece]);
	}
}

const struct filter *filter_get(enum quality quality)
{
	static struct filter filters[QUALITY_COUNT];

	if (filters[quality].taps == 0)
		filter_design(&filters[quality], &designs[quality]);
	return &filters[quality];
}
