/* GRC3's kernel for AVX2 with FMA. Only this file is built with those flags. */
#include <immintrin.h>

#include "kernel.h"

#define LANES 8

ALWAYS_INLINE __m256 taps_load(struct grc3_filter filter, size_t taps, size_t tap, bool is_cubic)
{
	const float *term = filter.row + tap;
	const __m256 x = _mm256_set1_ps(filter.x);
	__m256 value;

	if (!is_cubic)
		return _mm256_load_ps(term);
	value = _mm256_fmadd_ps(_mm256_load_ps(term + 3 * taps), x,
				_mm256_load_ps(term + 2 * taps));
	value = _mm256_fmadd_ps(value, x, _mm256_load_ps(term + taps));
	return _mm256_fmadd_ps(value, x, _mm256_load_ps(term));
}

/* Lane n of the result is the total of sums[n]. */
ALWAYS_INLINE __m128 sums_total(const __m256 sums[GRC3_BATCH])
{
	const __m256 first = _mm256_add_ps(_mm256_unpacklo_ps(sums[0], sums[1]),
					   _mm256_unpackhi_ps(sums[0], sums[1]));
	const __m256 second = _mm256_add_ps(_mm256_unpacklo_ps(sums[2], sums[3]),
					    _mm256_unpackhi_ps(sums[2], sums[3]));
	const __m256 all = _mm256_add_ps(_mm256_shuffle_ps(first, second, _MM_SHUFFLE(1, 0, 1, 0)),
					 _mm256_shuffle_ps(first, second, _MM_SHUFFLE(3, 2, 3, 2)));

	return _mm_add_ps(_mm256_castps256_ps128(all), _mm256_extractf128_ps(all, 1));
}

ALWAYS_INLINE void totals_add(float *out, __m128 totals, size_t left)
{
	if (left >= GRC3_BATCH) {
		_mm_storeu_ps(out, _mm_add_ps(_mm_loadu_ps(out), totals));
		return;
	}
	for (size_t i = 0; i < left; i++)
		out[i] += totals[i];
}

ALWAYS_INLINE void job_run(struct grc3_job *job, unsigned planes, bool is_cubic)
{
	for (size_t done = 0; done < job->out_frames; done += GRC3_BATCH) {
		const size_t left = job->out_frames - done;
		const struct grc3_batch batch = grc3_batch_take(job, left, is_cubic);
		__m256 sums[2][GRC3_BATCH] = { 0 };

		for (size_t tap = 0; tap < job->taps; tap += LANES) {
#pragma GCC unroll 4
			for (size_t i = 0; i < GRC3_BATCH; i++) {
				__m256 taps = taps_load(batch.filters[i], job->taps, tap, is_cubic);

				for (unsigned plane = 0; plane < planes; plane++) {
					const float *in = job->in[plane] + batch.frames[i] + tap;

					sums[plane][i] = _mm256_fmadd_ps(taps, _mm256_loadu_ps(in),
									 sums[plane][i]);
				}
			}
		}
#pragma GCC unroll 2
		for (unsigned plane = 0; plane < planes; plane++)
			totals_add(job->out[plane] + done, sums_total(sums[plane]), left);
	}
}

void grc3_kernel_avx2(struct grc3_job job)
{
	GRC3_SPECIALISE(job_run, &job);
}
