/*
 * Stands in for the compiler's header, so that every vector kernel is tested on any processor.
 * SIMDe gives the instructions in plain C; the two masked moves that it lacks are here.
 */
#ifndef TESTS_SIMULATED_IMMINTRIN_H
#define TESTS_SIMULATED_IMMINTRIN_H

#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <simde/x86/fma.h>

#define __mmask8             simde__mmask8
#define _mm512_shuffle_f32x4 simde_mm512_shuffle_f32x4

static inline __m128 _mm_maskz_loadu_ps(__mmask8 mask, const float *in)
{
	__m128 value = { 0 };

	for (int lane = 0; lane < 4; lane++)
		if (mask >> lane & 1)
			value[lane] = in[lane];
	return value;
}

static inline void _mm_mask_storeu_ps(float *out, __mmask8 mask, __m128 value)
{
	for (int lane = 0; lane < 4; lane++)
		if (mask >> lane & 1)
			out[lane] = value[lane];
}

#endif
