/* Small text files, read as editors really save them and replaced whole. Failures are logged. */
#ifndef MIXERCTL_TEXTFILE_H
#define MIXERCTL_TEXTFILE_H

#include <stdio.h>

/* "-" is standard input. The text is UTF-8 without a byte order mark, and is the caller's to free.
 */
int textfile_read(const char *path, char **text);

/* "-" is standard output. After a failure, or a crash, the old file is as it was. */
int textfile_write(const char *path, void (*print)(FILE *out, const void *context),
		   const void *context);

#endif
