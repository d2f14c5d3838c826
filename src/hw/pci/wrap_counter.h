/*
 * Turns a card's position in its ring, which wraps round, into a count that never decreases. The
 * engine's open sets it up, and from then on it belongs to the audio thread.
 */
#ifndef HW_PCI_WRAP_COUNTER_H
#define HW_PCI_WRAP_COUNTER_H

#include "boomer/driver.h"

struct wrap_counter {
	struct engine_setup *setup;
	int64_t read_at_ns;
	uint64_t frames;
};

static inline void wrap_counter_start(struct wrap_counter *counter, int64_t now_ns)
{
	counter->read_at_ns = now_ns;
	counter->frames = 0;
}

static inline void wrap_counter_advance(struct wrap_counter *counter, unsigned position_frames,
					int64_t now_ns)
{
	const size_t ring_frames = counter->setup->ring_frames;
	const uint64_t step_frames =
		(position_frames + ring_frames - counter->frames % ring_frames) % ring_frames;
	const uint64_t due_frames =
		ns_to_frames(now_ns - counter->read_at_ns, counter->setup->format.rate_hz);

	/* A card that is gone reads as all ones, and a small step back looks like almost a lap. */
	if (position_frames > ring_frames || step_frames > due_frames + ring_frames / 2)
		return;
	/* The position cannot show whole laps, so only the clock tells of such a long stall. */
	if (due_frames >= ring_frames)
		counter->setup->report.xruns++;
	counter->frames += step_frames;
	counter->read_at_ns = now_ns;
}

#endif
