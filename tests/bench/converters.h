/* GRC3 and its peers behind one interface: interleaved stereo floats, a block at a time. */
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
	/* Takes BLOCK_FRAMES, and returns the frames that it made. */
	size_t (*process)(void *converter, const float *in, float *out);
	void (*destroy)(void *converter);
	int level; /* of quality, in the library's own terms */
	enum isa isa;
};

/* Ends the program if there is none by that name. */
const struct converter_kind *converter_kind(const char *name);

#endif
