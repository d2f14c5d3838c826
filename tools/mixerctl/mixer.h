/*
 * boomer-mixerctl's copy of the daemon's devices, controls and streams, read through one mixer
 * node. Every failure is logged where it happens. boomer-mixerctl has one thread.
 */
#ifndef MIXERCTL_MIXER_H
#define MIXERCTL_MIXER_H

#include <stdbool.h>
#include <sys/boomer.h>
#include <sys/soundcard.h>

#include "boomer/control.h"
#include "daemon/state/device_name.h"
#include "util/log.h"

#define MIXER_DEVICES_MAX 32
#define EVERY_DEVICE      (-1)

/* One control of one device. */
struct mixer_control {
	int device, entry;        /* the entry is its number in OSS 4's mixer tree */
	struct control_desc desc; /* its name, type and choices */
	char group[OSS_ID_SIZE];
	char description[80];
	unsigned value;
	bool is_restored; /* the value is from a file, and is still to be written */
};

struct mixer {
	int fd;
	const char *chosen_name; /* what --device said, or NULL */
	int chosen_device;       /* its number, or EVERY_DEVICE */
	bool wants_json;

	struct boomer_status status;
	struct boomer_device_info devices[MIXER_DEVICES_MAX];
	struct boomer_server_info servers[MIXER_DEVICES_MAX];
	int device_count, default_device;
	struct mixer_control *controls; /* of every device */
	size_t control_count;
	struct boomer_stream_info *streams; /* of the chosen devices */
	size_t stream_count;
};

/* Finds the chosen device too. Call mixer_close() whatever it returns. */
int mixer_open(struct mixer *mixer);
void mixer_close(struct mixer *mixer);
/* Reads the devices and the streams again. */
int mixer_refresh(struct mixer *mixer);

/* BOOMER_DEV_DIR, or else /dev. */
const char *node_folder(void);
/* Opens a node in that folder. Returns the descriptor. */
int node_open(const char *name, int flags);

struct device_names mixer_list_names(const struct mixer *mixer);
/* Finds a device by its number or its name. Returns the number. */
int mixer_find_device(const struct mixer *mixer, const char *name);

/* Leaves the value that was actually set in the control. */
int mixer_write_control(const struct mixer *mixer, struct mixer_control *control, unsigned value);
/* Letter case does not matter. NULL, unlogged, if there is none. */
struct mixer_control *mixer_find_control(const struct mixer *mixer, int device, const char *name);
/* Logs that there is no such control, and what may have been meant. Returns -ENOENT. */
int mixer_refuse_control(const struct mixer *mixer, int device, const char *name,
			 const char *where);

static inline bool mixer_shows(const struct mixer *mixer, int device)
{
	return mixer->chosen_device == EVERY_DEVICE || mixer->chosen_device == device;
}

/* The device for a command that works on only one: that of --device, or else the default. */
static inline int mixer_one_device(const struct mixer *mixer)
{
	return mixer->chosen_device == EVERY_DEVICE ? mixer->default_device : mixer->chosen_device;
}

#endif
