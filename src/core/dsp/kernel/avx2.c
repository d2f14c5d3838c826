/* The kernels for AVX2 with FMA. Only this file is built with those flags. */
#include <immintrin.h>
#include <string.h>

#include "loops.h"

#define LANES        ((size_t)8)
#define TILE_VECTORS (2 * TILE_FRAMES / LANES)

ALWAYS_INLINE __m256 pair_spread(const float *in)
{
	double pair;

	memcpy(&pair, in, sizeof(pair));
	return _mm256_castpd_ps(_mm256_set1_pd(pair));
}

/* Lane n of the result is the sum of lanes 2n and 2n + 1 of the two vectors, end to end. */
ALWAYS_INLINE __m256 pairs_total(__m256 low, __m256 high)
{
	const __m256 totals = _mm256_add_ps(_mm256_shuffle_ps(low, high, _MM_SHUFFLE(2, 0, 2, 0)),
					    _mm256_shuffle_ps(low, high, _MM_SHUFFLE(3, 1, 3, 1)));

	return _mm256_castpd_ps(
		_mm256_permute4x64_pd(_mm256_castps_pd(totals), _MM_SHUFFLE(3, 1, 2, 0)));
}

ALWAYS_INLINE void pair_add(const float *weights, const struct planes *planes, unsigned plane_count,
			    size_t input, __m256 sums[2][TILE_VECTORS])
{
	for (size_t i = 0; i < TILE_VECTORS; i++) {
		__m256 column = _mm256_load_ps(weights + input * TILE_FRAMES + i * LANES);

		KEEP_IN_REGISTER(column);
		for (unsigned plane = 0; plane < plane_count; plane++)
			sums[plane][i] = _mm256_fmadd_ps(
				column, pair_spread(planes->in[plane] + input), sums[plane][i]);
	}
}

/* Its eight sums for two planes keep the multipliers busy. */
ALWAYS_INLINE void tile_run(const float *weights, size_t window_frames, const struct planes *planes,
			    unsigned plane_count)
{
	__m256 sums[2][TILE_VECTORS] = { 0 };

	for (size_t input = 0; input < window_frames / 2; input += 2) {
		pair_add(weights, planes, plane_count, input, sums);
		pair_add(weights, planes, plane_count, window_frames - 2 - input, sums);
	}
#pragma GCC unroll 2
	for (unsigned plane = 0; plane < plane_count; plane++) {
		for (size_t i = 0; i < 2; i++) {
			const __m256 total =
				pairs_total(sums[plane][2 * i], sums[plane][2 * i + 1]);
			float *out = planes->out[plane] + i * LANES;

			_mm256_storeu_ps(out, _mm256_add_ps(_mm256_loadu_ps(out), total));
		}
	}
}

ALWAYS_INLINE __m256 cubic_evaluate(const float *term, size_t taps, float at)
{
	const __m256 x = _mm256_set1_ps(at);
	__m256 value = _mm256_load_ps(term + 3 * taps);

	value = _mm256_fmadd_ps(value, x, _mm256_load_ps(term + 2 * taps));
	value = _mm256_fmadd_ps(value, x, _mm256_load_ps(term + taps));
	return _mm256_fmadd_ps(value, x, _mm256_load_ps(term));
}

/* Lane n of the result is the total of sums[n]. */
ALWAYS_INLINE __m128 sums_total(const __m256 sums[CUBIC_BATCH_FRAMES])
{
	const __m256 first = _mm256_add_ps(_mm256_unpacklo_ps(sums[0], sums[1]),
					   _mm256_unpackhi_ps(sums[0], sums[1]));
	const __m256 second = _mm256_add_ps(_mm256_unpacklo_ps(sums[2], sums[3]),
					    _mm256_unpackhi_ps(sums[2], sums[3]));
	const __m256 all = _mm256_add_ps(_mm256_shuffle_ps(first, second, _MM_SHUFFLE(1, 0, 1, 0)),
					 _mm256_shuffle_ps(first, second, _MM_SHUFFLE(3, 2, 3, 2)));

	return _mm_add_ps(_mm256_castps256_ps128(all), _mm256_extractf128_ps(all, 1));
}

ALWAYS_INLINE void batch_run(const struct cubic *cubics, size_t taps, const struct planes *planes,
			     unsigned plane_count)
{
	__m256 sums[2][CUBIC_BATCH_FRAMES] = { 0 };

	for (size_t tap = 0; tap < taps; tap += LANES) {
#pragma GCC unroll 4
		for (size_t i = 0; i < CUBIC_BATCH_FRAMES; i++) {
			const __m256 weights =
				cubic_evaluate(cubics[i].rows + tap, taps, cubics[i].x);

			for (unsigned plane = 0; plane < plane_count; plane++) {
				const float *in = planes->in[plane] + cubics[i].first_frame + tap;

				sums[plane][i] = _mm256_fmadd_ps(weights, _mm256_loadu_ps(in),
								 sums[plane][i]);
			}
		}
	}
#pragma GCC unroll 2
	for (unsigned plane = 0; plane < plane_count; plane++) {
		float *out = planes->out[plane];

		_mm_storeu_ps(out, _mm_add_ps(_mm_loadu_ps(out), sums_total(sums[plane])));
	}
}

ALWAYS_INLINE void side_add(float *out, __m256i samples, __m256 gain)
{
	_mm256_storeu_ps(out,
			 _mm256_fmadd_ps(_mm256_cvtepi32_ps(samples), gain, _mm256_loadu_ps(out)));
}

/* A 32-bit lane holds a frame, with the left sample in its low half. */
static void stereo_add(const void *in, size_t frames, const float gains[2], float *const out[2],
		       uint16_t peaks[2])
{
	const __m256 left_gain = _mm256_set1_ps(gains[0]), right_gain = _mm256_set1_ps(gains[1]);
	const size_t whole = frames - frames % LANES;
	float *left = out[0], *right = out[1];
	const uint8_t *bytes = in;
	__m256i largest = _mm256_set1_epi32((int)(peaks[0] | (uint32_t)peaks[1] << 16));
	__m128i folded;

	for (size_t i = 0; i < whole; i += LANES) {
		const __m256i both = _mm256_loadu_si256((const void *)(bytes + 4 * i));

		side_add(left + i, _mm256_srai_epi32(_mm256_slli_epi32(both, 16), 16), left_gain);
		side_add(right + i, _mm256_srai_epi32(both, 16), right_gain);
		largest = _mm256_max_epu16(largest, _mm256_abs_epi16(both));
	}
	folded = _mm_max_epu16(_mm256_castsi256_si128(largest),
			       _mm256_extracti128_si256(largest, 1));
	folded = _mm_max_epu16(folded, _mm_srli_si128(folded, 8));
	folded = _mm_max_epu16(folded, _mm_srli_si128(folded, 4));
	memcpy(peaks, &folded, 2 * sizeof(*peaks));
	if (whole < frames)
		kernels_portable.stereo_add(bytes + 4 * whole, frames - whole, gains,
					    (float *const[]){ left + whole, right + whole }, peaks);
}

const struct kernels kernels_avx2 = { tiles_apply, cubics_apply, stereo_add };
