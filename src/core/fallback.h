/*
 * The fallback clock: an engine that the core runs in place of one that is lost. It keeps time by
 * the system's clock, plays nowhere, and records silence, so programs run on. None of its
 * operations waits, so the event thread opens and closes it.
 */
#ifndef CORE_FALLBACK_H
#define CORE_FALLBACK_H

#include "boomer/driver.h"

struct fallback {
	const struct engine_desc *desc; /* of the engine that it replaces */
	unsigned rate_hz;
	void *ring;
	int64_t start_ns;
	uint64_t count_frames, limit_frames;
};

/* They take a struct fallback whose `desc` is set. Opening fails only with -ENOMEM. */
extern const struct engine_ops fallback_ops;

#endif
