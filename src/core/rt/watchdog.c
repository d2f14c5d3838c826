/* Compares an engine's count with the system's clock. Audio thread. */
#include "watchdog.h"

#include "util/util.h"

#define STILL_MAX_NS NS_PER_S
/*
 * If two ticks are further apart than this, the daemon was stalled, and the device is not blamed.
 */
#define TICK_GAP_MAX_NS (100 * NS_PER_MS)
/* Only a count that is nonsense must fail, and not one that comes in bursts. */
#define SPEED_FACTOR_MAX 4U
/* The speed is measured over these. The first must outlast what a driver buffers at the start. */
#define FIRST_WINDOW_NS (200 * NS_PER_MS)
#define WINDOW_NS       NS_PER_S

void watchdog_start(struct watchdog *watchdog, bool is_on, int64_t start_timeout_ns,
		    unsigned rate_hz, int64_t now_ns)
{
	watchdog->verdict = is_on ? VERDICT_PENDING : VERDICT_KEEPS_TIME;
	watchdog->is_on = is_on;
	watchdog->rate_hz = rate_hz;
	watchdog->timeout_left_ns = start_timeout_ns;
	watchdog->since_ns = now_ns;
	watchdog->since_frames = 0;
}

/* Time uses the timeout up and movement restores it, so a count that only crawls fails too. */
static bool timeout_has_expired(struct watchdog *watchdog, uint64_t moved_frames,
				int64_t elapsed_ns)
{
	const int64_t left_ns = watchdog->timeout_left_ns - MIN(elapsed_ns, TICK_GAP_MAX_NS);
	const int64_t earned_ns = SPEED_FACTOR_MAX * frames_to_ns(moved_frames, watchdog->rate_hz);

	watchdog->timeout_left_ns = MAX(left_ns, MIN(left_ns + earned_ns, STILL_MAX_NS));
	return watchdog->timeout_left_ns <= 0;
}

static enum verdict speed_judge(struct watchdog *watchdog, uint64_t count_frames, int64_t now_ns)
{
	const int64_t window_ns = now_ns - watchdog->since_ns;
	const int64_t counted_ns =
		frames_to_ns(count_frames - watchdog->since_frames, watchdog->rate_hz);

	if (watchdog->verdict == VERDICT_PENDING ? MIN(window_ns, counted_ns) < FIRST_WINDOW_NS
						 : window_ns < WINDOW_NS)
		return watchdog->verdict;
	watchdog->since_ns = now_ns;
	watchdog->since_frames = count_frames;
	watchdog->timeout_left_ns = MIN(watchdog->timeout_left_ns, STILL_MAX_NS);
	return counted_ns > SPEED_FACTOR_MAX * window_ns ? VERDICT_RACING : VERDICT_KEEPS_TIME;
}

bool watchdog_check(struct watchdog *watchdog, uint64_t count_frames, uint64_t moved_frames,
		    int64_t elapsed_ns, int64_t now_ns)
{
	const enum verdict old = watchdog->verdict;
	enum verdict verdict;

	if (!watchdog->is_on || old == VERDICT_STILL || old == VERDICT_RACING)
		return false;
	verdict = timeout_has_expired(watchdog, moved_frames, elapsed_ns)
			  ? VERDICT_STILL
			  : speed_judge(watchdog, count_frames, now_ns);
	if (verdict != old)
		watchdog->verdict = verdict;
	return verdict != old;
}
