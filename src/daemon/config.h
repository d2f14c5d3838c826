/* The configuration file. docs/boomerd.md has the format, which every later release must read. */
#ifndef DAEMON_CONFIG_H
#define DAEMON_CONFIG_H

#include "boomer/spec.h"

#define OVERRIDES_MAX 128

struct config {
	char *text;                 /* owns the strings */
	const char *sun_mixer_apps; /* or NULL */
	struct override overrides[OVERRIDES_MAX];
	size_t override_count;
};

/* With a NULL path, the system's file if there is one. Logs what is wrong. Free `text` afterwards.
 */
int config_read(struct config *config, const char *path);

#endif
