/* The daemon's end of boomer-alsa: starts it, gives it orders and ends it. Event thread. */
#ifndef HW_ALSA_HELPER_H
#define HW_ALSA_HELPER_H

#include <sys/types.h>

#include "boomer/spec.h"
#include "protocol.h"

struct helper {
	pid_t pid; /* or 0 */
	int fd;    /* readable for a notice, or -1 */
};

/* Refuses a PCM or a user that does not exist, as far as that can be known beforehand. */
int helper_start(struct helper *helper, const struct spec *spec);
void helper_stop(struct helper *helper);

/* Neither waits. `link_fd` may be -1. Hearing fails with -EAGAIN, or -EPIPE if the helper is gone.
 */
int helper_order(const struct helper *helper, const struct order *order, int link_fd);
int helper_hear(const struct helper *helper, struct notice *notice);

#endif
