/*
 * Stands in for the compiler's header, so that every vector kernel is tested on any processor.
 * SIMDe gives the instructions in plain C; those that some of its versions lack are here.
 */
#ifndef TESTS_SIMULATED_IMMINTRIN_H
#define TESTS_SIMULATED_IMMINTRIN_H

#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <simde/x86/fma.h>
#include <string.h>

#undef _mm512_shuffle_f32x4
#undef _mm512_cvtepi32_ps
#undef _mm512_srai_epi32
#undef _mm512_maskz_loadu_epi32
#undef _mm512_maskz_loadu_ps
#undef _mm512_mask_storeu_ps

#define __mmask16            simde__mmask16
#define _mm512_shuffle_f32x4 simde_mm512_shuffle_f32x4

typedef int32_t int_lanes __attribute__((vector_size(64)));

#define _mm512_cvtepi32_ps(value)      __builtin_convertvector((int_lanes)(value), __m512)
#define _mm512_srai_epi32(value, bits) ((__m512i)((int_lanes)(value) >> (bits)))

static inline void lanes_copy(void *to, const void *from, __mmask16 mask)
{
	for (size_t lane = 0; lane < 16; lane++)
		if (mask >> lane & 1)
			memcpy((char *)to + 4 * lane, (const char *)from + 4 * lane, 4);
}

static inline __m512i _mm512_maskz_loadu_epi32(__mmask16 mask, const void *in)
{
	__m512i value = { 0 };

	lanes_copy(&value, in, mask);
	return value;
}

static inline __m512 _mm512_maskz_loadu_ps(__mmask16 mask, const float *in)
{
	return _mm512_castsi512_ps(_mm512_maskz_loadu_epi32(mask, in));
}

static inline void _mm512_mask_storeu_ps(float *out, __mmask16 mask, __m512 value)
{
	lanes_copy(out, &value, mask);
}

#endif
