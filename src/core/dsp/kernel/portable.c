/*
 * The reference kernels, for any processor. Each loop keeps several sums side by side, which lets
 * the compiler use whatever vectors there are without leave to reorder floats.
 */
#include <string.h>

#include "loops.h"

#define TILE_LANES  (2 * TILE_FRAMES)
#define CUBIC_LANES 8

/* Sums `pairs` pairs of inputs from `input` on, forwards or backwards. */
ALWAYS_INLINE void half_tile_sum(const float *weights, const float *in, size_t input, size_t pairs,
				 size_t stride, float sums[restrict TILE_LANES])
{
	for (; pairs > 0; pairs--, input += stride) {
		const float *column = weights + input * TILE_FRAMES;

		for (size_t lane = 0; lane < TILE_LANES; lane += 2) {
			sums[lane] += column[lane] * in[input];
			sums[lane + 1] += column[lane + 1] * in[input + 1];
		}
	}
}

ALWAYS_INLINE void tile_run(const float *weights, size_t window_frames, const struct planes *planes,
			    unsigned plane_count)
{
	const size_t pairs = window_frames / 4;

	for (unsigned plane = 0; plane < plane_count; plane++) {
		float early[TILE_LANES] = { 0 }, late[TILE_LANES] = { 0 };
		const float *in = planes->in[plane];
		float *out = planes->out[plane];

		half_tile_sum(weights, in, 0, pairs, 2, early);
		half_tile_sum(weights, in, window_frames - 2, pairs, (size_t)-2, late);
		for (size_t i = 0; i < TILE_FRAMES; i++)
			out[i] +=
				(early[2 * i] + late[2 * i]) + (early[2 * i + 1] + late[2 * i + 1]);
	}
}

ALWAYS_INLINE void cubic_apply(const float *row, float x, size_t taps, size_t first_frame,
			       const struct planes *planes, unsigned count, size_t output)
{
	float sums[2][CUBIC_LANES] = { 0 };

	for (size_t tap = 0; tap < taps; tap += CUBIC_LANES) {
		for (size_t lane = 0; lane < CUBIC_LANES; lane++) {
			const float *term = row + tap + lane;
			const float weight =
				((term[3 * taps] * x + term[2 * taps]) * x + term[taps]) * x +
				*term;

			for (unsigned plane = 0; plane < count; plane++)
				sums[plane][lane] +=
					weight * planes->in[plane][first_frame + tap + lane];
		}
	}
	for (unsigned plane = 0; plane < count; plane++) {
		const float *sum = sums[plane];

		planes->out[plane][output] += ((sum[0] + sum[4]) + (sum[2] + sum[6])) +
					      ((sum[1] + sum[5]) + (sum[3] + sum[7]));
	}
}

ALWAYS_INLINE void batch_run(const struct cubic *cubics, size_t taps, const struct planes *planes,
			     unsigned plane_count)
{
	for (size_t i = 0; i < CUBIC_BATCH_FRAMES; i++)
		cubic_apply(cubics[i].rows, cubics[i].x, taps, cubics[i].first_frame, planes,
			    plane_count, i);
}

static void stereo_add(const void *in, size_t frames, const float gains[2], float *const out[2],
		       uint16_t peaks[2])
{
	const uint8_t *restrict bytes = in;
	float *restrict left = out[0], *restrict right = out[1];
	const float left_gain = gains[0], right_gain = gains[1];
	int16_t highest[2] = { 0 }, lowest[2] = { 0 };

	for (size_t i = 0; i < frames; i++) {
		int16_t first, second;

		memcpy(&first, bytes + 4 * i, sizeof(first));
		memcpy(&second, bytes + 4 * i + 2, sizeof(second));
		left[i] += (float)first * left_gain;
		right[i] += (float)second * right_gain;
		highest[0] = (int16_t)MAX(highest[0], first);
		highest[1] = (int16_t)MAX(highest[1], second);
		lowest[0] = (int16_t)MIN(lowest[0], first);
		lowest[1] = (int16_t)MIN(lowest[1], second);
	}
	for (size_t side = 0; side < 2; side++)
		peaks[side] = (uint16_t)MAX(peaks[side], MAX(highest[side], -lowest[side]));
}

const struct kernels kernels_portable = { tiles_apply, cubics_apply, stereo_add };
