/* The command line and the configuration, checked whole before anything is started. */
#ifndef DAEMON_OPTIONS_H
#define DAEMON_OPTIONS_H

#include "config.h"

/* --help or --version was printed, and that is all. */
#define OPTIONS_ANSWERED 1

/* Logs what is wrong. Call config_fini() whatever it returns. */
int options_parse(struct config *config, int argc, char **argv);

#endif
