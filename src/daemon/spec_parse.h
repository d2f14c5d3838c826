/*
 * Parses a SPEC, the text that describes a device: KIND[:TARGET][,NAME=VALUE]... It opens nothing.
 * Main thread, at start-up.
 */
#ifndef DAEMON_SPEC_PARSE_H
#define DAEMON_SPEC_PARSE_H

#include "boomer/spec.h"

/*
 * Logs what is wrong. A warning begins with `where`; the caller adds the place to a failure.
 * Whatever it returns, the caller frees spec->storage.
 */
int spec_parse(const char *text, const char *where, struct spec *spec);

#endif
