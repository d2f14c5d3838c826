/* The core's root object. boomer/core.h has its calls. Event thread, except as rt/rt.h says. */
#ifndef CORE_CORE_H
#define CORE_CORE_H

#include "gate.h"
#include "rt/rt.h"
#include "watch.h"

struct core {
	struct rt rt;
	struct watch watch;
	/* In the order of creation. Those that are no instances are also listed by number. */
	struct device *devices[CORE_DEVICES_MAX + CORE_INSTANCES_MAX];
	struct device *numbered[CORE_DEVICES_MAX];
	unsigned device_count, numbered_count;
	int interrupt_fd; /* an epoll of the devices that have no driver thread */
	struct gates gates;
	bool is_suspended;
	bool needs_restart;
	unsigned last_stream_id, last_engine_id;
	unsigned stream_count;
	size_t freed_bytes; /* by streams, since the heap was last trimmed */
};

/* As device_register(), for a device that gets `number`. The core must have room for it. */
int core_add_device(struct core *core, const struct device_desc *desc, unsigned number,
		    struct device **added);

#endif
