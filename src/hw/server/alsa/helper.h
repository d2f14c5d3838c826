/*
 * The daemon's end of boomer-alsa: starts it, gives it orders and ends it. The check and the first
 * start run at start-up, and the rest on the driver thread.
 */
#ifndef HW_SERVER_ALSA_HELPER_H
#define HW_SERVER_ALSA_HELPER_H

#include "../process.h"
#include "boomer/spec.h"
#include "protocol.h"

struct helper {
	const struct spec *spec;
	const char *mode; /* its first argument */
	uid_t named_uid;  /* by user=; or 0 */
	struct process process;
	int epoll_fd; /* joins its socket and the device's other descriptors in one interrupt */
};

/* Refuses a user that does not exist, or that the daemon may not act as. */
int helper_init(struct helper *helper, const struct spec *spec);
/* Call it whatever helper_init() has returned. */
void helper_fini(struct helper *helper);
/* Adds a descriptor to the interrupt, until it is closed. */
int helper_watch(const struct helper *helper, int fd);

/* Refuses a PCM that ALSA does not know. A direction counts as there unless it clearly is not. */
int helper_check_pcm(const struct helper *helper, bool has_direction[DIRECTION_COUNT]);
/* Refuses a mixer that ALSA does not know. */
int helper_check_ctl(const struct helper *helper);

/* False once the daemon has given up root, if the helper needs that. */
bool helper_can_start(const struct helper *helper);
/* Starts it, unless it runs. */
int helper_ensure(struct helper *helper);

/* It does not wait. `fd` may be -1. */
int helper_order(const struct helper *helper, const struct order *order, int fd);
/* Fails with -EAGAIN if there is no notice, and with -EPIPE if the helper is gone. */
int helper_receive(const struct helper *helper, struct notice *notice);

#endif
