/* The command line and the configuration, checked whole before anything is started. */
#ifndef DAEMON_OPTIONS_H
#define DAEMON_OPTIONS_H

#include <stdint.h>

#include "boomer/core.h"
#include "boomer/spec.h"
#include "config.h"

struct options {
	struct spec specs[CORE_DEVICES_MAX];
	unsigned spec_count;
	const char *mount; /* NULL for CUSE */
	const char *config_path;
	struct config config;
	int64_t lead_ns;
	bool is_answered; /* --help or --version was printed, and that is all */
};

/* Both log what is wrong. Call options_fini() whatever they return. */
int options_parse(struct options *options, int argc, char **argv);
int options_add_device(struct options *options, const char *text);
void options_fini(struct options *options);

#endif
