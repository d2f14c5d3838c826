/* Writes log lines. Each is one write(), so that lines from two threads never mingle. */
#include "boomer/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "boomer/text.h"

static _Thread_local struct log_hold *held;

__attribute__((format(printf, 3, 0))) static void
line_put(struct log_hold *hold, const char *prefix, const char *format, va_list arguments)
{
	char message[LOG_MESSAGE_BYTES], escaped[LOG_MESSAGE_BYTES * TEXT_GROWTH];

	vsnprintf(message, sizeof(message), format, arguments);
	if (hold) {
		memcpy(hold->message, message, strlen(message) + 1);
		return;
	}
	text_escape(escaped, sizeof(escaped), message);
	fprintf(stderr, "%s: %s%s\n", program_invocation_short_name, prefix, escaped);
}

void log_line(const char *prefix, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	line_put(NULL, prefix, format, arguments);
	va_end(arguments);
}

void log_error(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	line_put(held, "error: ", format, arguments);
	va_end(arguments);
}

void log_hold(struct log_hold *hold)
{
	hold->message[0] = '\0';
	held = hold;
}

void log_release(void)
{
	held = NULL;
}
