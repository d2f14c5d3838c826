/*
 * The format of saved controls, for boomer-mixerctl and for boomerd's state. docs/mixerctl.md has
 * it, and every later release must read every earlier one. Any thread but the audio thread.
 */
#ifndef BOOMER_SAVED_H
#define BOOMER_SAVED_H

#include "boomer/textfile.h"

enum saved_line {
	SAVED_END,
	SAVED_DEVICE,  /* the value is its name */
	SAVED_CONTROL, /* of the last device; boomer/value.h reads the value */
};

struct saved_reader {
	struct settings_reader line;
	bool has_device;
};

/* Both log a failure. It is -EINVAL for damage, and -ENOTSUP for a later release's format. */
int saved_begin(struct saved_reader *reader, const char *path, char *text);
/* Returns an enum saved_line. */
int saved_next(struct saved_reader *reader);

/* Devices are found by name, since their numbers change with the command line. */
bool saved_names_device(const struct saved_reader *reader, const char *name);

void saved_print_head(FILE *out, const char *comment);
void saved_print_device(FILE *out, const char *name);
void saved_print_control(FILE *out, const char *name, const char *value);

#endif
