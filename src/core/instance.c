/* Finds and makes users' instances of a device. boomer/panel.h has the contract. Event thread. */
#include <assert.h>

#include "core.h"
#include "device.h"

struct device *instance_find(const struct device *device, uid_t uid)
{
	const struct core *core = device->core;

	for (unsigned i = 0; i < core->device_count; i++)
		if (core->devices[i]->number == device->number && core->devices[i]->uid == uid &&
		    core->devices[i] != core->numbered[device->number])
			return core->devices[i];
	return NULL;
}

/*
 * Whoever had turned the device down must not be surprised by an instance that is louder. Its
 * `volume` and `mute` are the server's, so the device's go on as Boomer's own. The monitor stays
 * off, since it would open a microphone that this user has not asked for.
 */
static void controls_inherit(struct device *instance, const struct device *base)
{
	const struct control *control;

	for (unsigned i = 0; (control = control_at(base, i)); i++) {
		const char *name = control->desc.name;
		const struct control *heir = control_find(instance, control_own_name(name));

		if (heir && !heir->desc.is_foreign && strcmp(name, CONTROL_MONITOR_GAIN) != 0 &&
		    heir->desc.choice_count == control->desc.choice_count)
			control_write(instance, heir, control->value);
	}
}

int instance_get(const struct device *device, uid_t uid, struct device **instance)
{
	struct core *core = device->core;
	const struct device *base = core->numbered[device->number];
	const struct instance_factory *factory = &base->desc.instances;
	struct device_desc desc = { 0 };
	int error;

	*instance = instance_find(base, uid);
	if (*instance)
		return 0;
	if (core->device_count - core->numbered_count == CORE_INSTANCES_MAX)
		return log_failure(
			ENFILE,
			"%s: user %u is refused, since %u users have used it; restart boomerd",
			base->desc.name, uid, CORE_INSTANCES_MAX);
	error = factory->create(factory->context, uid, &desc);
	if (error)
		return error;
	assert(desc.never_waits && desc.server);
	memcpy(desc.name, base->desc.name, sizeof(desc.name));
	desc.former_name = base->desc.former_name;
	error = core_add_device(core, &desc, base->number, instance);
	if (error)
		return error;
	(*instance)->uid = uid;
	controls_inherit(*instance, base);
	return 0;
}

void instance_hold(struct device *instance)
{
	instance->desc.ops->hold(instance->desc.driver);
}

void instance_release(struct device *instance)
{
	instance->desc.ops->release(instance->desc.driver);
}
