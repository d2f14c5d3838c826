/* The Sun device state: what Sun's panels see of a real device beyond its controls. */
#include <stdlib.h>

#include "boomer/core.h"
#include "state.h"

struct instance_state {
	struct instance_state *next;
	const struct device *device;
	struct sun_device state;
};

/* Instances are few and never end, so each gets its state when it is first asked about. */
static struct sun_device *instance_state(const struct device *device)
{
	static struct instance_state *first;
	struct instance_state *each = first;

	while (each && each->device != device)
		each = each->next;
	if (!each && (each = calloc(1, sizeof(*each)))) {
		each->device = device;
		each->next = first;
		first = each;
	}
	return each ? &each->state : NULL;
}

/* Without memory, an instance makes do with the state of its device. */
struct sun_device *sun_device_of(const struct device *device)
{
	static struct sun_device states[CORE_DEVICES_MAX];
	const struct device_facts facts = device_facts(device);
	struct sun_device *own = facts.server ? instance_state(device) : NULL;

	return own ? own : &states[facts.number];
}

void channel_release(struct channel **channel)
{
	if (*channel)
		**channel = (struct channel){ 0 };
	*channel = NULL;
}
