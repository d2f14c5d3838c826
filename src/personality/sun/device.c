/* The Sun device state: what Sun's panels see of a real device beyond its controls. */
#include "boomer/core.h"
#include "state.h"

struct sun_device *sun_device_of(const struct device *device)
{
	static struct sun_device states[CORE_DEVICES_MAX];

	return &states[device_facts(device).number];
}

void channel_release(struct channel **channel)
{
	if (*channel)
		**channel = (struct channel){ 0 };
	*channel = NULL;
}
