/*
 * Judges whether an engine's count keeps time, by the system's clock. A card that is reset or gone,
 * and a server that hangs, all show as a count that stands still or races, so no driver has to
 * notice such a failure itself. The audio thread owns it, and the event thread reads the verdict.
 */
#ifndef CORE_RT_WATCHDOG_H
#define CORE_RT_WATCHDOG_H

#include <stdbool.h>
#include <stdint.h>

/* The last two are final. */
enum verdict {
	VERDICT_PENDING, /* it has not moved for long enough to tell */
	VERDICT_KEEPS_TIME,
	VERDICT_STILL,
	VERDICT_RACING,
};

struct watchdog {
	_Atomic enum verdict verdict;
	bool is_on;
	unsigned rate_hz;
	int64_t timeout_left_ns; /* how much longer the count may stand still */
	/* Where the window began over which the speed is being measured. */
	int64_t since_ns;
	uint64_t since_frames;
};

/* A watchdog that is not on takes every count for good. */
void watchdog_start(struct watchdog *watchdog, bool is_on, int64_t start_timeout_ns,
		    unsigned rate_hz, int64_t now_ns);
/* At every tick, with what has changed since the last. Returns true if the verdict is new. */
bool watchdog_check(struct watchdog *watchdog, uint64_t count_frames, uint64_t moved_frames,
		    int64_t elapsed_ns, int64_t now_ns);

#endif
