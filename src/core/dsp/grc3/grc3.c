/*
 * GRC3's position and input history.
 *
 * The history always holds the frames from the cursor on, and the cursor never passes its end.
 * Kernels work on whole tiles and batches, and so read a little to either side of that. What they
 * find there is old sound or zeros, and reaches only frames that are thrown away.
 */
#include "grc3.h"

#include <errno.h>

#include "filter.h"
#include "table.h"
#include "util/memory.h"

/* Where an output frame falls. */
struct cursor {
	size_t frame;   /* the input frame under the first tap */
	unsigned phase; /* and the fraction beyond, out of grc3.phases */
};

struct grc3 {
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

static unsigned greatest_common_divisor(unsigned a, unsigned b)
{
	while (b) {
		unsigned remainder = a % b;

		a = b;
		b = remainder;
	}
	return a;
}

int grc3_create(const struct grc3_params *params, struct grc3 **created)
{
	struct grc3 shape = { isa_kernels(params->isa), .channels = params->channels }, *grc3;
	unsigned divisor;

	if (params->in_rate_hz == 0 || params->out_rate_hz == 0)
		return -EINVAL;
	if (!shape.kernels)
		return -ENOTSUP;
	divisor = greatest_common_divisor(params->in_rate_hz, params->out_rate_hz);
	shape.step = params->in_rate_hz / divisor;
	shape.phases = params->out_rate_hz / divisor;
	shape.table = grc3_table_get(params->quality, shape.step, shape.phases);
	if (!shape.table)
		return -ENOMEM;

	shape.margin_frames =
		howmany(TILE_FRAMES * shape.step, shape.phases) + TILE_WINDOW_MULTIPLE;
	/* A spare block halves how often the history is moved to the front. */
	shape.plane_frames = shape.table->taps + 2 * BLOCK_FRAMES;
	/* Silence came before, so the first frame in makes the first frame out. */
	shape.filled_frames = shape.table->taps - 1;
	grc3 = resident_alloc(sizeof(*grc3) +
			      (2 * shape.margin_frames + shape.channels * shape.plane_frames) *
				      sizeof(float));
	if (!grc3) {
		grc3_table_put(shape.table);
		return -ENOMEM;
	}
	*grc3 = shape;
	*created = grc3;
	return 0;
}

void grc3_destroy(struct grc3 *grc3)
{
	if (!grc3)
		return;
	grc3_table_put(grc3->table);
	free(grc3);
}

static struct cursor cursor_after(const struct grc3 *grc3, size_t out_frames)
{
	const uint64_t phase = grc3->cursor.phase + (uint64_t)out_frames * grc3->step;

	return (struct cursor){ grc3->cursor.frame + (size_t)(phase / grc3->phases),
				(unsigned)(phase % grc3->phases) };
}

size_t grc3_input_needed(const struct grc3 *grc3, size_t out_frames)
{
	size_t end;

	if (out_frames == 0)
		return 0;
	end = cursor_after(grc3, out_frames - 1).frame + grc3->table->taps;
	return end - MIN(end, grc3->filled_frames);
}

size_t grc3_output_ready(const struct grc3 *grc3, size_t in_frames)
{
	const size_t held = grc3->filled_frames + in_frames - grc3->cursor.frame;
	uint64_t room_phases;

	if (held < grc3->table->taps)
		return 0;
	room_phases = (uint64_t)(held - grc3->table->taps + 1) * grc3->phases - grc3->cursor.phase;
	return (size_t)((room_phases + grc3->step - 1) / grc3->step);
}

double grc3_delay_frames(const struct grc3 *grc3)
{
	return (double)(grc3->filled_frames - grc3->cursor.frame) -
	       ((double)grc3->table->taps / 2 - 1) - (double)grc3->cursor.phase / grc3->phases;
}

size_t grc3_taps(const struct grc3 *grc3)
{
	return grc3->table->taps;
}

static float *history_plane(struct grc3 *grc3, unsigned channel)
{
	return grc3->history + grc3->margin_frames + channel * grc3->plane_frames;
}

void grc3_feed(struct grc3 *grc3, const struct block *in, size_t frames)
{
	if (grc3->filled_frames + frames > grc3->plane_frames) {
		const size_t spent = grc3->cursor.frame;

		grc3->filled_frames -= spent;
		grc3->cursor.frame = 0;
		for (unsigned channel = 0; channel < grc3->channels; channel++) {
			float *plane = history_plane(grc3, channel);

			memmove(plane, plane + spent, grc3->filled_frames * sizeof(float));
		}
	}
	for (unsigned channel = 0; channel < grc3->channels; channel++)
		memcpy(history_plane(grc3, channel) + grc3->filled_frames, in->planes[channel],
		       frames * sizeof(float));
	grc3->filled_frames += frames;
}

/* Up to two of the channels from `channel` on, with their input at the cursor. */
static struct planes planes_at(struct grc3 *grc3, unsigned channel, struct block *out,
			       size_t first_frame)
{
	const unsigned last = MIN(channel + 1, grc3->channels - 1);

	return (struct planes){ last - channel + 1,
				{ history_plane(grc3, channel) + grc3->cursor.frame,
				  history_plane(grc3, last) + grc3->cursor.frame },
				{ out->planes[channel] + first_frame,
				  out->planes[last] + first_frame } };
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

static void planes_advance(struct planes *planes, ptrdiff_t in_frames, size_t out_frames)
{
	for (unsigned plane = 0; plane < 2; plane++) {
		planes->in[plane] += in_frames;
		planes->out[plane] += out_frames;
	}
}

static void tiles_pull(const struct grc3 *grc3, struct planes planes, size_t frames)
{
	const struct grc3_table *table = grc3->table;
	const uint32_t *starts = table->window_starts;
	size_t at = grc3->period_frame;

	planes_advance(&planes,
		       (ptrdiff_t)starts[at / TILE_FRAMES] -
			       (ptrdiff_t)(at * grc3->step / grc3->phases),
		       0);
	for (size_t part; frames > 0; frames -= part) {
		const size_t tile = at / TILE_FRAMES, lane = at % TILE_FRAMES;
		const float *weights = table->weights + tile * table->window_frames * TILE_FRAMES;

		part = MIN(frames, MIN(TILE_FRAMES - lane, table->period_frames - at));
		if (part == TILE_FRAMES) {
			grc3->kernels->tile_apply(weights, table->window_frames, &planes);
		} else {
			struct spare spare;
			const struct planes diverted = planes_divert(planes, &spare);

			grc3->kernels->tile_apply(weights, table->window_frames, &diverted);
			spare_add(&spare, lane, part, &planes);
		}
		planes_advance(&planes, starts[tile + 1] - starts[tile], part);
		at = at + part == table->period_frames ? 0 : at + part;
	}
}

static void cubics_pull(const struct grc3 *grc3, struct planes planes, size_t frames)
{
	const struct grc3_table *table = grc3->table;
	const struct cursor step = { grc3->step / grc3->phases, grc3->step % grc3->phases };
	const double segments_per_phase = (double)table->segments / grc3->phases;
	struct cursor at = { 0, grc3->cursor.phase };

	for (size_t done = 0; done < frames; done += CUBIC_BATCH_FRAMES) {
		struct cubic_batch batch;

		for (size_t i = 0; i < CUBIC_BATCH_FRAMES; i++) {
			const double place = at.phase * segments_per_phase;
			const unsigned segment = (unsigned)place;
			const bool carries = at.phase + step.phase >= grc3->phases;

			batch.rows[i] = table->weights + table->taps * CUBIC_TERMS * segment;
			batch.x[i] = (float)(2 * (place - segment) - 1);
			batch.first_frames[i] = at.frame;
			at.frame += step.frame + carries;
			at.phase += step.phase - (carries ? grc3->phases : 0);
		}
		if (frames - done >= CUBIC_BATCH_FRAMES) {
			grc3->kernels->cubics_apply(&batch, table->taps, &planes);
			planes_advance(&planes, 0, CUBIC_BATCH_FRAMES);
		} else {
			struct spare spare;
			const struct planes diverted = planes_divert(planes, &spare);

			grc3->kernels->cubics_apply(&batch, table->taps, &diverted);
			spare_add(&spare, 0, frames - done, &planes);
		}
	}
}

size_t grc3_pull(struct grc3 *grc3, struct block *out, size_t first_frame, size_t max_frames)
{
	const size_t ready = grc3_output_ready(grc3, 0), frames = MIN(max_frames, ready);

	for (unsigned channel = 0; channel < grc3->channels; channel += 2) {
		if (grc3->table->segments)
			cubics_pull(grc3, planes_at(grc3, channel, out, first_frame), frames);
		else
			tiles_pull(grc3, planes_at(grc3, channel, out, first_frame), frames);
	}
	grc3->cursor = cursor_after(grc3, frames);
	if (!grc3->table->segments)
		grc3->period_frame = (grc3->period_frame + frames) % grc3->table->period_frames;
	return frames;
}
