/* Builds GRC3's tables and keeps those that are in use. table.h has the layouts. Event thread. */
#include "table.h"

#include "util/memory.h"

/* 288 KiB: enough for 44,100 to 192,000 Hz, and at home in a second-level cache. */
#define TILES_MAX_WEIGHTS 73728U
/* A short period is repeated up to this length, so that few of its tiles' lanes are idle. */
#define PERIOD_FILL_FRAMES 256U
/* Going down further, a tile's lanes lie so far apart that their sums lose precision. */
#define TILES_MAX_STEP 6U
/* With this many, a cubic's error is 150 dB down at the top of the band. */
#define CUBIC_SEGMENTS 32
/* So near to its end a filter is as good as zero, and is not worth another tap. */
#define EDGE_FRAMES 0.01

static LIST_HEAD(, grc3_table) tables = LIST_HEAD_INITIALIZER(tables);

/* The weight of `tap` for an output that falls `fraction` past the middle of the taps. */
static double tap_weight(const struct grc3_table *table, const struct filter *filter, size_t tap,
			 double fraction)
{
	const double time = (double)tap + 1 - (double)table->taps / 2 - fraction;

	return table->band * filter_at(filter, table->band * time);
}

static void tiles_fill(const struct grc3_table *table, float *weights, uint32_t *window_starts)
{
	const struct filter *filter = filter_get(table->filter);

	for (size_t output = 0; output < table->period_frames; output++) {
		const size_t tile = output / TILE_FRAMES, lane = output % TILE_FRAMES;
		const uint32_t first_input = (uint32_t)(output * table->step / table->phases);
		const double fraction =
			(double)(output * table->step % table->phases) / table->phases;
		float *matrix = weights + tile * table->tiles.window_frames * TILE_FRAMES;

		if (lane == 0)
			window_starts[tile] = first_input;
		for (size_t tap = 0; tap < table->taps; tap++)
			matrix[tile_index(first_input - window_starts[tile] + tap, lane)] =
				(float)tap_weight(table, filter, tap, fraction);
	}
	window_starts[table->tiles.count] =
		(uint32_t)(table->period_frames * table->step / table->phases);
}

static void cubics_fill(const struct grc3_table *table, float *rows)
{
	const struct filter *filter = filter_get(table->filter);

	for (unsigned segment = 0; segment < table->segments; segment++) {
		double fractions[CUBIC_TERMS], values[CUBIC_TERMS], terms[CUBIC_TERMS];

		for (size_t i = 0; i < CUBIC_TERMS; i++)
			fractions[i] = (segment + (1 + cubic_nodes[i]) / 2) / table->segments;
		for (size_t tap = 0; tap < table->taps; tap++) {
			for (size_t i = 0; i < CUBIC_TERMS; i++)
				values[i] = tap_weight(table, filter, tap, fractions[i]);
			cubic_fit(values, terms);
			for (size_t i = 0; i < CUBIC_TERMS; i++)
				rows[i * table->taps + tap] = (float)terms[i];
		}
		rows += CUBIC_TERMS * table->taps;
	}
}

static size_t weight_count(const struct grc3_table *table)
{
	return table->segments ? table->taps * CUBIC_TERMS * table->segments
			       : table->tiles.count * table->tiles.window_frames * TILE_FRAMES;
}

static struct grc3_table *table_build(const struct grc3_table *shape)
{
	const size_t header_bytes = roundup(
		sizeof(*shape) + (shape->tiles.count + 1) * sizeof(uint32_t), CACHE_LINE_BYTES);
	void *memory = resident_alloc(header_bytes + weight_count(shape) * sizeof(float));
	struct grc3_table *table = memory;
	uint32_t *window_starts;
	float *weights;

	if (!table)
		return NULL;
	weights = (float *)memory + header_bytes / sizeof(float);
	window_starts = (uint32_t *)(table + 1);
	*table = *shape;
	table->cubics = table->tiles.weights = weights;
	table->tiles.window_starts = window_starts;
	if (table->segments)
		cubics_fill(table, weights);
	else
		tiles_fill(table, weights, window_starts);
	LIST_INSERT_HEAD(&tables, table, link);
	return table;
}

static struct grc3_table table_plan(enum filter_kind filter, double band, unsigned step,
				    unsigned phases)
{
	/* Going down, the filter is stretched to a lower rate, and so has more taps. */
	const size_t taps = 2 * (size_t)ceil(filter_get(filter)->taps / band / 2 - EDGE_FRAMES);
	const size_t spread_frames = howmany((TILE_FRAMES - 1) * step, phases);
	struct grc3_table tiled = { .taps = taps,
				    .period_frames = phases,
				    .tiles.window_frames =
					    roundup(taps + spread_frames, TILE_WINDOW_MULTIPLE),
				    .filter = filter,
				    .step = step,
				    .phases = phases,
				    .band = band };

	while (tiled.period_frames % TILE_FRAMES != 0 &&
	       tiled.period_frames + phases <= PERIOD_FILL_FRAMES)
		tiled.period_frames += phases;
	tiled.tiles.count = howmany(tiled.period_frames, TILE_FRAMES);
	if (step <= TILES_MAX_STEP * phases && weight_count(&tiled) <= TILES_MAX_WEIGHTS)
		return tiled;
	return (struct grc3_table){ .taps = roundup(taps, CUBIC_TAP_MULTIPLE),
				    .segments = (unsigned)ceil(CUBIC_SEGMENTS * band),
				    .filter = filter,
				    .band = band };
}

struct grc3_table *grc3_table_get(enum filter_kind filter, double band, unsigned step,
				  unsigned phases)
{
	const struct grc3_table shape = table_plan(filter, band, step, phases);
	struct grc3_table *table;

	LIST_FOREACH(table, &tables, link)
		if (table->filter == filter && table->step == shape.step &&
		    table->phases == shape.phases && table->band == shape.band)
			break;
	if (!table)
		table = table_build(&shape);
	if (table)
		table->users++;
	return table;
}

void grc3_table_put(struct grc3_table *table)
{
	if (--table->users > 0)
		return;
	LIST_REMOVE(table, link);
	free(table);
}
