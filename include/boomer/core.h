/*
 * The core as its host sees it: the daemon, or a test that steps it by hand.
 * Everything here belongs to the event thread, except core_tick() once the audio thread runs.
 */
#ifndef BOOMER_CORE_H
#define BOOMER_CORE_H

#include <stdbool.h>
#include <stdint.h>

#define CORE_DEVICES_MAX   16U
#define CORE_INSTANCES_MAX 112U
#define CORE_TICK_NEVER    INT64_MAX
/* Below the kernel's interrupt threads, which have 50, and within most distributions' limit. */
#define CORE_AUDIO_PRIORITY 20

struct core;
struct device;
struct device_desc;
struct spec;

struct core_config {
	int64_t lead_ns;           /* how far ahead of a device to mix, if its driver allows it */
	int64_t (*clock_ns)(void); /* monotonic_ns() wherever the audio thread is to run */
	/* Allows long ticks, and a shorter lead for a private engine whose buffer is short. */
	bool adapts_lead;
};

int core_create(const struct core_config *config, struct core **created);
/* Destroys the devices too, and waits for their drivers. Every stream must be closed. */
void core_destroy(struct core *core);

/*
 * Copies the description and the controls, and writes each control's initial value. It comes before
 * the threads start. The core destroys the driver in the end, or at once if this fails.
 */
int device_register(struct core *core, const struct device_desc *desc);
/* Has the SPEC's driver create a device, and registers that. */
int device_create(struct core *core, const struct spec *spec);
/*
 * Gives the next number to a device that is unplugged, and has never had a driver. `desc` needs
 * only names, a quality, its engines' directions and formats, and any controls beyond the basic
 * ones. device_replug() then takes a driver that has those engines, and no other controls. It may
 * be called at any time, and fails with -ENOSPC, without a word in the log, if no number is left.
 */
int device_reserve(struct core *core, const struct device_desc *desc, struct device **reserved);
/* For a reserved device that has never been replugged. */
void device_rename(struct device *device, const char *name, const char *description);
/* True from device_reserve() until it has its first driver. */
bool device_is_vacant(const struct device *device);

/* In the order of registration; NULL past the last. */
struct device *core_device(const struct core *core, unsigned index);
/* Devices and instances together, in the order of creation. */
struct device *core_device_or_instance(const struct core *core, unsigned index);
const struct device_desc *device_describe(const struct device *device);

/*
 * Unplugging destroys the driver, and the device's streams run on in silence. Replugging creates a
 * driver from the SPEC, and keeps it if it is for the same kind of card. Both finish later.
 */
void device_unplug(struct device *device);
void device_replug(struct device *device, const struct spec *spec);
bool device_is_unplugged(const struct device *device);
/* True while it is unplugged and no driver is left or on its way, so that no SPEC is in use. */
bool device_lacks_driver(const struct device *device);

/*
 * Starts the audio thread and the driver threads. Without them the host calls core_tick() itself,
 * and drivers do their work within core_service().
 */
int core_start_threads(struct core *core);
/* Serves every running engine. Returns the time until the next tick, or CORE_TICK_NEVER. */
int64_t core_tick(struct core *core);

/*
 * When this descriptor is readable the host calls core_service(), which acts on what the other
 * threads have reported. After core_watch_ticks() and until core_unwatch_ticks(), it also becomes
 * readable after every tick at or after `from_ns`, provided that an engine runs.
 */
int core_service_fd(const struct core *core);
void core_service(struct core *core);
void core_watch_ticks(struct core *core, int64_t from_ns);
void core_unwatch_ticks(struct core *core);

/*
 * The same for the interrupts of devices that have no driver thread. While ticks are far apart it
 * also becomes readable soon after a watch's `from_ns`, since a buffer gains room between ticks.
 */
int core_interrupt_fd(const struct core *core);
void core_serve_interrupts(struct core *core);

/* Stops the sound that the core makes by itself, so that it can become idle. */
void core_wind_down(struct core *core);
/* True when every engine has played out and is closed. */
bool core_is_idle(const struct core *core);
/* True once a driver has reported a fault that only a new daemon can mend. */
bool core_needs_restart(const struct core *core);

#endif
