/*
 * The controls of an alsa: device with mixer=, or of a card, as the daemon sees them. A worker
 * holds the ALSA mixer open, and reports each change. This keeps the last report, sends one request
 * at a time, and replaces a worker that ends or hangs. Only ctl_start() waits, when the driver is
 * created; the rest runs on the driver thread.
 */
#ifndef HW_SERVER_ALSA_CTL_H
#define HW_SERVER_ALSA_CTL_H

#include "boomer/control.h"
#include "helper.h"

struct ctl {
	struct helper *helper; /* NULL without mixer=, and then no call does anything */
	int fd;                /* the worker's socket, or -1 */
	int timer_fd;          /* an answer's deadline; without a worker, the next try */
	int64_t retry_pause_ns;
	bool has_reported;  /* this worker has opened the mixer */
	bool is_awaited;    /* it has yet to answer `wanted` */
	bool is_complained; /* the log has the failure */

	struct ctl_report known;
	struct ctl_request wanted; /* with the changes that are not answered yet */
	unsigned unsent;           /* those of them that are not sent either */

	struct control_desc controls[CTL_CONTROL_COUNT + 1]; /* the gain has two names */
	unsigned control_count;
};

/* Refuses a name that ALSA does not know. Call ctl_stop() whatever this returns. */
int ctl_start(struct ctl *ctl, struct helper *helper);
void ctl_stop(struct ctl *ctl);

/* Serves the worker and the timer. Returns true if a control has changed. */
bool ctl_serve(struct ctl *ctl);
/* Has the worker show that its mixer is still there, or tries for a new one. */
void ctl_check(struct ctl *ctl);
/* For another user's mixer. Changes that were meant for the old one are dropped. */
void ctl_restart(struct ctl *ctl);

#endif
