/* The kernels for AArch64's NEON, which every such processor has. */
#include <arm_neon.h>

#include "loops.h"

#define LANES        ((size_t)4)
#define TILE_VECTORS (2 * TILE_FRAMES / LANES)
/* Of 16-bit stereo, in one load. */
#define STEREO_FRAMES (2 * LANES)

ALWAYS_INLINE void pair_add(const float *weights, const struct planes *planes, unsigned plane_count,
			    size_t input, float32x4_t sums[2][TILE_VECTORS])
{
#pragma GCC unroll 2
	for (unsigned plane = 0; plane < plane_count; plane++) {
		const float32x2_t pair = vld1_f32(planes->in[plane] + input);

#pragma GCC unroll 8
		for (size_t i = 0; i < TILE_VECTORS; i++)
			sums[plane][i] =
				vfmaq_f32(sums[plane][i],
					  vld1q_f32(weights + input * TILE_FRAMES + i * LANES),
					  vcombine_f32(pair, pair));
	}
}

/* The sums of two planes fill half of the registers. */
ALWAYS_INLINE void tile_run(const float *weights, size_t window_frames, const struct planes *planes,
			    unsigned plane_count)
{
	float32x4_t sums[2][TILE_VECTORS] = { 0 };

	for (size_t input = 0; input < window_frames / 2; input += 2) {
		pair_add(weights, planes, plane_count, input, sums);
		pair_add(weights, planes, plane_count, window_frames - 2 - input, sums);
	}
#pragma GCC unroll 2
	for (unsigned plane = 0; plane < plane_count; plane++) {
#pragma GCC unroll 4
		for (size_t i = 0; i < TILE_VECTORS / 2; i++) {
			const float32x4_t total =
				vpaddq_f32(sums[plane][2 * i], sums[plane][2 * i + 1]);
			float *out = planes->out[plane] + i * LANES;

			vst1q_f32(out, vaddq_f32(vld1q_f32(out), total));
		}
	}
}

ALWAYS_INLINE float32x4_t cubic_evaluate(const float *term, size_t taps, float x)
{
	float32x4_t value = vld1q_f32(term + 3 * taps);

	value = vfmaq_n_f32(vld1q_f32(term + 2 * taps), value, x);
	value = vfmaq_n_f32(vld1q_f32(term + taps), value, x);
	return vfmaq_n_f32(vld1q_f32(term), value, x);
}

/* Two sums for each frame and plane round as little as the eight lanes of the other kernels. */
ALWAYS_INLINE void batch_run(const struct cubic *cubics, size_t taps, const struct planes *planes,
			     unsigned plane_count)
{
	float32x4_t sums[2][CUBIC_BATCH_FRAMES][2] = { 0 };

	for (size_t pair = 0; pair < taps; pair += 2 * LANES) {
#pragma GCC unroll 8
		for (size_t n = 0; n < 2 * CUBIC_BATCH_FRAMES; n++) {
			const size_t i = n / 2, half = n % 2, tap = pair + half * LANES;
			const float32x4_t weights =
				cubic_evaluate(cubics[i].rows + tap, taps, cubics[i].x);

			for (unsigned plane = 0; plane < plane_count; plane++)
				sums[plane][i][half] = vfmaq_f32(
					sums[plane][i][half], weights,
					vld1q_f32(planes->in[plane] + cubics[i].first_frame + tap));
		}
	}
#pragma GCC unroll 2
	for (unsigned plane = 0; plane < plane_count; plane++) {
		float32x4_t frames[CUBIC_BATCH_FRAMES];
		float *out = planes->out[plane];

		for (size_t i = 0; i < CUBIC_BATCH_FRAMES; i++)
			frames[i] = vaddq_f32(sums[plane][i][0], sums[plane][i][1]);
		vst1q_f32(out,
			  vaddq_f32(vld1q_f32(out), vpaddq_f32(vpaddq_f32(frames[0], frames[1]),
							       vpaddq_f32(frames[2], frames[3]))));
	}
}

ALWAYS_INLINE void side_add(float *out, int16x4_t samples, float gain)
{
	vst1q_f32(out, vfmaq_n_f32(vld1q_f32(out), vcvtq_f32_s32(vmovl_s16(samples)), gain));
}

/* The magnitude of the lowest sample wraps, to what is right as an unsigned number. */
static void stereo_add(const void *in, size_t frames, const float gains[2], float *const out[2],
		       uint16_t peaks[2])
{
	const size_t whole = frames - frames % STEREO_FRAMES;
	uint16x8_t largest[2] = { vdupq_n_u16(peaks[0]), vdupq_n_u16(peaks[1]) };
	const int16_t *samples = in;

	for (size_t i = 0; i < whole; i += STEREO_FRAMES) {
		const int16x8x2_t sides = vld2q_s16(samples + 2 * i);

		for (size_t side = 0; side < 2; side++) {
			side_add(out[side] + i, vget_low_s16(sides.val[side]), gains[side]);
			side_add(out[side] + i + LANES, vget_high_s16(sides.val[side]),
				 gains[side]);
			largest[side] = vmaxq_u16(
				largest[side], vreinterpretq_u16_s16(vabsq_s16(sides.val[side])));
		}
	}
	for (size_t side = 0; side < 2; side++)
		peaks[side] = vmaxvq_u16(largest[side]);
	if (whole < frames)
		kernels_portable.stereo_add(samples + 2 * whole, frames - whole, gains,
					    (float *const[]){ out[0] + whole, out[1] + whole },
					    peaks);
}

const struct kernels kernels_neon = { tiles_apply, cubics_apply, stereo_add };
