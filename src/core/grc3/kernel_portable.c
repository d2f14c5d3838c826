/*
 * GRC3's reference kernel, for any processor. It sums in several lanes at once, which lets the
 * compiler use whatever vectors there are, and keeps the rounding error of long filters small.
 */
#include "kernel.h"

#define LANES 8

ALWAYS_INLINE float tap_at(struct grc3_filter filter, size_t taps, size_t tap, bool is_cubic)
{
	const float *term = filter.row + tap;

	if (!is_cubic)
		return *term;
	return ((term[3 * taps] * filter.x + term[2 * taps]) * filter.x + term[taps]) * filter.x +
	       term[0];
}

ALWAYS_INLINE float dot_product(struct grc3_filter filter, const float *in, size_t taps,
				bool is_cubic)
{
	float sums[LANES] = { 0 };

	for (size_t tap = 0; tap < taps; tap += LANES)
		for (size_t lane = 0; lane < LANES; lane++)
			sums[lane] += tap_at(filter, taps, tap + lane, is_cubic) * in[tap + lane];
	return ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
	       ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

ALWAYS_INLINE void job_run(struct grc3_job *job, unsigned planes, bool is_cubic)
{
	for (size_t i = 0; i < job->out_frames; i++) {
		struct grc3_filter filter = grc3_filter_at(job, job->cursor.phase, is_cubic);

		for (unsigned plane = 0; plane < planes; plane++)
			job->out[plane][i] += dot_product(
				filter, job->in[plane] + job->cursor.frame, job->taps, is_cubic);
		grc3_cursor_step(&job->cursor, job);
	}
}

void grc3_kernel_portable(struct grc3_job job)
{
	GRC3_SPECIALISE(job_run, &job);
}
