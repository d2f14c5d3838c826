/* Writes log lines. Each is one write(), so that lines from two threads never mingle. */
#include "boomer/log.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

#define MESSAGE_BYTES 2048
#define ESCAPE_BYTES  4

/* UTF-8 spells the C1 controls, which terminals also obey, as 0xc2 and then 0x80 to 0x9f. */
static bool starts_c1_control(const unsigned char *text)
{
	return text[0] == 0xc2 && text[1] >= 0x80 && text[1] <= 0x9f;
}

void log_line(const char *prefix, const char *format, ...)
{
	char message[MESSAGE_BYTES], escaped[MESSAGE_BYTES * ESCAPE_BYTES], *out = escaped;
	bool in_c1_control = false;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);

	for (const unsigned char *in = (const unsigned char *)message; *in; in++) {
		if (*in < ' ' || *in == 0x7f || in_c1_control || starts_c1_control(in))
			out += snprintf(out, ESCAPE_BYTES + 1, "\\x%02x", *in);
		else
			*out++ = (char)*in;
		in_c1_control = starts_c1_control(in);
	}
	*out = '\0';
	fprintf(stderr, "boomerd: %s%s\n", prefix, escaped);
}
