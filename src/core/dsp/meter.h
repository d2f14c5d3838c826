/* Peak meters. They belong to the audio thread, and the caller says what time it is. */
#ifndef CORE_DSP_METER_H
#define CORE_DSP_METER_H

#include "block.h"

struct meter {
	struct peaks untaken;
	/* Of this slice of time and the one before, so that any number of panels can watch. */
	struct peaks slices[2];
	int64_t slice_end_ns;
};

struct peaks peaks_of_frames(const float *interleaved, unsigned channels, size_t frames);
struct peaks peaks_of_block(const struct block *block, unsigned channels, size_t frames);

void peaks_raise(struct peaks *peaks, const struct peaks *other);

/* Starts a new slice if it is time to. */
void meter_age(struct meter *meter, int64_t now_ns);

static inline void meter_add(struct meter *meter, const float *peaks, unsigned channels,
			     int64_t now_ns)
{
	if (now_ns >= meter->slice_end_ns)
		meter_age(meter, now_ns);
	for (unsigned i = 0; i < channels; i++) {
		meter->untaken.channels[i] = MAX(meter->untaken.channels[i], peaks[i]);
		meter->slices[0].channels[i] = MAX(meter->slices[0].channels[i], peaks[i]);
	}
}

void meter_add_block(struct meter *meter, const struct block *block, unsigned channels,
		     size_t frames, int64_t now_ns);

/* The peaks since the last take. */
struct peaks meter_take(struct meter *meter);
/* The peaks of the last tenth of a second or less. */
struct peaks meter_recent(struct meter *meter, int64_t now_ns);

#endif
