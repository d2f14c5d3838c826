/* A device's registration, and what clients and panels may ask about it. Event thread. */
#include "boomer/log.h"
#include "control.h"
#include "engine.h"
#include "memory.h"

void device_destroy(struct device *device)
{
	device->desc.ops->destroy(device->desc.driver);
	free(device->controls);
	free(device);
}

int device_register(struct core *core, const struct device_desc *desc)
{
	struct device *device;
	int error;

	for (unsigned i = 0; (device = core_device(core, i)); i++)
		if (device->outage.is_unplugged && strcmp(device->desc.name, desc->name) == 0)
			return device_replug(device, desc);
	device = core->device_count < CORE_DEVICES_MAX ? resident_alloc(sizeof(*device)) : NULL;
	if (!device) {
		desc->ops->destroy(desc->driver);
		return log_failure(ENOMEM, "no room for another device; name fewer");
	}
	device->core = core;
	device->number = core->device_count;
	device->desc = *desc;
	for (unsigned i = 0; i < desc->engine_count; i++) {
		device->engines[i].device = device;
		device->engines[i].desc = &device->desc.engines[i];
	}
	error = controls_init(device, desc->controls, desc->control_count);
	if (error) {
		device_destroy(device);
		return error;
	}
	core->devices[core->device_count++] = device;
	power_note_idle(device);
	return 0;
}

const struct device_desc *device_describe(const struct device *device)
{
	return &device->desc;
}

struct engine *device_engine(const struct device *device, enum direction direction)
{
	for (unsigned i = 0; i < device->desc.engine_count; i++)
		if (device->desc.engines[i].direction == direction &&
		    !engine_passes_ac3(&device->engines[i]))
			return (struct engine *)&device->engines[i];
	return NULL;
}

struct engine *device_ac3_engine(const struct device *device)
{
	for (unsigned i = 0; i < device->desc.engine_count; i++)
		if (engine_passes_ac3(&device->engines[i]))
			return (struct engine *)&device->engines[i];
	return NULL;
}

struct engine *device_serving_engine(const struct device *device, enum direction direction,
				     enum source source)
{
	struct engine *play = device_engine(device, DIRECTION_PLAY);
	struct engine *record = device_engine(device, DIRECTION_RECORD);
	const bool wants_mix =
		source == SOURCE_CHOSEN ? controls_choose_mix(device) : source == SOURCE_MIX;

	return direction == DIRECTION_PLAY || !record || (wants_mix && play) ? play : record;
}

bool device_has_direction(const struct device *device, enum direction direction)
{
	return device_serving_engine(device, direction, SOURCE_CHOSEN) != NULL;
}

struct device *device_sibling(const struct device *device, unsigned number)
{
	return core_device(device->core, number);
}

unsigned device_sibling_count(const struct device *device)
{
	return device->core->device_count;
}

struct device_facts device_facts(const struct device *device)
{
	const struct engine *play = device_engine(device, DIRECTION_PLAY);
	const struct engine *first = play ? play : &device->engines[0];
	struct device_facts facts = {
		.number = device->number,
		.name = device->desc.name,
		.description = device->desc.description,
		.format = first->is_running ? first->setup.format : first->desc->format,
		.lead_ns =
			MAX(first->lead_ns, first->is_running ? 0 : device->core->config.lead_ns),
		.is_powered_down = device->is_down,
		.is_suspended = device->core->is_suspended,
		.is_lost = device->outage.is_lost,
		.passes_ac3 = device_ac3_engine(device) != NULL,
		.changes = device->changes,
	};

	for (unsigned i = 0; i < device->desc.engine_count; i++) {
		facts.is_running |= device->engines[i].is_running;
		facts.xruns[device->desc.engines[i].direction] += device->engines[i].xruns;
	}
	return facts;
}

struct mixer_load mixer_load(const struct device *any)
{
	const struct core *core = any->core;

	return (struct mixer_load){ core_is_idle(core) ? 0 : core->load.busy_ppm,
				    core->load.worst_tick_ns };
}

void device_note_change(struct device *device)
{
	device->changes++;
}

struct peaks device_recent_peaks(struct device *device, enum direction direction)
{
	struct engine *engine = device_engine(device, direction);

	return engine ? meter_recent(device->core, &engine->meter) : (struct peaks){ 0 };
}
