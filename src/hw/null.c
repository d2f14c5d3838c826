/* The null device: plays to nowhere and records silence, in real time. */
#include <stdlib.h>

#include "boomer/log.h"
#include "soft.h"

static int null_create(struct core *core, const struct spec *spec)
{
	static const struct soft_hooks hooks[DIRECTION_COUNT];
	static const struct device_ops ops = { .destroy = free };
	struct soft_device *null = calloc(1, sizeof(*null));
	struct device_desc desc = {
		.name = "null", .description = "plays to nowhere", .ops = &ops, .driver = null
	};

	if (!null)
		return log_out_of_memory();
	soft_init(null, spec, hooks, &desc);
	return device_register(core, &desc);
}

const struct device_kind null_kind = { .name = "null", .create = null_create };
