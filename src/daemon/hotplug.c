/* Watches one device for being unplugged, and then for coming back. */
#include "hotplug.h"

#include <event2/event.h>

#include "boomer/core.h"
#include "boomer/driver.h"
#include "util/log.h"

static const struct timeval search_period = { .tv_usec = 500000 };

static void removal_requested(evutil_socket_t fd, short events, void *argument);

/* With -1 for the descriptor, it is a timer. */
static int watch_replace(struct hotplug *hotplug, int fd, event_callback_fn callback)
{
	hotplug_fini(hotplug);
	hotplug->watch = event_new(hotplug->events, fd, fd < 0 ? EV_PERSIST : EV_READ | EV_PERSIST,
				   callback, hotplug);
	if (!hotplug->watch || event_add(hotplug->watch, fd < 0 ? &search_period : NULL) < 0)
		return log_failure(ENOMEM, "out of memory; restart boomerd if a card is unplugged");
	return 0;
}

static int recall_watch(struct hotplug *hotplug)
{
	const int fd = device_describe(hotplug->device)->recall_fd;

	return fd > 0 ? watch_replace(hotplug, fd, removal_requested) : 0;
}

/*
 * A card gets a new instance number each time that it is plugged in. One that was only unbound
 * keeps its number, and is left to whoever did that. A new one is taken when it is seen for the
 * second time, by when the kernel has set it up.
 */
static void card_search(evutil_socket_t fd, short events, void *argument)
{
	struct hotplug *hotplug = argument;
	const struct spec *spec = hotplug->spec;
	const uint64_t instance = spec->kind->instance(spec);
	const bool is_settled = instance == hotplug->seen_instance;

	if (!device_is_unplugged(hotplug->device)) {
		recall_watch(hotplug);
		return;
	}
	hotplug->seen_instance = instance;
	if (instance == 0 || instance == hotplug->instance || !is_settled)
		return;
	hotplug->instance = instance;
	if (spec->is_service)
		log_warning("%s is back, but only root can take a card; restart boomerd",
			    device_describe(hotplug->device)->name);
	else
		device_replug(hotplug->device, spec);
}

/* Whoever removes the card waits in the kernel until the driver has closed it. */
static void removal_requested(evutil_socket_t fd, short events, void *argument)
{
	struct hotplug *hotplug = argument;

	watch_replace(hotplug, -1, card_search);
	device_unplug(hotplug->device);
}

int hotplug_init(struct hotplug *hotplug, struct event_base *events, struct device *device,
		 const struct spec *spec)
{
	*hotplug = (struct hotplug){ events, device, spec };
	if (spec->kind->instance)
		hotplug->instance = spec->kind->instance(spec);
	return recall_watch(hotplug);
}

void hotplug_fini(struct hotplug *hotplug)
{
	if (hotplug->watch)
		event_free(hotplug->watch);
	hotplug->watch = NULL;
}
