/* Small text files, read as editors really save them and replaced whole. Failures are logged. */
#ifndef BOOMER_TEXTFILE_H
#define BOOMER_TEXTFILE_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

/* Takes a text of KEY = VALUE lines apart, in place. */
struct settings_reader {
	const char *path;
	char *rest;
	unsigned line_number;
	char where[PATH_MAX + 16]; /* "FILE:LINE: " */
	const char *key, *value;   /* the value is NULL on a line without an equals sign */
};

/* Skips blank lines and those that begin with #. Returns false at the end. */
bool settings_next(struct settings_reader *reader);
char *text_trim(char *text);

/* "-" is standard input. The text is UTF-8 without a byte order mark, and is the caller's to free.
 */
int textfile_read(const char *path, char **text);

/* "-" is standard output. After a failure, or a crash, the old file is as it was. */
int textfile_write(const char *path, void (*print)(FILE *out, const void *context),
		   const void *context);

#endif
