/* Writes log lines. Each is one write(), so that lines from two threads never mingle. */
#include "boomer/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "boomer/text.h"

static _Thread_local struct log_hold *held;
static _Thread_local const char *place_path;
static _Thread_local unsigned place_line_number;

static void line_put(const char *prefix, const char *message)
{
	char escaped[LOG_MESSAGE_BYTES * TEXT_GROWTH];

	text_escape(escaped, sizeof(escaped), message);
	fprintf(stderr, "%s: %s%s\n", program_invocation_short_name, prefix, escaped);
}

void log_line(const char *prefix, const char *format, ...)
{
	char message[LOG_MESSAGE_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	line_put(prefix, message);
}

void log_error(const char *format, ...)
{
	char message[LOG_MESSAGE_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	if (held)
		memcpy(held->message, message, strlen(message) + 1);
	else if (place_line_number > 0)
		log_line("error: ", "%s:%u: %s", place_path, place_line_number, message);
	else
		line_put("error: ", message);
}

void log_locate(const char *path, unsigned line_number)
{
	place_path = path;
	place_line_number = line_number;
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
