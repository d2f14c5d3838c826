/* Text from a program or a user, made safe for a terminal and padded to a width. */
#ifndef MIXERCTL_SHOWN_H
#define MIXERCTL_SHOWN_H

#include <stdlib.h>
#include <string.h>

#include "util/text.h"

#define SHOWN_WIDTH_MAX 32

struct shown {
	char text[128 * TEXT_GROWTH + SHOWN_WIDTH_MAX];
};

/* printf() would pad by bytes. This counts characters. */
static inline struct shown shown(const char *text, size_t width)
{
	struct shown result = { "" };
	char *end = result.text;

	text_escape(result.text, sizeof(result.text) - SHOWN_WIDTH_MAX, text);
	for (; *end; end++)
		width -= width > 0 && (*end & 0xc0) != 0x80;
	memset(end, ' ', width);
	return result;
}

#endif
