/*
 * GRC3 and its peers behind one interface: stereo floats, a block at a time. Each is given the
 * layout that it is fastest with, planar or interleaved.
 */
#ifndef BENCH_CONVERTERS_H
#define BENCH_CONVERTERS_H

#include "core/dsp/grc3/grc3.h"

#define CHANNELS 2U
/* Room for what one block can become. */
#define OUTPUT_FRAMES (16 * BLOCK_FRAMES)

struct converter_kind {
	const char *name;
	void *(*create)(const struct converter_kind *kind, unsigned in_rate_hz,
			unsigned out_rate_hz);
	/*
	 * Takes BLOCK_FRAMES, and returns the frames that it made. Interleaved sound runs on from
	 * the first plane into the second. The planes of `out` are OUTPUT_FRAMES long.
	 */
	size_t (*process)(void *converter, const struct block *in, float *out);
	void (*destroy)(void *converter);
	size_t frame_stride; /* 1 if it is planar, and else CHANNELS */
	int level;           /* of quality, in the library's own terms */
	enum isa isa;
};

/* Ends the program if there is none by that name. */
const struct converter_kind *converter_kind(const char *name);

#endif
