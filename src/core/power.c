/*
 * Powers cards down when they are idle or the system sleeps, and up again. To sleep, streams are
 * parked and the engines play out what they have, so no frame is lost or played twice. Event
 * thread.
 */
#include "control.h"
#include "engine.h"

/* Longer than the gap between two tracks, so that a playlist does not cycle the amplifiers. */
#define DOZE_AFTER_NS (2 * NS_PER_S)

int device_power_up(struct device *device)
{
	int error;

	if (!device->is_down)
		return 0;
	error = device->desc.ops->power_up(device->desc.driver);
	if (error)
		return error;
	device->is_down = false;
	error = controls_rewrite(device);
	power_note_idle(device);
	return error;
}

void device_power_down(struct device *device)
{
	if (!device->is_down)
		device->desc.ops->power_down(device->desc.driver);
	device->is_down = true;
}

static int64_t device_doze_at_ns(const struct device *device)
{
	if (!device->desc.ops->power_down || device->is_down || device->outage.is_lost ||
	    device_facts(device).is_running)
		return CORE_TICK_NEVER;
	if (device->core->is_suspended)
		return 0;
	return controls_pass_input(device) ? CORE_TICK_NEVER
					   : device->idle_since_ns + DOZE_AFTER_NS;
}

struct alarm {
	struct core *core;
	int64_t at_ns;
};

static void alarm_call(void *argument)
{
	const struct alarm *alarm = argument;

	alarm->core->alarm_ns = alarm->at_ns;
	thread_tick_within(&alarm->core->thread, 0);
}

static void alarm_set(struct core *core)
{
	struct alarm alarm = { core, CORE_TICK_NEVER };

	for (unsigned i = 0; i < core->device_count; i++) {
		const int64_t at_ns = device_doze_at_ns(core->devices[i]);

		alarm.at_ns = MIN(alarm.at_ns, at_ns);
	}
	if (alarm.at_ns != core->alarm_ns)
		thread_call(&core->thread, alarm_call, &alarm);
}

void power_note_idle(struct device *device)
{
	device->idle_since_ns = device->core->config.clock_ns();
	alarm_set(device->core);
}

void power_service(struct core *core)
{
	for (unsigned i = 0; i < core->device_count; i++) {
		struct device *device = core->devices[i];

		if (core->config.clock_ns() >= device_doze_at_ns(device))
			device_power_down(device);
	}
	alarm_set(core);
}

int power_follow_controls(struct device *device)
{
	power_note_idle(device);
	return !device->core->is_suspended && !device->outage.is_lost && controls_pass_input(device)
		       ? device_power_up(device)
		       : 0;
}

void streams_park(struct device *device)
{
	struct stream *stream;

	LIST_FOREACH(stream, &device->streams, device_link) {
		if (stream->bus) {
			engine_detach(stream->engine, stream);
			stream->is_parked = true;
		}
	}
}

int streams_unpark(struct device *device)
{
	struct stream *stream;
	int error = 0;

	LIST_FOREACH(stream, &device->streams, device_link) {
		int result;

		if (!stream->is_parked)
			continue;
		stream->is_parked = false;
		result = stream_start_gated(stream);
		error = error ? error : result;
	}
	return error;
}

bool devices_suspend(struct device *any)
{
	struct core *core = any->core;

	core->is_suspended = true;
	for (unsigned i = 0; i < core->device_count; i++)
		streams_park(core->devices[i]);
	power_service(core);
	return core_is_idle(core);
}

/* A card that fails does not keep the others asleep. */
int devices_resume(struct device *any)
{
	struct core *core = any->core;
	int error = 0;

	core->is_suspended = false;
	for (unsigned i = 0; i < core->device_count; i++) {
		const int power_error = power_follow_controls(core->devices[i]);
		const int start_error = streams_unpark(core->devices[i]);

		error = error ? error : power_error ? power_error : start_error;
	}
	gates_open(core);
	return error;
}
