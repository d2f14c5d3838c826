/*
 * Between the sample types and floats. Scaling is by powers of two, so every sample of up to
 * 24 bits survives the round trip exactly. Called on the audio thread.
 */
#ifndef CORE_DSP_SAMPLE_H
#define CORE_DSP_SAMPLE_H

#include <stdint.h>

#include "block.h"

/* Floats from outside are held to this, so that none can drive the limiter far down. */
#define SAMPLE_FLOAT_LIMIT 4.0F

/* The position in a sequence of noise. Any value will do as a start. */
struct dither {
	uint32_t position;
};

/* Keeps the order of the samples. NaN and infinity become silence. */
void samples_decode(enum sample_type sample, const void *in, float *out, size_t samples);

/*
 * Interleaves `frames` frames of the block, from `first_frame` on. Values past full scale
 * saturate. A channel is dithered only if it has bits that the type cannot hold.
 */
void samples_encode(const struct pcm_format *format, const struct block *in, size_t first_frame,
		    size_t frames, void *out, struct dither *dither);

#endif
