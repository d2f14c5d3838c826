/*
 * Runs in a child what may never return. A call that a hung daemon has already taken from FUSE does
 * not end even with SIGKILL, so a timer in the caller would not do. boomer-mixerctl has one thread.
 */
#ifndef MIXERCTL_DOCTOR_ERRAND_H
#define MIXERCTL_DOCTOR_ERRAND_H

#include <stddef.h>

#define ERRAND_TIMEOUT_S 5

/* What the child wrote to its standard output, with a NUL after it. */
struct errand_output {
	char *data;
	size_t bytes;
};

/*
 * Calls `run` in a child, whose exit status is what that returns. Returns the status, -ETIMEDOUT,
 * or another failure, and logs none. Free the output's data whatever it returns.
 */
int errand_run(int (*run)(void *context), void *context, struct errand_output *output);

#endif
