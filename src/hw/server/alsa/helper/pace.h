/*
 * Finds an even clock, and the size of the bursts, in a PCM's position, which a worker sees only
 * once in each nap. When it is observed, the even clock is never ahead of the position. A worker's
 * main thread.
 */
#ifndef HW_SERVER_ALSA_HELPER_PACE_H
#define HW_SERVER_ALSA_HELPER_PACE_H

#include <stddef.h>
#include <stdint.h>

struct pace {
	unsigned rate_hz;
	int64_t nap_ns;
	size_t long_gap_frames;
	int64_t observed_ns;
	uint64_t moved_frames; /* the position at that time */
	uint64_t late_frames;  /* how long the nap before it overran */
	int64_t epoch_ns;      /* when the even clock was at 0 */

	int64_t burst_at_ns;
	uint64_t bursts;
	unsigned short_bursts; /* in a row: each came after a long gap, and did not fill it */
};

void pace_start(struct pace *pace, unsigned rate_hz, int64_t nap_ns, size_t long_gap_frames,
		int64_t now_ns);
/* Returns the frames that the PCM has just moved at once. */
size_t pace_observe(struct pace *pace, uint64_t moved_frames, int64_t now_ns);
/* Brings the even clock to within `frames` of the position. */
void pace_limit_lag(struct pace *pace, size_t frames);
uint64_t pace_even_frames(const struct pace *pace, int64_t now_ns);

#endif
