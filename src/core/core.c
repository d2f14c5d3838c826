/* The core's root: its devices, its threads and its service. boomer/core.h has the contract. */
#include "core.h"

#include <assert.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "engine.h"
#include "monitor.h"
#include "panel.h"
#include "rt/tick.h"
#include "supervisor.h"
#include "util/memory.h"
#include "volume.h"

#define TRIM_MIN_BYTES ((size_t)1 << 20)

int core_create(const struct core_config *config, struct core **created)
{
	struct core *core = resident_alloc(sizeof(*core));
	int error;

	if (!core)
		return log_out_of_memory();
	TAILQ_INIT(&core->gates.streams);
	core->interrupt_fd = epoll_create1(EPOLL_CLOEXEC);
	core->watch.timer_fd = -1;
	error = core->interrupt_fd < 0 ? log_failure(errno, "cannot make an epoll: %m")
				       : watch_init(&core->watch, core->interrupt_fd);
	if (!error)
		error = rt_init(&core->rt, config);
	if (!error) {
		*created = core;
		return 0;
	}
	watch_fini(&core->watch);
	if (core->interrupt_fd >= 0)
		close(core->interrupt_fd);
	free(core);
	return error;
}

static void factory_destroy(const struct instance_factory *factory)
{
	if (factory->destroy)
		factory->destroy(factory->context);
}

static void device_destroy(struct device *device)
{
	supervisor_finish(device);
	factory_destroy(&device->desc.instances);
	controls_fini(&device->controls);
	free(device);
}

void core_destroy(struct core *core)
{
	if (!core)
		return;
	core_wind_down(core);
	assert(core->stream_count == 0);
	while (core->device_count > 0)
		device_destroy(core->devices[--core->device_count]);
	trace_flush(&core->rt.trace);
	rt_fini(&core->rt);
	watch_fini(&core->watch);
	close(core->interrupt_fd);
	free(core);
}

static int interrupt_listen(struct device *device)
{
	const struct device_desc *desc = &device->desc;
	struct epoll_event event = { EPOLLIN, { .ptr = device } };

	if (!desc->never_waits)
		driver_thread_listen(&device->thread, desc);
	else if (desc->ops->interrupt && epoll_ctl(device->core->interrupt_fd, EPOLL_CTL_ADD,
						   desc->interrupt_fd, &event) < 0)
		return log_failure(errno, "cannot watch %s: %m", desc->name);
	return 0;
}

static int device_init(struct device *device, struct core *core, const struct device_desc *desc,
		       unsigned number)
{
	int error;

	*device = (struct device){ core, number, .desc = *desc, .has_driver = !desc->is_reserved,
				   .used_at_ns = rt_now_ns(&core->rt) };
	device->is_vacant = device->is_unplugged = device->is_down = desc->is_reserved;
	TAILQ_INIT(&device->engines);
	device->job = (struct job){ &device->desc, &device->controls, &device->thread };
	driver_thread_init(&device->thread, job_run, &device->job, core->rt.service_fd);
	for (unsigned i = 0; i < desc->engine_count; i++)
		if (!engine_create(device, &desc->engines[i]))
			return log_out_of_memory();
	error = controls_init(&device->controls, desc);
	if (!error)
		error = interrupt_listen(device);
	if (error)
		return error;
	controls_stage(&device->controls, true);
	return controls_send(&device->controls);
}

static int driver_refuse(const struct device_desc *desc)
{
	if (!desc->is_reserved)
		desc->ops->destroy(desc->driver);
	factory_destroy(&desc->instances);
	return log_failure(ENOMEM, "no room for another device; name fewer");
}

int core_add_device(struct core *core, const struct device_desc *desc, unsigned number,
		    struct device **added)
{
	struct device *device = malloc(sizeof(*device));
	int error;

	assert(desc->engine_count > 0 && core->device_count < ARRAY_SIZE(core->devices));
	if (!device)
		return driver_refuse(desc);
	error = device_init(device, core, desc, number);
	if (!error && !desc->never_waits && core->rt.thread.is_running)
		error = driver_thread_start(&device->thread);
	if (error) {
		device_destroy(device);
		return error;
	}
	*added = core->devices[core->device_count++] = device;
	supervisor_update(device);
	return 0;
}

static int numbered_add(struct core *core, const struct device_desc *desc, struct device **added)
{
	const int error = core_add_device(core, desc, core->numbered_count, added);

	if (!error)
		core->numbered[core->numbered_count++] = *added;
	return error;
}

int device_register(struct core *core, const struct device_desc *desc)
{
	struct device *device;

	assert(!core->rt.thread.is_running);
	if (core->numbered_count == CORE_DEVICES_MAX)
		return driver_refuse(desc);
	return numbered_add(core, desc, &device);
}

int device_reserve(struct core *core, const struct device_desc *desc, struct device **reserved)
{
	static const struct device_ops no_ops;
	struct device_desc vacant = *desc;

	if (core->numbered_count == CORE_DEVICES_MAX)
		return -ENOSPC;
	vacant.ops = &no_ops;
	vacant.is_reserved = true;
	return numbered_add(core, &vacant, reserved);
}

/* Its driver thread has had no job yet, so no other thread reads these. */
void device_rename(struct device *device, const char *name, const char *description)
{
	assert(device->is_vacant && device_lacks_driver(device));
	snprintf(device->desc.name, sizeof(device->desc.name), "%s", name);
	snprintf(device->desc.description, sizeof(device->desc.description), "%s", description);
	device->changes++;
}

int device_create(struct core *core, const struct spec *spec)
{
	struct device_desc desc = { 0 };
	const int error = spec->kind->create(spec, &desc);

	return error ? error : device_register(core, &desc);
}

struct device *core_device(const struct core *core, unsigned index)
{
	return index < core->numbered_count ? core->numbered[index] : NULL;
}

struct device *core_device_or_instance(const struct core *core, unsigned index)
{
	return index < core->device_count ? core->devices[index] : NULL;
}

void device_unplug(struct device *device)
{
	assert(!device->desc.ops->engine_create);
	log_warning(
		"%s: the system has taken the card away. Programs run on in silence until it is "
		"back",
		device->desc.name);
	device->is_unplugged = true;
	supervisor_update(device);
}

void device_replug(struct device *device, const struct spec *spec)
{
	assert(device->is_unplugged);
	device->replug_spec = spec;
	supervisor_update(device);
}

int64_t core_tick(struct core *core)
{
	return tick_run(&core->rt);
}

static int64_t thread_tick(void *core)
{
	return core_tick(core);
}

/* The driver threads come second, so that they inherit the event thread's raised priority. */
int core_start_threads(struct core *core)
{
	int error = thread_start(&core->rt.thread, thread_tick, core);

	for (unsigned i = 0; !error && i < core->device_count; i++)
		if (!core->devices[i]->desc.never_waits)
			error = driver_thread_start(&core->devices[i]->thread);
	return error;
}

int core_service_fd(const struct core *core)
{
	return core->rt.service_fd;
}

static void device_service(struct device *device)
{
	driver_thread_step(&device->thread);
	do
		supervisor_update(device);
	while (driver_thread_step(&device->thread));
	if (device->has_fetched_value) {
		device->has_fetched_value = false;
		panel_follow_controls(device);
	}
}

void core_service(struct core *core)
{
	eventfd_t wakes;

	eventfd_read(core->rt.service_fd, &wakes);
	trace_flush(&core->rt.trace);
	for (unsigned i = 0; i < core->device_count; i++)
		device_service(core->devices[i]);
	/* Giving memory back takes long, so it waits until all streams have gone. */
	if (core->freed_bytes >= TRIM_MIN_BYTES && core->stream_count == 0 && core_is_idle(core)) {
		core->freed_bytes = 0;
		thread_trim_memory(&core->rt.thread);
	}
}

int core_interrupt_fd(const struct core *core)
{
	return core->interrupt_fd;
}

/* One round, so that a driver whose interrupt never ends cannot keep the event thread here. */
void core_serve_interrupts(struct core *core)
{
	struct epoll_event events[CORE_DEVICES_MAX];
	const int count = epoll_wait(core->interrupt_fd, events, ARRAY_SIZE(events), 0);

	for (int i = 0; i < count; i++) {
		struct device *device = events[i].data.ptr;
		unsigned news;

		/* The watch's timer has only to wake the host. */
		if (!device)
			continue;
		news = device->desc.ops->interrupt(device->desc.driver);
		device->thread.news |= news;
		if (news & DEVICE_NEWS_VOLUMES)
			volumes_fetch(device);
		device_service(device);
	}
}

void core_wind_down(struct core *core)
{
	for (unsigned i = 0; i < core->device_count; i++)
		monitor_set_level(core->devices[i], 0);
}

bool core_is_idle(const struct core *core)
{
	for (unsigned i = 0; i < core->device_count; i++)
		if (!device_is_idle(core->devices[i]))
			return false;
	return true;
}

bool core_needs_restart(const struct core *core)
{
	return core->needs_restart;
}

bool devices_suspend(struct device *any)
{
	struct core *core = any->core;
	bool is_busy = false;

	core->is_suspended = true;
	for (unsigned i = 0; i < core->device_count; i++) {
		supervisor_update(core->devices[i]);
		is_busy |= core->devices[i]->has_job;
	}
	return !is_busy && core_is_idle(core);
}

/* A device's streams go on together, so that those that were in step still are. */
void devices_resume(struct device *any)
{
	struct core *core = any->core;
	struct engine *engine;
	struct stream *stream;

	if (!core->is_suspended)
		return;
	core->is_suspended = false;
	for (unsigned i = 0; i < core->device_count; i++) {
		gate_create(&core->gates);
		TAILQ_FOREACH(engine, &core->devices[i]->engines, link)
			TAILQ_FOREACH(stream, &engine->waiting, waiting_link)
				gate_join(&core->gates, stream);
		supervisor_update(core->devices[i]);
	}
}
