/*
 * Refuses new streams once the machine could not serve one more, so that those which play stay
 * whole.
 *
 * Most of a stream's cost is its calls, and a crowd can start faster than any measurement follows.
 * So the load is foretold: each stream's calls a second follow from the size of its reads or
 * writes, and the daemon measures what one call costs. A user who has few streams is never refused,
 * so that nobody can shut another out. Event thread.
 */
#ifndef PERSONALITY_SESSION_OVERLOAD_H
#define PERSONALITY_SESSION_OVERLOAD_H

#include "boomer/panel.h"

/* Until this is called, calls count as free. `limit_ppm` is the daemon's share of one processor. */
void overload_calibrate(int64_t call_ns, unsigned limit_ppm);

/* Both log a refusal, and return -EBUSY for it. */
int overload_check_open(const struct device *device, uid_t uid);
/* Before each read or write. Only the first can be refused, while the stream's `*calls_hz` is 0. */
int overload_note_transfer(const struct stream *stream, uid_t uid, size_t bytes,
			   unsigned *calls_hz);
void overload_note_close(unsigned calls_hz);

#endif
