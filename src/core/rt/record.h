/* The recording half of a tick. Audio thread. */
#ifndef CORE_RT_RECORD_H
#define CORE_RT_RECORD_H

#include "mixer.h"

/* Hands out what has been recorded. `count_frames` is the engine's new count. */
void record_tick(struct mixer *mixer, uint64_t count_frames);
/* True if the device has written over frames that a slot was yet to get, which is an overrun. */
bool record_is_overtaken(const struct mixer *mixer, uint64_t count_frames);

/* Hands a block to the mixer's recording slots. `raw` is the same as it came, or NULL. */
void record_fan_out(struct mixer *mixer, const struct block *in, const void *raw, size_t frames);

#endif
