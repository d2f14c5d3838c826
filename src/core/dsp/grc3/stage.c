/*
 * A stage's position and input history. stage.h has the contract.
 *
 * The history always holds the frames from the cursor on, and the cursor never passes its end.
 * Kernels work on whole tiles and batches, and so read a little to either side of that. What they
 * find there is old sound or zeros, and reaches only frames that are thrown away.
 */
#include "stage.h"

#include <assert.h>

#include "table.h"
#include "util/memory.h"

#define PLACE_BITS 56

/* Where an output frame falls. */
struct cursor {
	size_t frame;   /* the input frame under the first tap */
	unsigned phase; /* and the fraction beyond, out of grc3_stage.phases */
};

struct grc3_stage {
	const struct kernels *kernels;
	struct grc3_table *table;
	unsigned step, phases; /* so many input frames to so many output frames */
	unsigned channels;
	struct cursor cursor;
	size_t period_frame; /* the cursor's place in the table's period, if it has one */
	size_t margin_frames, plane_frames;
	size_t filled_frames;
	alignas(CACHE_LINE_BYTES) float history[];
};

struct grc3_stage *grc3_stage_create(const struct grc3_params *params, enum filter_kind filter,
				     unsigned filter_rate_hz)
{
	const unsigned divisor = greatest_common_divisor(params->in_rate_hz, params->out_rate_hz);
	struct grc3_stage shape = { isa_kernels(params->isa), .step = params->in_rate_hz / divisor,
				    .phases = params->out_rate_hz / divisor,
				    .channels = params->channels },
			  *stage;

	assert(shape.step > 0 && shape.phases > 0);
	shape.table = grc3_table_get(filter, (double)filter_rate_hz / params->in_rate_hz,
				     shape.step, shape.phases);
	if (!shape.table)
		return NULL;
	shape.margin_frames =
		howmany(TILE_FRAMES * shape.step, shape.phases) + TILE_WINDOW_MULTIPLE;
	/* A spare block halves how often the history is moved to the front. */
	shape.plane_frames = shape.table->taps + 2 * BLOCK_FRAMES;
	/* Silence came before, so the first frame in makes the first frame out. */
	shape.filled_frames = shape.table->taps - 1;
	stage = resident_alloc(sizeof(*stage) +
			       (2 * shape.margin_frames + shape.channels * shape.plane_frames) *
				       sizeof(float));
	if (stage)
		*stage = shape;
	else
		grc3_table_put(shape.table);
	return stage;
}

void grc3_stage_destroy(struct grc3_stage *stage)
{
	if (!stage)
		return;
	grc3_table_put(stage->table);
	free(stage);
}

static struct cursor cursor_after(const struct grc3_stage *stage, size_t out_frames)
{
	const uint64_t phase = stage->cursor.phase + (uint64_t)out_frames * stage->step;

	return (struct cursor){ stage->cursor.frame + (size_t)(phase / stage->phases),
				(unsigned)(phase % stage->phases) };
}

size_t grc3_stage_input_needed(const struct grc3_stage *stage, size_t out_frames)
{
	size_t end;

	if (out_frames == 0)
		return 0;
	end = cursor_after(stage, out_frames - 1).frame + stage->table->taps;
	return end - MIN(end, stage->filled_frames);
}

size_t grc3_stage_output_ready(const struct grc3_stage *stage, size_t in_frames)
{
	const size_t held = stage->filled_frames + in_frames - stage->cursor.frame;
	uint64_t room_phases;

	if (held < stage->table->taps)
		return 0;
	room_phases =
		(uint64_t)(held - stage->table->taps + 1) * stage->phases - stage->cursor.phase;
	return (size_t)((room_phases + stage->step - 1) / stage->step);
}

double grc3_stage_delay_frames(const struct grc3_stage *stage)
{
	return (double)(stage->filled_frames - stage->cursor.frame) -
	       ((double)stage->table->taps / 2 - 1) - (double)stage->cursor.phase / stage->phases;
}

size_t grc3_stage_taps(const struct grc3_stage *stage)
{
	return stage->table->taps;
}

static float *history_plane(struct grc3_stage *stage, unsigned channel)
{
	return stage->history + stage->margin_frames + channel * stage->plane_frames;
}

struct plane_set grc3_stage_extend(struct grc3_stage *stage, size_t frames)
{
	if (stage->filled_frames + frames > stage->plane_frames) {
		const size_t spent = stage->cursor.frame;

		stage->filled_frames -= spent;
		stage->cursor.frame = 0;
		for (unsigned channel = 0; channel < stage->channels; channel++) {
			float *plane = history_plane(stage, channel);

			memmove(plane, plane + spent, stage->filled_frames * sizeof(float));
		}
	}
	stage->filled_frames += frames;
	assert(stage->filled_frames <= stage->plane_frames);
	return (struct plane_set){ history_plane(stage, 0) + stage->filled_frames - frames,
				   stage->plane_frames };
}

/* Up to two of the channels from `channel` on, with their input at the cursor. */
static struct planes planes_at(struct grc3_stage *stage, unsigned channel, struct plane_set out)
{
	const unsigned last = MIN(channel + 1, stage->channels - 1);

	return (struct planes){ last - channel + 1,
				{ history_plane(stage, channel) + stage->cursor.frame,
				  history_plane(stage, last) + stage->cursor.frame },
				{ plane_at(out, channel), plane_at(out, last) } };
}

/* Where only part of a kernel's output is wanted, it all goes here first. */
struct spare {
	alignas(CACHE_LINE_BYTES) float planes[2][TILE_FRAMES];
};

static struct planes planes_divert(struct planes planes, struct spare *spare)
{
	*spare = (struct spare){ 0 };
	planes.out[0] = spare->planes[0];
	planes.out[1] = spare->planes[1];
	return planes;
}

static void spare_add(const struct spare *spare, size_t first_frame, size_t frames,
		      const struct planes *planes)
{
	for (unsigned plane = 0; plane < planes->count; plane++)
		for (size_t i = 0; i < frames; i++)
			planes->out[plane][i] += spare->planes[plane][first_frame + i];
}

static void tiles_pull(const struct grc3_stage *stage, struct planes planes, size_t frames)
{
	const struct kernels *kernels = stage->kernels;
	const struct tiles *tiles = &stage->table->tiles;
	const size_t period_frames = stage->table->period_frames;
	const uint32_t *starts = tiles->window_starts;
	size_t at = stage->period_frame;

	planes_advance(&planes,
		       (ptrdiff_t)starts[at / TILE_FRAMES] -
			       (ptrdiff_t)(at * stage->step / stage->phases),
		       0);
	for (size_t part; frames > 0; frames -= part) {
		const size_t tile = at / TILE_FRAMES, lane = at % TILE_FRAMES;
		size_t laps = 0, in_frames;

		/* A run of whole tiles may go round, unless the period ends with a part of one. */
		part = period_frames % TILE_FRAMES ? MIN(frames, period_frames - at) : frames;
		if (lane == 0 && part >= TILE_FRAMES) {
			part -= part % TILE_FRAMES;
			kernels->tiles_apply(tiles, tile, part / TILE_FRAMES, &planes);
		} else {
			struct spare spare;
			const struct planes diverted = planes_divert(planes, &spare);

			part = MIN(part, TILE_FRAMES - lane);
			kernels->tiles_apply(tiles, tile, 1, &diverted);
			spare_add(&spare, lane, part, &planes);
		}
		for (at += part; at >= period_frames; at -= period_frames)
			laps++;
		in_frames = laps * starts[tiles->count] + starts[at / TILE_FRAMES] - starts[tile];
		planes_advance(&planes, (ptrdiff_t)in_frames, part);
	}
}

/* Fills in whole batches. A place has the segment in its top bits, and x in the 32 below those. */
static void cubics_list(const struct grc3_stage *stage, struct cubic *cubics, size_t frames)
{
	const struct grc3_table *table = stage->table;
	const struct cursor step = { stage->step / stage->phases, stage->step % stage->phases };
	const uint64_t places_per_phase = ((uint64_t)table->segments << PLACE_BITS) / stage->phases;
	const size_t segment_weights = table->taps * CUBIC_TERMS;
	struct cursor at = { 0, stage->cursor.phase };

	for (size_t i = 0; i < roundup(frames, CUBIC_BATCH_FRAMES); i++) {
		const uint64_t place = at.phase * places_per_phase;
		const uint32_t fraction = (uint32_t)(place >> (PLACE_BITS - 32));
		const bool carries = at.phase + step.phase >= stage->phases;

		cubics[i] = (struct cubic){ table->cubics + (place >> PLACE_BITS) * segment_weights,
					    (float)((int64_t)fraction + INT32_MIN) * 0x1p-31F,
					    (uint32_t)at.frame };
		at.frame += step.frame + carries;
		at.phase += step.phase - (carries ? stage->phases : 0);
	}
}

static void cubics_pull(const struct grc3_stage *stage, const struct cubic *cubics,
			struct planes planes, size_t frames)
{
	const size_t whole = frames - frames % CUBIC_BATCH_FRAMES, taps = stage->table->taps;

	stage->kernels->cubics_apply(cubics, whole, taps, &planes);
	planes_advance(&planes, 0, whole);
	if (whole < frames) {
		struct spare spare;
		const struct planes diverted = planes_divert(planes, &spare);

		stage->kernels->cubics_apply(cubics + whole, CUBIC_BATCH_FRAMES, taps, &diverted);
		spare_add(&spare, 0, frames - whole, &planes);
	}
}

size_t grc3_stage_pull(struct grc3_stage *stage, struct plane_set out, size_t max_frames)
{
	const size_t ready = grc3_stage_output_ready(stage, 0), frames = MIN(max_frames, ready);
	struct cubic cubics[BLOCK_FRAMES];

	assert(frames <= BLOCK_FRAMES);
	if (stage->table->segments)
		cubics_list(stage, cubics, frames);
	for (unsigned channel = 0; channel < stage->channels; channel += 2) {
		if (stage->table->segments)
			cubics_pull(stage, cubics, planes_at(stage, channel, out), frames);
		else
			tiles_pull(stage, planes_at(stage, channel, out), frames);
	}
	stage->cursor = cursor_after(stage, frames);
	if (!stage->table->segments)
		stage->period_frame = (stage->period_frame + frames) % stage->table->period_frames;
	return frames;
}
