/* Takes sound out of the rings of playing slots. Audio thread. */
#ifndef CORE_RT_SUM_H
#define CORE_RT_SUM_H

#include "mixer.h"

/* Each is SIZE_MAX where no slot sets a limit. */
struct survey {
	size_t ready_frames; /* can be mixed before a slot runs dry in the middle of a sound */
	/* Can be mixed before any sound ends. It is 0 while a slot may be about to begin one. */
	size_t queued_frames;
};

/* Looks at every slot, and lets those begin that are ready to. It comes first in each tick. */
struct survey bus_survey(struct bus *bus, int64_t now_ns);
/*
 * Adds the bus's slots to `out`. The first frame will be played as the mixer's frame `played_at`.
 */
void bus_sum(struct bus *bus, struct block *out, size_t frames, double played_at);
/* For a slot that is alone. It is cheapest, and keeps all 32 bits where a float would keep 24. */
void slot_copy_out(struct slot *slot, void *out, size_t frames);

#endif
