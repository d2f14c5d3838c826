/*
 * The log: one line on standard error for each call, from any thread but the audio thread.
 * Control characters are escaped, so a message may quote a user's text as it is.
 */
#ifndef BOOMER_LOG_H
#define BOOMER_LOG_H

#include <errno.h>

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

PRINTF_LIKE(2) void log_line(const char *prefix, const char *format, ...);

#define log_info(...)    log_line("", __VA_ARGS__)
#define log_warning(...) log_line("warning: ", __VA_ARGS__)

/* Logs a failure, cause first and then cure, and yields -code for the caller to return. */
#define log_failure(code, ...)                                                                     \
	__extension__({                                                                            \
		const int failure_code = (code);                                                   \
		log_line("error: ", __VA_ARGS__);                                                  \
		failure_code > 0 ? -failure_code : -1;                                             \
	})

#define log_out_of_memory() log_failure(ENOMEM, "out of memory")

#endif
