/* The kernels for AVX-512 F and BW. Only this file is built with those flags. */
#include <immintrin.h>
#include <string.h>

#include "loops.h"

#define LANES        ((size_t)16)
#define TILE_VECTORS (2 * TILE_FRAMES / LANES)

ALWAYS_INLINE __m512 pair_spread(const float *in)
{
	double pair;

	memcpy(&pair, in, sizeof(pair));
	return _mm512_castpd_ps(_mm512_set1_pd(pair));
}

ALWAYS_INLINE void pair_add(const float *weights, const struct planes *planes, unsigned plane_count,
			    size_t input, __m512 sums[2][TILE_VECTORS])
{
	for (size_t i = 0; i < TILE_VECTORS; i++) {
		__m512 column = _mm512_load_ps(weights + input * TILE_FRAMES + i * LANES);

		KEEP_IN_REGISTER(column);
		for (unsigned plane = 0; plane < plane_count; plane++)
			sums[plane][i] = _mm512_fmadd_ps(
				column, pair_spread(planes->in[plane] + input), sums[plane][i]);
	}
}

/* Both ends of the window at once: their eight sums for two planes keep the multipliers busy. */
ALWAYS_INLINE void tile_run(const float *weights, size_t window_frames, const struct planes *planes,
			    unsigned plane_count)
{
	const __m512i evens =
		_mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
	const __m512i odds = _mm512_add_epi32(evens, _mm512_set1_epi32(1));
	__m512 early[2][TILE_VECTORS] = { 0 }, late[2][TILE_VECTORS] = { 0 };

	for (size_t input = 0; input < window_frames / 2; input += 2) {
		pair_add(weights, planes, plane_count, input, early);
		pair_add(weights, planes, plane_count, window_frames - 2 - input, late);
	}
#pragma GCC unroll 2
	for (unsigned plane = 0; plane < plane_count; plane++) {
		const __m512 low = _mm512_add_ps(early[plane][0], late[plane][0]);
		const __m512 high = _mm512_add_ps(early[plane][1], late[plane][1]);
		const __m512 total = _mm512_add_ps(_mm512_permutex2var_ps(low, evens, high),
						   _mm512_permutex2var_ps(low, odds, high));
		float *out = planes->out[plane];

		_mm512_storeu_ps(out, _mm512_add_ps(_mm512_loadu_ps(out), total));
	}
}

ALWAYS_INLINE __m512 cubic_evaluate(const float *term, size_t taps, float at)
{
	const __m512 x = _mm512_set1_ps(at);
	__m512 value = _mm512_load_ps(term + 3 * taps);

	value = _mm512_fmadd_ps(value, x, _mm512_load_ps(term + 2 * taps));
	value = _mm512_fmadd_ps(value, x, _mm512_load_ps(term + taps));
	return _mm512_fmadd_ps(value, x, _mm512_load_ps(term));
}

/* Lane n of the result is the total of sums[n]. */
ALWAYS_INLINE __m128 sums_total(const __m512 sums[CUBIC_BATCH_FRAMES])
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

ALWAYS_INLINE void batch_run(const struct cubic *cubics, size_t taps, const struct planes *planes,
			     unsigned plane_count)
{
	__m512 sums[2][CUBIC_BATCH_FRAMES] = { 0 };

	for (size_t tap = 0; tap < taps; tap += LANES) {
#pragma GCC unroll 4
		for (size_t i = 0; i < CUBIC_BATCH_FRAMES; i++) {
			const __m512 weights =
				cubic_evaluate(cubics[i].rows + tap, taps, cubics[i].x);

			for (unsigned plane = 0; plane < plane_count; plane++) {
				const float *in = planes->in[plane] + cubics[i].first_frame + tap;

				sums[plane][i] = _mm512_fmadd_ps(weights, _mm512_loadu_ps(in),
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

ALWAYS_INLINE void side_add(float *out, __mmask16 wanted, __m512i samples, __m512 gain)
{
	const __m512 sum = _mm512_fmadd_ps(_mm512_cvtepi32_ps(samples), gain,
					   _mm512_maskz_loadu_ps(wanted, out));

	_mm512_mask_storeu_ps(out, wanted, sum);
}

/* A 32-bit lane holds a frame, with the left sample in its low half. Returns their magnitudes. */
ALWAYS_INLINE __m512i frames_add(const void *in, __mmask16 wanted, const __m512 gains[2],
				 float *left, float *right)
{
	const __m512i both = _mm512_maskz_loadu_epi32(wanted, in);

	side_add(left, wanted, _mm512_srai_epi32(_mm512_slli_epi32(both, 16), 16), gains[0]);
	side_add(right, wanted, _mm512_srai_epi32(both, 16), gains[1]);
	return _mm512_abs_epi16(both);
}

static void stereo_add(const void *in, size_t frames, const float gains[2], float *const out[2],
		       uint16_t peaks[2])
{
	const __m512 spread_gains[2] = { _mm512_set1_ps(gains[0]), _mm512_set1_ps(gains[1]) };
	const size_t whole = frames - frames % LANES;
	const __mmask16 rest = (__mmask16)((1U << frames % LANES) - 1);
	float *left = out[0], *right = out[1];
	const uint8_t *bytes = in;
	__m512i largest = _mm512_set1_epi32((int)(peaks[0] | (uint32_t)peaks[1] << 16));
	__m256i half;
	__m128i folded;

	for (size_t i = 0; i < whole; i += LANES)
		largest = _mm512_max_epu16(largest, frames_add(bytes + 4 * i, 0xffff, spread_gains,
							       left + i, right + i));
	if (rest)
		largest =
			_mm512_max_epu16(largest, frames_add(bytes + 4 * whole, rest, spread_gains,
							     left + whole, right + whole));
	half = _mm256_max_epu16(_mm512_castsi512_si256(largest),
				_mm512_extracti64x4_epi64(largest, 1));
	folded = _mm_max_epu16(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
	folded = _mm_max_epu16(folded, _mm_srli_si128(folded, 8));
	folded = _mm_max_epu16(folded, _mm_srli_si128(folded, 4));
	memcpy(peaks, &folded, 2 * sizeof(*peaks));
}

const struct kernels kernels_avx512 = { tiles_apply, cubics_apply, stereo_add };
