/*
 * Finds the device that a person or a file names. A device's name is its SPEC without options, and
 * may itself hold quotes and comment marks. So the text is first taken literally, and is read more
 * freely only if no device has that name. Nothing here logs. Any thread but the audio thread.
 */
#ifndef DAEMON_STATE_DEVICE_NAME_H
#define DAEMON_STATE_DEVICE_NAME_H

#include <stdbool.h>

#include "util/text.h"

#define NO_DEVICE         (-1)
#define NAMED_DEVICES_MAX 128 /* with users' instances */
/* Room for a name whose every byte is escaped. */
#define DEVICE_NAME_TEXT_BYTES ((size_t)128 * TEXT_GROWTH)

/* The devices that are present, by number. */
struct device_names {
	const char *names[NAMED_DEVICES_MAX];
	int count;
	const char *former_names[NAMED_DEVICES_MAX]; /* that also find them; or NULL */
};

enum device_name_freedom {
	DEVICE_NAME_OR_NUMBER = 1 << 0,
	DEVICE_NAME_WITH_COMMENT = 1 << 1,
};

/* Returns the number of the first device that fits best, or NO_DEVICE. */
int device_name_find(const struct device_names *devices, const char *text, unsigned freedoms);

/*
 * True if `text` is `name` as a saved file spells it, with control characters escaped. Letter case
 * tells two files or two ALSA PCMs apart, but not two kinds or two PCI addresses.
 */
bool device_name_equals(const char *text, const char *name);

/*
 * For an error message: whether the whole text, or its part after the colon, lacks its last quote.
 */
bool device_name_has_unclosed_quote(const char *text);

/* These two take a SPEC or a device's name, and a comment mark within it. */
/* True if the mark comes after the name of a file or an ALSA PCM that is not in quotes. */
bool mark_follows_bare_name(const char *text, const char *mark);
/* True if the mark and what follows look like more of that name, as in `wav:take #2.wav`. */
bool mark_continues_name(const char *text, const char *mark);

#endif
