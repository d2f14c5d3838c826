/* The daemon as boomer-mixerctl sees it, through one mixer node. Failures are logged. */
#ifndef MIXERCTL_MIXER_H
#define MIXERCTL_MIXER_H

#include <stdbool.h>
#include <sys/boomer.h>
#include <sys/soundcard.h>

#include "boomer/control.h"
#include "boomer/log.h"

#define MIXER_DEVICES_MAX 32
#define EVERY_DEVICE      (-1)

/* One control of one device. */
struct knob {
	int device, entry;
	struct control_desc desc; /* its name, type and choices */
	char group[OSS_ID_SIZE];
	char description[80];
	unsigned value;
	bool is_restored; /* the value is from a file, and is still to be written */
};

struct mixer {
	int fd;
	int chosen_device; /* by --device, or EVERY_DEVICE */
	bool wants_json;

	struct boomer_status status;
	struct boomer_device_info devices[MIXER_DEVICES_MAX];
	int device_count, default_device;
	struct knob *knobs; /* of every device */
	size_t knob_count;
	struct boomer_stream_info *streams; /* of the chosen devices */
	size_t stream_count;
};

/* Call mixer_close() whatever it returns. */
int mixer_open(struct mixer *mixer);
void mixer_close(struct mixer *mixer);
/* Reads the devices and the streams again. */
int mixer_refresh(struct mixer *mixer);

/* In /dev, or in BOOMER_DEV_DIR. Returns the descriptor. */
int node_open(const char *name, int flags);

/* By number or name. Returns the number. */
int device_find(const struct mixer *mixer, const char *name);

/* Leaves the value that was actually set in the knob. */
int knob_write(const struct mixer *mixer, struct knob *knob, unsigned value);
/* Letter case does not matter. NULL, unlogged, if there is none. */
struct knob *knob_find(const struct mixer *mixer, int device, const char *name);
/* Logs that there is none, and what may have been meant. */
int knob_miss(const struct mixer *mixer, int device, const char *name, const char *where);

static inline bool mixer_shows(const struct mixer *mixer, int device)
{
	return mixer->chosen_device == EVERY_DEVICE || mixer->chosen_device == device;
}

/* For a command that works on one device. */
static inline int mixer_one_device(const struct mixer *mixer)
{
	return mixer->chosen_device == EVERY_DEVICE ? mixer->default_device : mixer->chosen_device;
}

#endif
