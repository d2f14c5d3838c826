/*
 * The part of the core that mixer panels show: its devices and their controls. With client.h, it
 * is all that a personality sees. Event thread.
 */
#ifndef BOOMER_PANEL_H
#define BOOMER_PANEL_H

#include "boomer/client.h"
#include "boomer/control.h"

/* It lives as long as its device. Only the core changes it. */
struct control {
	struct control_desc desc;
	unsigned value;
	unsigned changes;
};

struct device_facts {
	unsigned number;
	const char *name;        /* the SPEC without its options */
	const char *former_name; /* which also finds it; or NULL */
	const char *description;
	struct pcm_format format; /* of playback, if the device plays */
	bool is_running, is_powered_down, is_suspended, is_lost;
	bool passes_ac3;
	int64_t lead_ns;
	uint64_t xruns[DIRECTION_COUNT];
	int64_t xrun_age_ns[DIRECTION_COUNT]; /* since the last, if there has been one */
	/* Grows whenever a control changes, or a stream comes, goes or changes its level. */
	unsigned changes;
	bool has_instances, has_only_instances, has_streams;
	/* These are for an instance. Any other device has no server. */
	const struct server_facts *server;
	uid_t uid;
};

/* Of the audio thread, which serves every device. */
struct mixer_load {
	unsigned busy_ppm;     /* of one processor, over the last quarter of a second */
	int64_t worst_tick_ns; /* since the daemon started */
	bool is_mixing;
};

/* The daemon's devices by number, from any one of them. NULL past the last. */
struct device *device_sibling(const struct device *device, unsigned number);
unsigned device_sibling_count(const struct device *device);

/*
 * Of some devices each user has an instance: a whole device with the same number and name, which
 * leads to that user's sound server. Once made, it lasts as long as the core. These take the device
 * or any instance of it. Finding returns NULL if there is none.
 */
struct device *instance_find(const struct device *device, uid_t uid);
/* Makes it if need be, with the device's levels. Fails with -ENFILE past CORE_INSTANCES_MAX. */
int instance_get(const struct device *device, uid_t uid, struct device **instance);
/* An instance is in touch with its server only while it is held, or has sound to move. */
void instance_hold(struct device *instance);
void instance_release(struct device *instance);

struct device_facts device_facts(const struct device *device);
struct mixer_load mixer_load(const struct device *any);
/* For a change that the core cannot see, such as a stream's label or level. */
void device_note_change(struct device *device);
/* Of the last tenth of a second or less: what is sent to the device, or comes from its input. */
struct peaks device_recent_peaks(struct device *device, enum direction direction);

/*
 * For a system's sleep; they act on every device. Streams keep their places and still count as
 * running. Suspending is complete when it returns true: until then, call again after each service.
 */
bool devices_suspend(struct device *any);
void devices_resume(struct device *any);
bool devices_are_suspended(const struct device *any);

/* Both return NULL where there is none. */
const struct control *control_at(const struct device *device, unsigned index);
const struct control *control_find(const struct device *device, const char *name);

/*
 * A level is clamped, and rounded to the hardware's nearest step. Fails with -EINVAL for a choice
 * that the control lacks, and then changes nothing. The hardware gets the value a moment later, and
 * before any engine that is opened after this call.
 */
int control_write(struct device *device, const struct control *control, unsigned value);

/* To programs, a device and its instances are one. */
static inline bool device_is_same(const struct device *a, const struct device *b)
{
	return a == b || device_facts(a).number == device_facts(b).number;
}

#endif
