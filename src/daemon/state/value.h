/*
 * The values of controls as people type and read them. Whatever value_print() writes, value_parse()
 * reads back. Any thread but the audio thread.
 */
#ifndef DAEMON_STATE_VALUE_H
#define DAEMON_STATE_VALUE_H

#include "boomer/control.h"

#define VALUE_TEXT_BYTES   CONTROL_NAME_BYTES
#define CHOICES_TEXT_BYTES (CONTROL_CHOICES_MAX * (CONTROL_NAME_BYTES + 2))

/* What mute, unmute and toggle ask for. A switch's on and off are stored in the same way. */
enum muting {
	MUTING_NONE,
	MUTING_ON,
	MUTING_OFF,
	MUTING_TOGGLE
};

enum muting muting_parse(const char *text);
bool muting_apply(enum muting muting, bool was_muted);

/* `*value` is the present one, for steps and toggles. A failure is logged, with `where` first. */
int value_parse(const struct control_desc *desc, const char *text, const char *where,
		unsigned *value);
/* True for a level that is relative to the present one, such as +5, 5%- or -6dB. */
bool value_is_step(const char *text);

void value_print(const struct control_desc *desc, unsigned value, char text[VALUE_TEXT_BYTES]);
void choices_print(const struct control_desc *desc, char text[CHOICES_TEXT_BYTES]);

#endif
