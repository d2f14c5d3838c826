/*
 * Lets no stream start that the machine could not serve, so that those which play stay whole.
 *
 * The daemon measures its load, but a crowd can start faster than that follows. So each new stream
 * also counts with the calls that the size of its first read or write foretells. While the sum is
 * too high a stream waits for the next measurement, and if it stays so, the stream is refused. A
 * user who has few streams never waits, so that nobody can shut another out. Event thread.
 */
#ifndef PERSONALITY_SESSION_OVERLOAD_H
#define PERSONALITY_SESSION_OVERLOAD_H

#include "boomer/panel.h"
#include "boomer/request.h"

#define OVERLOAD_WINDOW_NS (100 * NS_PER_MS)

/* The event thread's, over one window. A share is of one processor. */
struct overload_measurement {
	unsigned busy_ppm, limit_ppm;
	int64_t call_ns;
};

/* One stream's. It starts zeroed. */
struct admission {
	bool is_granted;
	uint64_t deadline_window;
};

/* At the end of each window. Before the first, nothing is too much. */
void overload_note(struct overload_measurement measurement);

/* Before a read or write. Returns what a handler returns, and -EBUSY for a refusal. */
int overload_admit(struct admission *admission, const struct stream *stream, uid_t uid,
		   struct request *request);
/* True while a stream that was told to wait would be told so again. Poll must not call it ready. */
bool overload_delays(const struct admission *admission, const struct stream *stream, uid_t uid);
/* Fails with -EBUSY just after a refusal, since a program copes best with one at its open. */
int overload_check_open(uid_t uid);

#endif
