/* The mixer's working form: planar floats with full scale at 1, few enough to stay in cache. */
#ifndef CORE_DSP_BLOCK_H
#define CORE_DSP_BLOCK_H

#include <stdalign.h>
#include <string.h>

#include "boomer/pcm.h"

#define BLOCK_FRAMES ((size_t)256)

struct block {
	alignas(CACHE_LINE_BYTES) float planes[CHANNELS_MAX][BLOCK_FRAMES];
};

static inline void block_clear(struct block *block, unsigned channels, size_t frames)
{
	for (unsigned channel = 0; channel < channels; channel++)
		memset(block->planes[channel], 0, frames * sizeof(float));
}

#endif
