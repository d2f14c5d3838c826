/*
 * The two companding laws of ITU-T G.711, to and from 16-bit linear.
 * A code is a sign, a 3-bit segment and a 4-bit step; each segment doubles the size of a step.
 */
#ifndef CORE_DSP_G711_H
#define CORE_DSP_G711_H

#include <stdint.h>
#include <stdlib.h>

#include "util/util.h"

enum {
	G711_SIGN = 0x80,
	G711_SEGMENT_SHIFT = 4,
	G711_SEGMENT_MASK = 0x7,
	G711_STEP_MASK = 0xf,
	ULAW_INVERTED = 0xff,
	ULAW_BIAS = 132, /* makes every segment begin at a power of two */
	ALAW_INVERTED = 0x55,
};

/* Segment 0 ends at 256, and each later one at twice the last. */
static inline int g711_segment(int magnitude)
{
	return 24 - __builtin_clz((unsigned)magnitude | 0xff);
}

static inline int ulaw_expand(uint8_t code)
{
	int bits = code ^ ULAW_INVERTED;
	int segment = bits >> G711_SEGMENT_SHIFT & G711_SEGMENT_MASK;
	int magnitude = (((bits & G711_STEP_MASK) * 8 + ULAW_BIAS) << segment) - ULAW_BIAS;

	return bits & G711_SIGN ? -magnitude : magnitude;
}

static inline uint8_t ulaw_compress(int linear)
{
	int biased = MIN(abs(linear) + ULAW_BIAS, INT16_MAX);
	int segment = g711_segment(biased);
	int bits = segment << G711_SEGMENT_SHIFT | (biased >> (segment + 3) & G711_STEP_MASK);

	return (uint8_t)((linear < 0 ? bits | G711_SIGN : bits) ^ ULAW_INVERTED);
}

static inline int alaw_expand(uint8_t code)
{
	int bits = code ^ ALAW_INVERTED;
	int segment = bits >> G711_SEGMENT_SHIFT & G711_SEGMENT_MASK;
	int magnitude = (bits & G711_STEP_MASK) * 16 + 8;

	if (segment > 0)
		magnitude = (magnitude + 256) << (segment - 1);
	return bits & G711_SIGN ? magnitude : -magnitude;
}

static inline uint8_t alaw_compress(int linear)
{
	int magnitude = linear < 0 ? ~linear : linear;
	int segment = g711_segment(magnitude);
	int step = magnitude >> (MAX(segment, 1) + 3) & G711_STEP_MASK;
	int bits = segment << G711_SEGMENT_SHIFT | step;

	return (uint8_t)((linear < 0 ? bits : bits | G711_SIGN) ^ ALAW_INVERTED);
}

#endif
