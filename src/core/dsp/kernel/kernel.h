/*
 * The mixer's hot loops. There is one file for each instruction set, built with that set's flags,
 * and portable.c is the reference. They run on the audio thread.
 */
#ifndef CORE_DSP_KERNEL_KERNEL_H
#define CORE_DSP_KERNEL_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/util.h"

/* Loads are what limits the tiles, and GCC would load a vector again for each use of it. */
#ifdef __AVX2__
#define KEEP_IN_REGISTER(vector) __asm__("" : "+v"(vector))
#else
#define KEEP_IN_REGISTER(vector) (void)(vector)
#endif

/* Slowest first. */
enum isa {
	ISA_PORTABLE,
	ISA_NEON,
	ISA_AVX2,
	ISA_AVX512,
	ISA_COUNT
};

/* One or two planes: two share each load of a weight. The output is added to. */
struct planes {
	unsigned count;
	const float *in[2];
	float *out[2];
};

/*
 * A tile makes this many frames from a window of input; grc3/table.h says why. For each pair of
 * inputs it holds a pair of weights for every output, so that one load spreads two inputs over a
 * vector. Kernels sum from both ends of the window to its middle, where the weights are largest,
 * which keeps the rounding error small.
 */
#define TILE_FRAMES          ((size_t)16)
#define TILE_WINDOW_MULTIPLE 4U

static inline size_t tile_index(size_t input, size_t output)
{
	return (input - input % 2) * TILE_FRAMES + 2 * output + input % 2;
}

/* The tiles of one period, after which they repeat. */
struct tiles {
	const float *weights;
	size_t count;
	size_t window_frames; /* of input, for one tile */
	/* Where each tile's window begins in the period's input, and then where that input ends. */
	const uint32_t *window_starts;
};

/* Rows of cubics are whole 512-bit vectors, so that no kernel needs a scalar tail. */
#define CUBIC_TAP_MULTIPLE 16U
/* Kernels make this many frames at once. */
#define CUBIC_BATCH_FRAMES ((size_t)4)

/* For one output frame: four rows of terms, where to evaluate them, and its first input. */
struct cubic {
	const float *rows;
	float x;
	uint32_t first_frame;
};

struct kernels {
	/* Makes `count` tiles from `first` on. The planes' input is at the first one's window. */
	void (*tiles_apply)(const struct tiles *tiles, size_t first, size_t count,
			    const struct planes *planes);
	/* `frames` must be whole batches. */
	void (*cubics_apply)(const struct cubic *cubics, size_t frames, size_t taps,
			     const struct planes *planes);
	/*
	 * What nearly every program sends, in one pass: native 16-bit stereo is scaled and added to
	 * two planes. `peaks` are raised to the largest magnitudes, in the samples' own steps.
	 */
	void (*stereo_add)(const void *in, size_t frames, const float gains[2], float *const out[2],
			   uint16_t peaks[2]);
};

extern const struct kernels kernels_portable, kernels_neon, kernels_avx2, kernels_avx512;

const char *isa_name(enum isa isa);
/* NULL if this processor lacks the set. */
const struct kernels *isa_kernels(enum isa isa);
enum isa isa_best(void);

static inline void planes_advance(struct planes *planes, ptrdiff_t in_frames, size_t out_frames)
{
	for (unsigned plane = 0; plane < 2; plane++) {
		planes->in[plane] += in_frames;
		planes->out[plane] += out_frames;
	}
}

#endif
