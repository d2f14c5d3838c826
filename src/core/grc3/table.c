/* Designs GRC3's filters and keeps the tables that are in use. Event thread only. */
#include "table.h"

#include <math.h>

#include "core/memory.h"

/* 256 KiB: enough for 11,025 to 48,000 Hz, and at home in a second-level cache. */
#define EXACT_MAX_COEFFICIENTS 65536U
/* With this many, a cubic's error is 150 dB down at the top of the band. */
#define CUBIC_SEGMENTS 32

/*
 * Kaiser windows. The band is 20,000/44,100 of the lower rate, and its first image begins as far
 * above half that rate. Each cutoff is the lowest that keeps the band's edge well within 0.1 dB,
 * which leaves the most room for the fall, and each beta is then the best for the length.
 */
static const struct design {
	unsigned taps; /* at the lower rate */
	double beta;
	double cutoff; /* of the lower rate */
} designs[QUALITY_COUNT] = {
	[QUALITY_LOW] = { 32, 4.8, 0.498 },     /* images 52 dB down */
	[QUALITY_MEDIUM] = { 48, 7.9, 0.4945 }, /* 79 dB */
	[QUALITY_HIGH] = { 80, 14.2, 0.49 },    /* 137 dB */
	[QUALITY_BEST] = { 96, 15.9, 0.4915 },  /* 153 dB, which is past a float's precision */
};

static LIST_HEAD(, grc3_table) tables = LIST_HEAD_INITIALIZER(tables);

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

/* The weight of `tap` for an output that falls `fraction` past the middle of the taps. */
static double tap_weight(const struct grc3_table *table, double window_peak, size_t tap,
			 double fraction)
{
	const struct design *design = &designs[table->quality];
	const double half = (double)table->taps / 2;
	const double time = (double)tap - (half - 1) - fraction;
	const double width = 2 * design->cutoff * table->band;
	const double angle = M_PI * width * time;
	const double window = bessel_i0(design->beta * sqrt(1 - time * time / (half * half)));

	return width * (angle == 0 ? 1 : sin(angle) / angle) * window / window_peak;
}

static void exact_fill(const struct grc3_table *table, double window_peak, float *rows)
{
	for (unsigned phase = 0; phase < table->phases; phase++)
		for (size_t tap = 0; tap < table->taps; tap++)
			*rows++ = (float)tap_weight(table, window_peak, tap,
						    (double)phase / table->phases);
}

/*
 * The cubic in x, from -1 to 1 across the segment, that meets the filter at the four Chebyshev
 * nodes. They are two mirrored pairs, so the even and the odd terms can be solved apart.
 */
static void cubic_fit(const struct grc3_table *table, double window_peak, unsigned segment,
		      size_t tap, double terms[GRC3_CUBIC_TERMS])
{
	const double nodes[2] = { cos(M_PI / 8), cos(3 * M_PI / 8) };
	const double spread = nodes[0] * nodes[0] - nodes[1] * nodes[1];
	const double middle = (segment + 0.5) / table->segments;
	double even[2], odd[2];

	for (int i = 0; i < 2; i++) {
		double offset = nodes[i] / 2 / table->segments;
		double after = tap_weight(table, window_peak, tap, middle + offset);
		double before = tap_weight(table, window_peak, tap, middle - offset);

		even[i] = (after + before) / 2;
		odd[i] = (after - before) / 2 / nodes[i];
	}
	terms[2] = (even[0] - even[1]) / spread;
	terms[3] = (odd[0] - odd[1]) / spread;
	terms[0] = even[1] - terms[2] * nodes[1] * nodes[1];
	terms[1] = odd[1] - terms[3] * nodes[1] * nodes[1];
}

static void cubic_fill(const struct grc3_table *table, double window_peak, float *rows)
{
	for (unsigned segment = 0; segment < table->segments; segment++) {
		for (size_t tap = 0; tap < table->taps; tap++) {
			double terms[GRC3_CUBIC_TERMS];

			cubic_fit(table, window_peak, segment, tap, terms);
			for (size_t term = 0; term < GRC3_CUBIC_TERMS; term++)
				rows[term * table->taps + tap] = (float)terms[term];
		}
		rows += GRC3_CUBIC_TERMS * table->taps;
	}
}

static struct grc3_table *table_build(const struct grc3_table *shape)
{
	const size_t header_bytes = roundup(sizeof(*shape), CACHE_LINE_BYTES);
	const size_t row_count = shape->phases + shape->segments * GRC3_CUBIC_TERMS;
	const double window_peak = bessel_i0(designs[shape->quality].beta);
	void *memory = resident_alloc(header_bytes + row_count * shape->taps * sizeof(float));
	struct grc3_table *table = memory;
	float *rows;

	if (!table)
		return NULL;
	rows = (float *)memory + header_bytes / sizeof(float);
	*table = *shape;
	table->rows = rows;
	if (table->segments)
		cubic_fill(table, window_peak, rows);
	else
		exact_fill(table, window_peak, rows);
	LIST_INSERT_HEAD(&tables, table, link);
	return table;
}

struct grc3_table *grc3_table_get(enum quality quality, unsigned step, unsigned phases)
{
	struct grc3_table shape = { .users = 1, .quality = quality }, *table;

	/* Going down, the filter is stretched to the output's band, so it is longer and smoother.
	 */
	shape.band = MIN(1, (double)phases / step);
	shape.taps = (size_t)ceil(designs[quality].taps / shape.band);
	shape.taps = roundup(shape.taps, GRC3_TAP_MULTIPLE);
	if (phases * shape.taps <= EXACT_MAX_COEFFICIENTS)
		shape.phases = phases;
	else
		shape.segments = (unsigned)ceil(CUBIC_SEGMENTS * shape.band);

	LIST_FOREACH(table, &tables, link) {
		if (table->quality == quality && table->phases == shape.phases &&
		    table->band == shape.band) {
			table->users++;
			return table;
		}
	}
	return table_build(&shape);
}

void grc3_table_put(struct grc3_table *table)
{
	if (--table->users > 0)
		return;
	LIST_REMOVE(table, link);
	free(table);
}
