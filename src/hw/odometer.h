/* Turns a card's position in its ring into a count that never decreases. Audio thread. */
#ifndef HW_ODOMETER_H
#define HW_ODOMETER_H

#include "boomer/util.h"

struct odometer {
	unsigned ring_frames, rate_hz;
	int64_t read_at_ns;
	uint64_t frames;
};

/* A card that is gone reads as all ones, and a small step back looks like almost a lap. */
static inline void odometer_advance(struct odometer *odometer, unsigned position_frames,
				    int64_t now_ns)
{
	const unsigned ring_frames = odometer->ring_frames;
	const uint64_t step_frames =
		(position_frames + ring_frames - odometer->frames % ring_frames) % ring_frames;
	const uint64_t due_frames = ns_to_frames(now_ns - odometer->read_at_ns, odometer->rate_hz);

	if (position_frames <= ring_frames && step_frames <= due_frames + ring_frames / 2) {
		odometer->frames += step_frames;
		odometer->read_at_ns = now_ns;
	}
}

#endif
