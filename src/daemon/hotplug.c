/* The events of one device. hotplug.h has the contract. */
#include "hotplug.h"

#include <event2/event.h>

#include "boomer/driver.h"
#include "boomer/log.h"
#include "server.h"

static const struct timeval search_period = { .tv_usec = 500000 };

static void card_recalled(evutil_socket_t fd, short events, void *argument);

static void driver_cued(evutil_socket_t fd, short events, void *argument)
{
	const struct device_desc *desc = device_describe(((struct hotplug *)argument)->device);

	desc->ops->cue(desc->driver);
}

static bool watch_add(struct hotplug *hotplug, struct event **watch, int fd,
		      event_callback_fn callback)
{
	*watch = event_new(hotplug->server->events, fd, fd < 0 ? EV_PERSIST : EV_READ | EV_PERSIST,
			   callback, hotplug);
	return *watch && event_add(*watch, fd < 0 ? &search_period : NULL) == 0;
}

static void watch_remove(struct event **watch)
{
	if (*watch)
		event_free(*watch);
	*watch = NULL;
}

static int driver_watch(struct hotplug *hotplug)
{
	const struct device_desc *desc = device_describe(hotplug->device);

	if ((desc->ops->cue && !watch_add(hotplug, &hotplug->cue, desc->cue_fd, driver_cued)) ||
	    (desc->recall_fd > 0 &&
	     !watch_add(hotplug, &hotplug->recall, desc->recall_fd, card_recalled)))
		return log_out_of_memory();
	return 0;
}

/*
 * A card that was only unbound is the same instance, and whoever did that wants it elsewhere. A new
 * one is taken at the second sight, when the kernel has done setting it up.
 */
static void card_searched(evutil_socket_t fd, short events, void *argument)
{
	struct hotplug *hotplug = argument;
	const struct spec *spec = hotplug->spec;
	const uint64_t instance = spec->kind->instance(spec);
	const bool is_settled = instance == hotplug->sighted_instance;

	hotplug->sighted_instance = instance;
	if (instance == 0 || instance == hotplug->instance || !is_settled)
		return;
	hotplug->instance = instance;
	if (spec->is_service) {
		log_warning("%s is back, but only root can take a card; restart boomerd",
			    device_describe(hotplug->device)->name);
	} else if (spec->kind->create(hotplug->server->core, spec) == 0) {
		watch_remove(&hotplug->search);
		driver_watch(hotplug);
		server_settle(hotplug->server);
	}
}

/* Whoever removes the card waits in the kernel until the driver has closed it. */
static void card_recalled(evutil_socket_t fd, short events, void *argument)
{
	struct hotplug *hotplug = argument;

	hotplug_fini(hotplug);
	device_unplug(hotplug->device);
	if (!watch_add(hotplug, &hotplug->search, -1, card_searched))
		log_error("out of memory; restart boomerd when the card is back");
	server_settle(hotplug->server);
}

int hotplug_init(struct hotplug *hotplug, struct server *server, struct device *device,
		 const struct spec *spec)
{
	*hotplug = (struct hotplug){ server, device, spec };
	if (spec->kind->instance)
		hotplug->instance = spec->kind->instance(spec);
	return driver_watch(hotplug);
}

void hotplug_fini(struct hotplug *hotplug)
{
	watch_remove(&hotplug->cue);
	watch_remove(&hotplug->recall);
	watch_remove(&hotplug->search);
}
