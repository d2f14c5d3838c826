/* Sets the real-time side up, and lets the event thread set its alarm and read its meters. */
#include "rt.h"

#include <assert.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "util/log.h"

int rt_init(struct rt *rt, const struct core_config *config)
{
	rt->config = *config;
	rt->alarm_ns = rt->watched_from_ns = CORE_TICK_NEVER;
	trace_init(&rt->trace);
	rt->service_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	return rt->service_fd < 0 ? log_failure(errno, "cannot make an eventfd: %m") : 0;
}

void rt_fini(struct rt *rt)
{
	assert(LIST_EMPTY(&rt->mixers));
	thread_stop(&rt->thread);
	close(rt->service_fd);
}

static void alarm_call(void *argument)
{
	struct rt *rt = argument;
	const int64_t left_ns = rt->alarm_ns - rt_now_ns(rt);

	thread_tick_within(&rt->thread, MAX(left_ns, 0));
}

/* While a mixer runs, the next tick sees the new time. Otherwise the audio thread must be told. */
void rt_set_alarm(struct rt *rt, int64_t at_ns)
{
	if (at_ns == rt->alarm_ns)
		return;
	rt->alarm_ns = at_ns;
	if (at_ns != CORE_TICK_NEVER && LIST_EMPTY(&rt->mixers))
		thread_call(&rt->thread, alarm_call, rt);
}

struct reading {
	const struct rt *rt;
	struct meter *meter;
	struct peaks peaks;
};

static void take_call(void *argument)
{
	struct reading *reading = argument;

	reading->peaks = meter_take(reading->meter);
}

static void recent_call(void *argument)
{
	struct reading *reading = argument;

	reading->peaks = meter_recent(reading->meter, rt_now_ns(reading->rt));
}

struct peaks rt_take_peaks(struct rt *rt, struct meter *meter)
{
	struct reading reading = { rt, meter };

	thread_call(&rt->thread, take_call, &reading);
	return reading.peaks;
}

struct peaks rt_recent_peaks(struct rt *rt, struct meter *meter)
{
	struct reading reading = { rt, meter };

	thread_call(&rt->thread, recent_call, &reading);
	return reading.peaks;
}
