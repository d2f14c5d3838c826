/*
 * The part of a dump that comes from /sys/class/sound/hwC0D0: the pin defaults that Linux holds in
 * its memory, and the user's hints. It may stand anywhere in the text. Any thread.
 */
#ifndef HW_HDA_BOARD_DUMP_SYSFS_H
#define HW_HDA_BOARD_DUMP_SYSFS_H

#include "dump.h"

struct sysfs_reader;

/* NULL if out of memory. Free it with free(). */
struct sysfs_reader *sysfs_reader_create(void);
/* Returns whether the line was one of its own. `last_address` is that of the codec before it. */
bool sysfs_reader_take(struct sysfs_reader *reader, const char *line, unsigned last_address);
/* Gives what was read to the codecs that it is about. */
void sysfs_reader_finish(const struct sysfs_reader *reader, struct dump *dump);

#endif
