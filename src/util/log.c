/* Writes log lines. Each is one write(), so that lines from two threads never mingle. */
#include "log.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "text.h"
#include "util.h"

#define LIMIT_LINES     10U
#define LIMIT_PERIOD_NS (60 * NS_PER_S)
#define LIMIT_COUNT     64U

/* One for each format, so that a flood of one message hides no other. The last is for the rest. */
static struct limit {
	const char *format;
	int64_t since_ns;
	unsigned lines;
} limits[LIMIT_COUNT];
static pthread_mutex_t limits_lock = PTHREAD_MUTEX_INITIALIZER;
static bool is_limiting;

bool log_is_debugging;

static _Thread_local struct log_hold *held;
static _Thread_local const char *place_path;
static _Thread_local unsigned place_line_number;

static void limits_lock_take(void)
{
	pthread_mutex_lock(&limits_lock);
}

static void limits_lock_give(void)
{
	pthread_mutex_unlock(&limits_lock);
}

/* A keeper is forked while other threads log, and must not begin with the lock held. */
__attribute__((constructor)) static void fork_guard_install(void)
{
	pthread_atfork(limits_lock_take, limits_lock_give, limits_lock_give);
}

/* Returns how many lines the format has had in this period, with this one. */
static unsigned limit_take(const char *format)
{
	const int64_t now_ns = monotonic_ns();
	struct limit *limit = limits;
	unsigned lines;

	pthread_mutex_lock(&limits_lock);
	while (limit->format && limit->format != format && limit < &limits[LIMIT_COUNT - 1])
		limit++;
	if (!limit->format || now_ns - limit->since_ns >= LIMIT_PERIOD_NS)
		*limit = (struct limit){ format, now_ns };
	limit->lines = MIN(limit->lines, LIMIT_LINES) + 1;
	lines = is_limiting ? limit->lines : 0;
	pthread_mutex_unlock(&limits_lock);
	return lines;
}

void log_limit_rate(void)
{
	pthread_mutex_lock(&limits_lock);
	memset(limits, 0, sizeof(limits));
	is_limiting = true;
	pthread_mutex_unlock(&limits_lock);
}

static void line_put(const char *prefix, const char *format, const char *message)
{
	const unsigned lines = limit_take(format);
	char escaped[LOG_MESSAGE_BYTES * TEXT_GROWTH];

	if (lines > LIMIT_LINES)
		return;
	text_escape(escaped, sizeof(escaped), message);
	fprintf(stderr, "%s: %s%s%s\n", program_invocation_short_name, prefix, escaped,
		lines == LIMIT_LINES ? " (more like this go unlogged for up to a minute)" : "");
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

void log_debug_at(int64_t ns, const char *format, ...)
{
	char message[LOG_MESSAGE_BYTES], escaped[LOG_MESSAGE_BYTES * TEXT_GROWTH];
	const int caller_errno = errno;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	text_escape(escaped, sizeof(escaped), message);
	fprintf(stderr, "%s: debug: %.6f %s\n", program_invocation_short_name,
		(double)ns / NS_PER_S, escaped);
	errno = caller_errno;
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
