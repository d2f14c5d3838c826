/* Takes sound out of the rings of playing slots. Audio thread. */
#ifndef CORE_RT_SUM_H
#define CORE_RT_SUM_H

#include "mixer.h"

/*
 * Comes first in each tick. It lets slots begin that have enough queued. Returns how many frames
 * can be summed before a slot runs dry in the middle of a sound, or SIZE_MAX if none would.
 */
size_t bus_survey(struct bus *bus, int64_t now_ns);
/*
 * Adds the bus's slots to `out`. The first frame will be played as the mixer's frame `played_at`.
 */
void bus_sum(struct bus *bus, struct block *out, size_t frames, double played_at);
/* For a slot that is alone. It is cheapest, and keeps all 32 bits where a float would keep 24. */
void slot_copy_out(struct slot *slot, void *out, size_t frames);

#endif
