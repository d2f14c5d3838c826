/*
 * Measures how busy the event thread is, and sets its priority by that. Event thread.
 *
 * Sound passes through this thread, so it needs real-time priority to keep short buffers fed on a
 * busy machine. But any user can keep it busy with calls, and it would then starve the machine. So
 * it has that priority only while it has little to do.
 */
#ifndef DAEMON_LOAD_H
#define DAEMON_LOAD_H

#include <stdbool.h>
#include <stdint.h>

struct event_load {
	/* As they were when the present window of time began. */
	int64_t window_start_ns, used_ns, waited_ns;
	uint64_t call_count;

	int64_t busy_at_ns; /* when it last had too much to do */
	int64_t call_ns;    /* what a call costs in a crowd */
	int schedstat_fd;
	unsigned limit_ppm;
	bool is_real_time;
};

void event_load_start(struct event_load *load);
void event_load_stop(struct event_load *load);
/* After each round of events, with the number of calls that have ever come. */
void event_load_update(struct event_load *load, uint64_t call_count);

#endif
