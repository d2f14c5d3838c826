/*
 * Reads and prints saved controls, the format of `boomer-mixerctl save` and of boomerd's state
 * file. docs/mixerctl.md describes it, and every release must read what every earlier one wrote.
 * Any thread but the audio thread.
 */
#ifndef DAEMON_STATE_SAVED_H
#define DAEMON_STATE_SAVED_H

#include <stdio.h>

#include "boomer/control.h"
#include "device_name.h"
#include "util/settings.h"

enum saved_line {
	SAVED_END,
	SAVED_DEVICE,  /* begins a section; saved_sections_take() finds its device */
	SAVED_CONTROL, /* of that device; saved_parse_value() reads the value */
};

struct saved_reader {
	struct settings_reader line;
	bool has_device;
};

/* Both log a failure. It is -EINVAL for damage, and -ENOTSUP for a later release's format. */
int saved_begin(struct saved_reader *reader, const char *path, char *text);
/* Returns an enum saved_line. */
int saved_next(struct saved_reader *reader);

/* Parses the value of a control's line, as value_parse() does, without its comment and quotes. */
int saved_parse_value(struct saved_reader *reader, const struct control_desc *desc,
		      unsigned *value);

/*
 * Pairs the sections of a file with devices. It goes by name, since numbers change with the command
 * line, and devices of the same name take their sections in turn. A section that spells a name
 * literally has the first claim, wherever it stands. So the section of an absent device, whose name
 * only looks like another's with quotes or a comment, cannot displace that other's section.
 */
struct saved_sections {
	struct device_names devices;
	bool is_claimed[NAMED_DEVICES_MAX]; /* some section, perhaps a later one, is for it */
	bool is_taken[NAMED_DEVICES_MAX];   /* its section has been reached */
};

/* Fill in `devices` first, and call this before the text is cut up. Logs a failure. */
int saved_sections_init(struct saved_sections *sections, const char *text);
/* Call it for each SAVED_DEVICE in turn. Returns the device's number, or NO_DEVICE. */
int saved_sections_take(struct saved_sections *sections, const char *name);

void saved_print_head(FILE *out, const char *comment);
void saved_print_device(FILE *out, const char *name);
void saved_print_control(FILE *out, const char *name, const char *value);

#endif
