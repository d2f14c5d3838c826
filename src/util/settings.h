/*
 * Reads a text of KEY = VALUE lines, cutting it up in place. A value keeps its quotes and its
 * comment, because only the caller knows whether it is a name that may hold such characters.
 * Any thread but the audio thread.
 */
#ifndef UTIL_SETTINGS_H
#define UTIL_SETTINGS_H

#include <limits.h>
#include <stdbool.h>

struct settings_reader {
	const char *path;
	char *rest; /* the lines that are still to be read, or NULL */
	unsigned line_number;
	char where[PATH_MAX + 16]; /* "FILE:LINE: " */
	char *key, *value;         /* the value is NULL on a line without an equals sign */
};

/* Skips blank lines and those that begin with # or a semicolon. Returns false at the end. */
bool settings_next(struct settings_reader *reader);

#endif
