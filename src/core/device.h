/* A device as the core keeps it: a driver, its engines and its controls. Event thread. */
#ifndef CORE_DEVICE_H
#define CORE_DEVICE_H

#include "control.h"
#include "driver_thread.h"
#include "job.h"

struct device {
	struct core *core;
	unsigned number;
	uid_t uid; /* whose it is, if it is an instance */
	struct device_desc desc;
	/* Those of the description come first, in its order. Private ones follow. */
	TAILQ_HEAD(, engine) engines;
	struct controls controls;
	struct stream *monitor[DIRECTION_COUNT]; /* both NULL while it is off */
	uint64_t xruns[DIRECTION_COUNT];
	int64_t xrun_at_ns[DIRECTION_COUNT]; /* when the last was counted */
	unsigned changes;                    /* for panels: see struct device_facts */

	struct driver_thread thread;
	struct job job;
	bool has_job; /* it is submitted, and not collected yet */
	bool has_driver;
	bool is_vacant; /* it has never had one */
	bool is_down;
	int64_t used_at_ns; /* when it last had an engine open, or a control set */
	int64_t alarm_ns;   /* when it next needs an update, or CORE_TICK_NEVER */

	/* What is asked for, and may not be done yet. */
	bool is_unplugged;
	const struct spec *replug_spec; /* or NULL */
	bool needs_reset;
	bool needs_fetch;       /* of the controls, since one was changed from outside */
	bool has_fetched_value; /* which the streams and faders have yet to follow */
};

/* The shared engine for ordinary sound, or NULL if the device lacks the direction. */
struct engine *device_engine(const struct device *device, enum direction direction);
struct engine *device_ac3_engine(const struct device *device);
/* The playing one if there is one. */
struct engine *device_main_engine(const struct device *device);
/*
 * Like device_engine(), but it is the playing engine for a stream that records the mix, and for any
 * that records where the device has no input. A device with records_mix serves the mix itself.
 */
struct engine *device_serving_engine(const struct device *device, enum direction direction,
				     enum source source);

/* True when the driver has no engine open, nor is opening or closing one. */
bool device_is_closed(const struct device *device);
/* True when it is closed, no fallback clock runs, and no stream waits for it to start. */
bool device_is_idle(const struct device *device);

static inline bool device_has_power(const struct device *device)
{
	return device->desc.ops->power_down != NULL;
}

#endif
