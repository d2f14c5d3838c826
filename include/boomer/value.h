/* Values as people type them and read them. What value_print() writes, value_parse() reads. */
#ifndef BOOMER_VALUE_H
#define BOOMER_VALUE_H

#include "boomer/control.h"

#define VALUE_TEXT_BYTES   CONTROL_NAME_BYTES
#define CHOICES_TEXT_BYTES (CONTROL_CHOICES_MAX * (CONTROL_NAME_BYTES + 2))

/* The words for a level's mute, which are a switch's too. */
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
/* True for a level such as +5. */
bool value_is_step(const char *text);

void value_print(const struct control_desc *desc, unsigned value, char text[VALUE_TEXT_BYTES]);
void choices_print(const struct control_desc *desc, char text[CHOICES_TEXT_BYTES]);

#endif
