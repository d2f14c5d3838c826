/*
 * What GRC3 asks of a kernel: dot products of table rows with one or two planes of input.
 * There is one file for each instruction set, and kernel_portable.c is the reference.
 */
#ifndef CORE_GRC3_KERNEL_H
#define CORE_GRC3_KERNEL_H

#include "table.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* Where the next output frame falls. */
struct grc3_cursor {
	size_t frame;   /* the input frame under the first tap */
	unsigned phase; /* and the fraction beyond, out of grc3_job.phases */
};

struct grc3_job {
	const float *rows;
	size_t taps;
	unsigned segments;

	/* Each output frame moves the cursor by step_frames + step_phase / phases. */
	size_t step_frames;
	unsigned step_phase;
	unsigned phases;
	double segments_per_phase;

	struct grc3_cursor cursor;
	size_t out_frames;
	unsigned planes; /* 1 or 2: two share each load of a row */
	const float *in[2];
	float *out[2]; /* added to */
};

/* The taps for one output frame: a row, or four rows and the point at which to evaluate them. */
struct grc3_filter {
	const float *row;
	float x;
};

ALWAYS_INLINE struct grc3_filter grc3_filter_at(const struct grc3_job *job, unsigned phase,
						bool is_cubic)
{
	if (!is_cubic)
		return (struct grc3_filter){ job->rows + phase * job->taps, 0 };

	const double place = phase * job->segments_per_phase;
	const unsigned segment = (unsigned)place;

	return (struct grc3_filter){ job->rows + job->taps * GRC3_CUBIC_TERMS * segment,
				     (float)(2 * (place - segment) - 1) };
}

ALWAYS_INLINE void grc3_cursor_step(struct grc3_cursor *cursor, const struct grc3_job *job)
{
	const unsigned phase = cursor->phase + job->step_phase;
	const bool carries = phase >= job->phases;

	cursor->frame += job->step_frames + carries;
	cursor->phase = carries ? phase - job->phases : phase;
}

/* The vector kernels make this many frames at once, and share the work of summing the lanes. */
#define GRC3_BATCH 4

struct grc3_batch {
	struct grc3_filter filters[GRC3_BATCH];
	size_t frames[GRC3_BATCH];
};

/* A batch past the end of the job repeats its last frame, so that it reads nothing it should not.
 */
ALWAYS_INLINE struct grc3_batch grc3_batch_take(struct grc3_job *job, size_t left, bool is_cubic)
{
	struct grc3_batch batch;

#pragma GCC unroll 4
	for (size_t i = 0; i < GRC3_BATCH; i++) {
		batch.filters[i] = grc3_filter_at(job, job->cursor.phase, is_cubic);
		batch.frames[i] = job->cursor.frame;
		if (i + 1 < left)
			grc3_cursor_step(&job->cursor, job);
	}
	return batch;
}

/* Calls run(job, planes, is_cubic) with constants, so that each of the four is its own loop. */
#define GRC3_SPECIALISE(run, job)                                                                  \
	((job)->segments ? ((job)->planes == 2 ? run(job, 2, true) : run(job, 1, true))            \
			 : ((job)->planes == 2 ? run(job, 2, false) : run(job, 1, false)))

/* The job comes by value, so that the compiler knows that no store to the output changes it. */
void grc3_kernel_portable(struct grc3_job job);
void grc3_kernel_avx2(struct grc3_job job);
void grc3_kernel_avx512(struct grc3_job job);

#endif
