/* The grammar of a SPEC: KIND[:TARGET][,NAME=VALUE]... */
#ifndef DAEMON_SPEC_PARSE_H
#define DAEMON_SPEC_PARSE_H

#include "boomer/spec.h"

/* Logs what is wrong. Whatever it returns, the caller frees spec->storage. */
int spec_parse(const char *text, struct spec *spec);

#endif
