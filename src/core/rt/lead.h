/*
 * The lead is how far ahead of a playing device the mixer works. A long lead survives a late tick,
 * and a short one keeps the delay low. So it grows after each underrun, and shrinks again once the
 * underruns have stopped. Shrinking drops no frame and makes no click: for a while the mixer only
 * mixes a little less than the device plays.
 *
 * It is never shorter than the configured lead, nor than twice the device's burst up to 250 ms,
 * unless that is more than half of the ring. While its mixer runs it belongs to the audio thread.
 */
#ifndef CORE_RT_LEAD_H
#define CORE_RT_LEAD_H

#include <stdint.h>

/* Zeroed, it has no history. The history lasts from one run of an engine to the next. */
struct lead {
	_Atomic int64_t ns; /* any thread may read it */
	int64_t configured_ns, half_ring_ns;
	int64_t floor_ns;
	int64_t hold_ns; /* how long after an underrun the shrinking begins */
	int64_t grown_at_ns, shrunk_at_ns;
	int64_t excused_until_ns; /* an underrun before then does not make it grow */
};

void lead_start(struct lead *lead, int64_t configured_ns, int64_t ring_ns, int64_t burst_ns,
		int64_t now_ns);
/* At every tick. `elapsed_ns` is the time since the tick before. */
void lead_follow(struct lead *lead, int64_t burst_ns, int64_t elapsed_ns, int64_t now_ns);
/* After that, if the tick has found an underrun. */
void lead_grow(struct lead *lead, int64_t now_ns);
/* What a stopped mixer would start with now; 0 if it has never run. */
int64_t lead_resting_ns(const struct lead *lead, int64_t now_ns);

#endif
