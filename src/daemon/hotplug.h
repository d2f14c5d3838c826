/*
 * Lets a card go when the system wants it back, and has it taken again when it is plugged in.
 * Event thread.
 */
#ifndef DAEMON_HOTPLUG_H
#define DAEMON_HOTPLUG_H

#include "boomer/spec.h"

struct device;
struct event_base;

struct hotplug {
	struct event_base *events;
	struct device *device;
	const struct spec *spec;
	/* On the card's recall descriptor or, while it is unplugged, on a timer. It may be NULL. */
	struct event *watch;
	/*
	 * What the kind's instance() gave for the card that was last taken, and at the last look.
	 */
	uint64_t instance, seen_instance;
};

/* The spec must outlive it. Call hotplug_fini() whatever it returns. */
int hotplug_init(struct hotplug *hotplug, struct event_base *events, struct device *device,
		 const struct spec *spec);
void hotplug_fini(struct hotplug *hotplug);

#endif
