/* The core itself, and the tick that serves its engines. boomer/core.h has the contract. */
#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "boomer/log.h"
#include "engine.h"
#include "memory.h"

#define TRIM_MIN_BYTES ((size_t)1 << 20)

int core_create(const struct core_config *config, struct core **created)
{
	struct core *core = resident_alloc(sizeof(*core));

	if (!core)
		return log_out_of_memory();
	core->config = *config;
	core->alarm_ns = core->watched_from_ns = CORE_TICK_NEVER;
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
	core_wind_down(core);
	while (!LIST_EMPTY(&core->running))
		engine_stop(LIST_FIRST(&core->running));
	thread_stop(&core->thread);
	while (core->device_count > 0)
		device_destroy(core->devices[--core->device_count]);
	close(core->service_fd);
	free(core);
}

struct device *core_device(const struct core *core, unsigned index)
{
	return index < core->device_count ? core->devices[index] : NULL;
}

int core_start_thread(struct core *core)
{
	return thread_start(&core->thread, core);
}

int64_t core_tick(struct core *core)
{
	const int64_t start_ns = core->config.clock_ns();
	int64_t next_ns = CORE_TICK_NEVER;
	bool needs_service = false;
	struct engine *engine;

	LIST_FOREACH(engine, &core->running, link) {
		const int64_t tick_ns =
			engine_tick(engine, core->config.clock_ns(), &needs_service);

		next_ns = MIN(next_ns, tick_ns);
		needs_service |= start_ns >= core->watched_from_ns;
	}
	if (core->alarm_ns != CORE_TICK_NEVER) {
		const int64_t left_ns = core->alarm_ns - core->config.clock_ns();

		needs_service |= left_ns <= 0;
		next_ns = left_ns > 0 ? MIN(next_ns, left_ns) : next_ns;
	}
	load_add_tick(&core->load, start_ns, core->config.clock_ns());
	if (needs_service)
		eventfd_write(core->service_fd, 1);
	return next_ns;
}

int core_service_fd(const struct core *core)
{
	return core->service_fd;
}

void core_tidy(struct core *core)
{
	if (core->stream_count > 0 || !core_is_idle(core) || core->freed_bytes < TRIM_MIN_BYTES)
		return;
	core->freed_bytes = 0;
	thread_trim_memory(&core->thread);
}

void core_service(struct core *core)
{
	eventfd_t ticks;

	eventfd_read(core->service_fd, &ticks);
	for (struct engine *next = LIST_FIRST(&core->running), *engine; (engine = next);) {
		next = LIST_NEXT(engine, link);
		engine_service(engine);
	}
	for (unsigned i = 0; i < core->device_count; i++)
		outage_service(core->devices[i]);
	power_service(core);
	core_tidy(core);
}

void core_watch_ticks(struct core *core, int64_t from_ns)
{
	if (from_ns < core->watched_from_ns)
		core->watched_from_ns = from_ns;
}

void core_unwatch_ticks(struct core *core)
{
	core->watched_from_ns = CORE_TICK_NEVER;
}

void core_wind_down(struct core *core)
{
	for (unsigned i = 0; i < core->device_count; i++)
		monitor_set_level(core->devices[i], 0);
}

bool core_is_idle(const struct core *core)
{
	return LIST_EMPTY(&core->running);
}
