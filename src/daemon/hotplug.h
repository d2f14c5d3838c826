/*
 * Listens to each device's driver: passes its cues on, lets a card go when the system wants it, and
 * takes it again when it is plugged back in. Event thread.
 */
#ifndef DAEMON_HOTPLUG_H
#define DAEMON_HOTPLUG_H

#include "boomer/spec.h"

struct server;

struct hotplug {
	struct server *server;
	struct device *device;
	const struct spec *spec;
	struct event *cue, *recall, *search; /* each may be NULL */
	uint64_t instance, sighted_instance;
};

/* The spec must outlive it. Call hotplug_fini() whatever it returns. */
int hotplug_init(struct hotplug *hotplug, struct server *server, struct device *device,
		 const struct spec *spec);
void hotplug_fini(struct hotplug *hotplug);

#endif
