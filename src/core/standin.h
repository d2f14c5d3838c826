/* An engine that stands in for a lost card's: it keeps time, plays nowhere, and records silence. */
#ifndef CORE_STANDIN_H
#define CORE_STANDIN_H

#include "boomer/driver.h"

struct standin {
	const struct engine_desc *desc; /* of the engine that it replaces */
	unsigned rate_hz;
	void *ring;
	int64_t start_ns;
	uint64_t count_frames, limit_frames;
};

extern const struct engine_ops standin_ops;

#endif
