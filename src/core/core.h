/* The core's root object. boomer/core.h has its calls. Event thread, except as rt/rt.h says. */
#ifndef CORE_CORE_H
#define CORE_CORE_H

#include "gate.h"
#include "rt/rt.h"

struct core {
	struct rt rt;
	struct device *devices[CORE_DEVICES_MAX];
	unsigned device_count;
	struct gates gates;
	bool is_suspended;
	bool needs_restart;
	unsigned last_stream_id, last_engine_id;
	unsigned stream_count;
	size_t freed_bytes; /* by streams, since the heap was last trimmed */
};

#endif
