/*
 * The log: one line on standard error for each call, from any thread but the audio thread.
 * Control characters are escaped, so a message may quote a user's text as it is.
 */
#ifndef UTIL_LOG_H
#define UTIL_LOG_H

#include <errno.h>
#include <stdbool.h>

#include "util.h"

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

#define LOG_MESSAGE_BYTES 2048

PRINTF_LIKE(2) void log_line(const char *prefix, const char *format, ...);
PRINTF_LIKE(1) void log_error(const char *format, ...);

#define log_info(...)    log_line("", __VA_ARGS__)
#define log_warning(...) log_line("warning: ", __VA_ARGS__)

/* Logs a failure, cause first and then cure, and yields -code for the caller to return. */
#define log_failure(code, ...)                                                                     \
	__extension__({                                                                            \
		const int failure_code = (code);                                                   \
		log_error(__VA_ARGS__);                                                            \
		failure_code > 0 ? -failure_code : -1;                                             \
	})

#define log_out_of_memory() log_failure(ENOMEM, "out of memory")

/* Set before any thread starts. Debug lines begin with the monotonic time, and have no limit. */
extern bool log_is_debugging;
PRINTF_LIKE(2) void log_debug_at(int64_t ns, const char *format, ...);
#define log_debug(...) (log_is_debugging ? log_debug_at(monotonic_ns(), __VA_ARGS__) : (void)0)

/* From here on each message may be repeated only so often, whatever its details. */
void log_limit_rate(void);

/* Until the next call this thread's failures begin with "PATH:LINE: ". Line 0 is no place. */
void log_locate(const char *path, unsigned line_number);

/* For a caller that has more to say about a failure, or says it only once. */
struct log_hold {
	char message[LOG_MESSAGE_BYTES]; /* of the last failure; empty if there was none */
};

/* Between the two, this thread's failures go to `hold` and not to the log. They do not nest. */
void log_hold(struct log_hold *hold);
void log_release(void);

#endif
