/* Writes log lines. Each is one write(), so that lines from two threads never mingle. */
#include "boomer/log.h"

#include <stdarg.h>
#include <stdio.h>

#include "boomer/text.h"

#define MESSAGE_BYTES 2048

void log_line(const char *prefix, const char *format, ...)
{
	char message[MESSAGE_BYTES], escaped[MESSAGE_BYTES * TEXT_GROWTH];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	text_escape(escaped, sizeof(escaped), message);
	fprintf(stderr, "%s: %s%s\n", program_invocation_short_name, prefix, escaped);
}
