/*
 * The outer loops that every instruction set shares. A kernel's file includes this and defines
 * tile_run() and batch_run(), so that they are compiled into the loops, once for each number
 * of planes. A call for each tile would cost as much as a short tile does.
 */
#ifndef CORE_DSP_KERNEL_LOOPS_H
#define CORE_DSP_KERNEL_LOOPS_H

#include "kernel.h"

ALWAYS_INLINE void tile_run(const float *weights, size_t window_frames, const struct planes *planes,
			    unsigned plane_count);
ALWAYS_INLINE void batch_run(const struct cubic *cubics, size_t taps, const struct planes *planes,
			     unsigned plane_count);

ALWAYS_INLINE void tiles_loop(struct tiles tiles, size_t tile, size_t count, struct planes planes,
			      unsigned plane_count)
{
	for (; count > 0; count--) {
		tile_run(tiles.weights + tile * tiles.window_frames * TILE_FRAMES,
			 tiles.window_frames, &planes, plane_count);
		planes_advance(&planes, tiles.window_starts[tile + 1] - tiles.window_starts[tile],
			       TILE_FRAMES);
		tile = tile + 1 == tiles.count ? 0 : tile + 1;
	}
}

static void tiles_apply(const struct tiles *tiles, size_t first, size_t count,
			const struct planes *planes)
{
	if (planes->count == 2)
		tiles_loop(*tiles, first, count, *planes, 2);
	else
		tiles_loop(*tiles, first, count, *planes, 1);
}

ALWAYS_INLINE void cubics_loop(const struct cubic *cubics, size_t frames, size_t taps,
			       struct planes planes, unsigned plane_count)
{
	for (size_t done = 0; done < frames; done += CUBIC_BATCH_FRAMES) {
		batch_run(cubics + done, taps, &planes, plane_count);
		planes_advance(&planes, 0, CUBIC_BATCH_FRAMES);
	}
}

/* The gentle filter's length is by far the most common, and is worth unrolling. */
static void cubics_apply(const struct cubic *cubics, size_t frames, size_t taps,
			 const struct planes *planes)
{
	if (planes->count == 2 && taps == CUBIC_TAP_MULTIPLE)
		cubics_loop(cubics, frames, CUBIC_TAP_MULTIPLE, *planes, 2);
	else if (planes->count == 2)
		cubics_loop(cubics, frames, taps, *planes, 2);
	else
		cubics_loop(cubics, frames, taps, *planes, 1);
}

#endif
