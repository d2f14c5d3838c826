/* Designs GRC3's filters: a sinc under a Kaiser window. filter.h has the contract. */
#include "filter.h"

#define LIFT_TERMS 8U

/*
 * The band is 20,000/44,100 of the lower rate. Each cutoff is the lowest that keeps the band's edge
 * well within 0.1 dB, which leaves the most room for the fall, and each beta is then the best for
 * the length. The fall ends where the band's first image begins, or for a sharp filter at half the
 * rate. The gentle filter falls between 0.25 and 0.75 of its rate.
 *
 * FILTER_SHARP_HIGH is kept short, to delay 8 kHz by under 8 ms, so the edge of its band would
 * droop. Cosines under the same window lift it, from the cutoff downwards. A linear program chose
 * their weights for the least ripple, with the gentle filter included: 0.09 dB, near the edge.
 */
static const struct design {
	unsigned taps;
	double beta;
	double cutoff, lift_spacing; /* of the filter's rate */
	double lifts[LIFT_TERMS];
} designs[FILTER_COUNT] = {
	[FILTER_LOW] = { 32, 4.8, 0.498 },          /* images 52 dB down */
	[FILTER_MEDIUM] = { 48, 7.9, 0.4945 },      /* 79 dB */
	[FILTER_HIGH] = { 80, 14.2, 0.49 },         /* 137 dB */
	[FILTER_BEST] = { 96, 15.9, 0.4915 },       /* 153 dB, which is past a float's precision */
	[FILTER_SHARP_BEST] = { 168, 15.2, 0.471 }, /* 146 dB */
	[FILTER_GENTLE] = { 16, 15.6, 0.4375 },     /* 148 dB */
	/* 137 dB */
	[FILTER_SHARP_HIGH] = { 118,
				18.5,
				0.455,
				0.006,
				{ -0.276493, 17.128767, -28.514155, 17.46432, 4.493902, -14.789042,
				  9.922447, -2.53054 } },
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
	double value = sin(2 * M_PI * design->cutoff * time) / (M_PI * time);

	for (unsigned i = 0; i < LIFT_TERMS && design->lift_spacing > 0; i++)
		value += design->lifts[i] / design->taps *
			 cos(2 * M_PI * (design->cutoff - i * design->lift_spacing) * time);
	return value * bessel_i0(design->beta * sqrt(1 - share * share));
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

const struct filter *filter_get(enum filter_kind kind)
{
	static struct filter filters[FILTER_COUNT];

	if (filters[kind].taps == 0)
		filter_design(&filters[kind], &designs[kind]);
	return &filters[kind];
}
