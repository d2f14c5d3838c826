/* Writes log lines. Each is one write(), so that lines from two threads never mingle. */
#include "boomer/log.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "boomer/text.h"
#include "boomer/util.h"

#define RATION_LINES 10U
#define RATION_NS    (60 * NS_PER_S)
#define RATION_COUNT 64U

/* One for each format, so that a flood of one message hides no other. The last is for the rest. */
static struct ration {
	const char *format;
	int64_t since_ns;
	unsigned lines;
} rations[RATION_COUNT];
static pthread_mutex_t rations_lock = PTHREAD_MUTEX_INITIALIZER;
static bool is_rationing;

static _Thread_local struct log_hold *held;
static _Thread_local const char *place_path;
static _Thread_local unsigned place_line_number;

/* Returns how many lines the format has had in this period, with this one. */
static unsigned ration_take(const char *format)
{
	const int64_t now_ns = monotonic_ns();
	struct ration *ration = rations;
	unsigned lines;

	pthread_mutex_lock(&rations_lock);
	while (ration->format && ration->format != format && ration < &rations[RATION_COUNT - 1])
		ration++;
	if (!ration->format || now_ns - ration->since_ns >= RATION_NS)
		*ration = (struct ration){ format, now_ns };
	ration->lines = MIN(ration->lines, RATION_LINES) + 1;
	lines = is_rationing ? ration->lines : 0;
	pthread_mutex_unlock(&rations_lock);
	return lines;
}

void log_ration(void)
{
	pthread_mutex_lock(&rations_lock);
	memset(rations, 0, sizeof(rations));
	is_rationing = true;
	pthread_mutex_unlock(&rations_lock);
}

static void line_put(const char *prefix, const char *format, const char *message)
{
	const unsigned lines = ration_take(format);
	char escaped[LOG_MESSAGE_BYTES * TEXT_GROWTH];

	if (lines > RATION_LINES)
		return;
	text_escape(escaped, sizeof(escaped), message);
	fprintf(stderr, "%s: %s%s%s\n", program_invocation_short_name, prefix, escaped,
		lines == RATION_LINES ? " (more like this go unlogged for up to a minute)" : "");
}

void log_line(const char *prefix, const char *format, ...)
{
	char message[LOG_MESSAGE_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	line_put(prefix, format, message);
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
		line_put("error: ", format, message);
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
