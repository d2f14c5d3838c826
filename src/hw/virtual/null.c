/* The null device: plays to nowhere and records silence, in real time. */
#include <stdlib.h>

#include "timed.h"
#include "util/log.h"

static int null_create(const struct spec *spec, struct device_desc *desc)
{
	static const struct timed_hooks hooks[DIRECTION_COUNT];
	static const struct device_ops ops = { .destroy = free };
	struct timed_device *null = calloc(1, sizeof(*null));

	if (!null)
		return log_out_of_memory();
	*desc = (struct device_desc){ "null", "plays to nowhere", .ops = &ops, .driver = null,
				      .never_waits = true };
	timed_init(null, spec, hooks, desc);
	return 0;
}

const struct device_kind null_kind = { .name = "null", .create = null_create };
