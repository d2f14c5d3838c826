/* GRC3's kernel for AVX-512 F and VL. Only this file is built with those flags. */
#include <immintrin.h>

#include "boomer/util.h"
#include "kernel.h"

#define LANES 16

ALWAYS_INLINE __m512 taps_load(struct grc3_filter filter, size_t taps, size_t tap, bool is_cubic)
{
	const float *term = filter.row + tap;
	const __m512 x = _mm512_set1_ps(filter.x);
	__m512 value;

	if (!is_cubic)
		return _mm512_load_ps(term);
	value = _mm512_fmadd_ps(_mm512_load_ps(term + 3 * taps), x,
				_mm512_load_ps(term + 2 * taps));
	value = _mm512_fmadd_ps(value, x, _mm512_load_ps(term + taps));
	return _mm512_fmadd_ps(value, x, _mm512_load_ps(term));
}

/* Lane n of the result is the total of sums[n]. */
ALWAYS_INLINE __m128 sums_total(const __m512 sums[GRC3_BATCH])
{
	const __m512 first = _mm512_add_ps(_mm512_unpacklo_ps(sums[0], sums[1]),
					   _mm512_unpackhi_ps(sums[0], sums[1]));
	const __m512 second = _mm512_add_ps(_mm512_unpacklo_ps(sums[2], sums[3]),
					    _mm512_unpackhi_ps(sums[2], sums[3]));
	const __m512 all = _mm512_add_ps(_mm512_shuffle_ps(first, second, _MM_SHUFFLE(1, 0, 1, 0)),
					 _mm512_shuffle_ps(first, second, _MM_SHUFFLE(3, 2, 3, 2)));
	const __m512 upper = _mm512_shuffle_f32x4(all, all, _MM_SHUFFLE(3, 2, 3, 2));
	const __m256 half =
		_mm256_add_ps(_mm512_castps512_ps256(all), _mm512_castps512_ps256(upper));

	return _mm_add_ps(_mm256_castps256_ps128(half), _mm256_extractf128_ps(half, 1));
}

ALWAYS_INLINE void totals_add(float *out, __m128 totals, size_t left)
{
	const __mmask8 wanted = (__mmask8)((1U << MIN(left, GRC3_BATCH)) - 1);

	_mm_mask_storeu_ps(out, wanted, _mm_add_ps(_mm_maskz_loadu_ps(wanted, out), totals));
}

ALWAYS_INLINE void job_run(struct grc3_job *job, unsigned planes, bool is_cubic)
{
	for (size_t done = 0; done < job->out_frames; done += GRC3_BATCH) {
		const size_t left = job->out_frames - done;
		const struct grc3_batch batch = grc3_batch_take(job, left, is_cubic);
		__m512 sums[2][GRC3_BATCH] = { 0 };

		for (size_t tap = 0; tap < job->taps; tap += LANES) {
#pragma GCC unroll 4
			for (size_t i = 0; i < GRC3_BATCH; i++) {
				__m512 taps = taps_load(batch.filters[i], job->taps, tap, is_cubic);

				for (unsigned plane = 0; plane < planes; plane++) {
					const float *in = job->in[plane] + batch.frames[i] + tap;

					sums[plane][i] = _mm512_fmadd_ps(taps, _mm512_loadu_ps(in),
									 sums[plane][i]);
				}
			}
		}
#pragma GCC unroll 2
		for (unsigned plane = 0; plane < planes; plane++)
			totals_add(job->out[plane] + done, sums_total(sums[plane]), left);
	}
}

void grc3_kernel_avx512(struct grc3_job job)
{
	GRC3_SPECIALISE(job_run, &job);
}
