/* The playing half of a tick. Audio thread. */
#ifndef CORE_RT_PLAY_H
#define CORE_RT_PLAY_H

#include "mixer.h"

/*
 * `count_frames` is the engine's new count. It mixes up to the lead or, if every sound has enough
 * queued, `extra_ns` beyond. Returns how far beyond the lead it is now.
 */
int64_t play_tick(struct mixer *mixer, uint64_t count_frames, int64_t extra_ns);

/* True if the device has played past what was mixed, which is an underrun. */
static inline bool play_is_overtaken(const struct mixer *mixer, uint64_t count_frames)
{
	return count_frames > mixer->done_frames;
}

#endif
