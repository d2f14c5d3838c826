/*
 * boomerd's settings, from its flags and its configuration file. docs/boomerd.md has the file's
 * format, which every later release must read. They are filled in at start-up and never change
 * afterwards, so any thread may read them.
 */
#ifndef DAEMON_CONFIG_H
#define DAEMON_CONFIG_H

#include "boomer/core.h"
#include "boomer/spec.h"
#include "personality/session/order.h"

#define USER_DEVICES_MAX 256
#define ORDERS_MAX       64
#define SETTINGS_MAX     32

/* A value, with its line in the file so that a later failure can point there. */
struct given {
	const char *text;     /* NULL if it was not given */
	unsigned line_number; /* 0 for a flag */
};

struct config {
	struct spec specs[CORE_DEVICES_MAX];
	unsigned spec_line_numbers[CORE_DEVICES_MAX];
	unsigned spec_count;
	struct given mount, state, user, sun_mixer_apps;
	int64_t lead_ns;  /* --latency: how far to mix ahead of the device */
	bool has_latency; /* that is the user's, and not the default */
	bool debug;
	struct given user_devices[USER_DEVICES_MAX]; /* as written; seats.c parses them */
	size_t user_device_count;
	struct override overrides[OVERRIDES_MAX];
	size_t override_count;
	struct program_order orders[ORDERS_MAX];
	size_t order_count;

	uint32_t flagged, filed; /* a bit for each setting that a flag or the file has given */
	const char *path;
	char *text; /* owns the file's strings */
};

void config_init(struct config *config);
void config_fini(struct config *config);

/* The settings that are flags too are numbered from 0. The name is NULL past the last. */
const char *config_flag_name(unsigned index);
bool config_flag_takes_value(unsigned index);

/* These log what is wrong. Take the flags before reading the file, since they override it. */
int config_take_flag(struct config *config, unsigned index, const char *value);
/* Reads `path` or, if that is NULL, the system's file if there is one. */
int config_read(struct config *config);
int config_add_device(struct config *config, const char *text, unsigned line_number);

#endif
