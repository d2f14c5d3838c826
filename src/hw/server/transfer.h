/*
 * An engine whose sound a worker moves, as the daemon runs it. Its ring is in a link. This file
 * keeps its count, and passes the worker's figures on to the engine's report.
 *
 * The count moves evenly, since a server's bursts would empty or flood a program's short buffer.
 * It never passes the worker, so no frame is lost while that is connecting or late. If it waits too
 * long, the core gives the engine up.
 */
#ifndef HW_SERVER_TRANSFER_H
#define HW_SERVER_TRANSFER_H

#include "boomer/driver.h"
#include "link.h"

struct transfer {
	/* Set by transfer_open(). */
	enum direction direction;
	struct engine_setup *setup;
	struct link *link;           /* NULL while it is closed */
	unsigned least_burst_frames; /* that is reported; the caller may raise it from 0 */

	/* The audio thread's. */
	int64_t counted_at_ns;
	uint64_t count_frames, mixed_frames;
};

/*
 * On the driver thread. `setup` has its format, and gets a ring that holds a lead of `lead_ns`.
 * Returns the link's descriptor, which the caller gives to a worker and closes; or logs why not.
 */
int transfer_open(struct transfer *transfer, enum direction direction, int64_t lead_ns,
		  struct engine_setup *setup);
void transfer_close(struct transfer *transfer);

/* These are operations of struct engine_ops, and take a struct transfer. */
void transfer_start(void *context, int64_t now_ns);
void transfer_stop(void *context);
uint64_t transfer_count(void *context, int64_t now_ns);
void transfer_commit(void *context, uint64_t mixed_frames, unsigned lead_frames);

#endif
