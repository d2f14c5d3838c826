/* The list of devices, and the tick that serves them. boomer/core.h has the contract. */
#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "boomer/log.h"
#include "engine.h"
#include "memory.h"

int core_create(const struct core_config *config, struct core **created)
{
	struct core *core = resident_alloc(sizeof(*core));

	if (!core)
		return log_out_of_memory();
	core->config = *config;
	core->service_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (core->service_fd < 0) {
		const int error = log_failure(errno, "cannot make an eventfd: %m");

		free(core);
		return error;
	}
	*created = core;
	return 0;
}

void core_destroy(struct core *core)
{
	if (!core)
		return;
	while (!LIST_EMPTY(&core->running))
		engine_stop(LIST_FIRST(&core->running));
	thread_stop(&core->thread);
	while (core->device_count > 0) {
		struct device *device = core->devices[--core->device_count];

		device->desc.ops->destroy(device->desc.driver);
		free(device);
	}
	close(core->service_fd);
	free(core);
}

int device_register(struct core *core, const struct device_desc *desc)
{
	struct device *device =
		core->device_count < CORE_DEVICES_MAX ? resident_alloc(sizeof(*device)) : NULL;

	if (!device) {
		desc->ops->destroy(desc->driver);
		return log_failure(ENOMEM, "no room for another device; name fewer");
	}
	device->core = core;
	device->desc = *desc;
	for (unsigned i = 0; i < desc->engine_count; i++) {
		device->engines[i].device = device;
		device->engines[i].desc = &device->desc.engines[i];
	}
	core->devices[core->device_count++] = device;
	return 0;
}

struct device *core_device(const struct core *core, unsigned index)
{
	return index < core->device_count ? core->devices[index] : NULL;
}

const struct device_desc *device_describe(const struct device *device)
{
	return &device->desc;
}

int core_start_thread(struct core *core)
{
	return thread_start(&core->thread, core);
}

int64_t core_tick(struct core *core)
{
	int64_t next_ns = CORE_TICK_NEVER;
	bool needs_service = false;
	struct engine *engine;

	LIST_FOREACH(engine, &core->running, link) {
		const int64_t tick_ns =
			engine_tick(engine, core->config.clock_ns(), &needs_service);

		next_ns = MIN(next_ns, tick_ns);
		needs_service |= core->ticks_are_watched;
	}
	if (needs_service)
		eventfd_write(core->service_fd, 1);
	return next_ns;
}

int core_service_fd(const struct core *core)
{
	return core->service_fd;
}

void core_service(struct core *core)
{
	eventfd_t ticks;

	eventfd_read(core->service_fd, &ticks);
	for (struct engine *next = LIST_FIRST(&core->running), *engine; (engine = next);) {
		next = LIST_NEXT(engine, link);
		engine_service(engine);
	}
}

void core_watch_ticks(struct core *core, bool watched)
{
	core->ticks_are_watched = watched;
}

bool core_is_idle(const struct core *core)
{
	return LIST_EMPTY(&core->running);
}
