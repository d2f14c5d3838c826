/*
 * Reads the command line and the configuration file, and checks all of both before anything is
 * started. Main thread, at start-up.
 */
#ifndef DAEMON_OPTIONS_H
#define DAEMON_OPTIONS_H

#include "config.h"

/* options_parse() has printed --help or --version, and the daemon should exit. */
#define OPTIONS_ANSWERED 1
/* It has met --thaw, and read no further. */
#define OPTIONS_THAW 2

/* Logs what is wrong. Call config_fini() whatever it returns. */
int options_parse(struct config *config, int argc, char **argv);

#endif
