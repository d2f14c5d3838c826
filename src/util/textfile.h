/*
 * Reads small text files as editors and terminals save them, and replaces them atomically.
 * Failures are logged. Any thread but the audio thread.
 */
#ifndef UTIL_TEXTFILE_H
#define UTIL_TEXTFILE_H

#include <stdio.h>

/*
 * "-" is standard input. UTF-16 becomes UTF-8. A byte order mark, terminal codes and the Ctrl-Z
 * with which DOS ends a file are removed. The caller frees the text, whatever is returned.
 */
int textfile_read(const char *path, char **text);

/* Cuts off the next line, which ends with LF, CRLF or CR. `*rest` is NULL after the last. */
char *text_cut_line(char **rest);

/* "-" is standard output. After a failure, or a crash, the old file is as it was. */
int textfile_write(const char *path, void (*print)(FILE *out, const void *context),
		   const void *context);

#endif
