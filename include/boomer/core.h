/*
 * The core as its host sees it: the daemon, or a test that steps it by hand.
 * Everything here belongs to the event thread, except core_tick() once the audio thread runs.
 */
#ifndef BOOMER_CORE_H
#define BOOMER_CORE_H

#include <stdbool.h>
#include <stdint.h>

#define CORE_DEVICES_MAX 16U
#define CORE_TICK_NEVER  INT64_MAX

struct core;
struct device;
struct device_desc;

struct core_config {
	int64_t lead_ns;           /* how far ahead of a device to mix, if its driver allows it */
	int64_t (*clock_ns)(void); /* monotonic_ns() wherever the audio thread is to run */
};

int core_create(const struct core_config *config, struct core **created);
/* Destroys the devices too. Every stream must be closed. */
void core_destroy(struct core *core);

/* In the order of registration; NULL past the last. */
struct device *core_device(const struct core *core, unsigned index);
const struct device_desc *device_describe(const struct device *device);

/* Destroys its driver. Its streams run on in silence until it is registered again. */
void device_unplug(struct device *device);

/* Without the thread, the host calls core_tick() itself. */
int core_start_thread(struct core *core);
/* Serves every running engine. Returns the time until the next tick, or CORE_TICK_NEVER. */
int64_t core_tick(struct core *core);

/*
 * When this descriptor is readable the host calls core_service(), which stops idle engines and
 * logs for the audio thread. It is also readable after each tick from the earliest time that was
 * given to core_watch_ticks(), until core_unwatch_ticks().
 */
int core_service_fd(const struct core *core);
void core_service(struct core *core);
void core_watch_ticks(struct core *core, int64_t from_ns);
void core_unwatch_ticks(struct core *core);

/* Stops the sound that the core makes by itself, so that it can become idle. */
void core_wind_down(struct core *core);
/* True when every engine has played out and stopped. */
bool core_is_idle(const struct core *core);

#endif
