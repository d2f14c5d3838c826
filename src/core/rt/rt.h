/*
 * The real-time side of the core: the audio thread, the mixers that it runs, and its ways to get
 * the event thread's attention. Nothing in this folder knows of devices, controls or health.
 *
 * The fields of its structs come in three kinds. "Shared" ones change only inside thread_call(), or
 * while the audio thread cannot reach the object, so both threads read them freely. Atomic ones
 * have one writer at a time. The rest belong to the thread that is named above them.
 */
#ifndef CORE_RT_RT_H
#define CORE_RT_RT_H

#include <sys/queue.h>

#include "boomer/core.h"
#include "core/dsp/block.h"
#include "core/dsp/meter.h"
#include "load.h"
#include "thread.h"
#include "trace.h"

/*
 * A change of gain takes this long: short enough to feel immediate, and long enough not to click.
 */
#define RAMP_NS (5 * NS_PER_MS)

/* The audio thread's working memory, with a block for each stage of the mix. */
struct scratch {
	struct block mixer, bus, slot;
	float interleaved[CHANNELS_MAX * BLOCK_FRAMES];
};

struct rt {
	struct scratch scratch;

	/* Shared. */
	struct core_config config;
	LIST_HEAD(, mixer) mixers; /* those that run */
	int service_fd;            /* an eventfd that wakes the event thread */

	struct load load;
	struct trace trace;
	_Atomic bool plays_long; /* sound is playing, and ticks may be far apart */
	/* The event thread asks to be woken after each tick from this time on, if ever. */
	_Atomic int64_t watched_from_ns;
	/* It asks to be woken at this time, if ever, even if no mixer runs. */
	_Atomic int64_t alarm_ns;

	/* The event thread's. */
	struct thread thread;
};

/* All of these are for the event thread. */
int rt_init(struct rt *rt, const struct core_config *config);
void rt_fini(struct rt *rt);
void rt_set_alarm(struct rt *rt, int64_t at_ns);

/* These read a meter of the audio thread, as meter_take() and meter_recent() do. */
struct peaks rt_take_peaks(struct rt *rt, struct meter *meter);
struct peaks rt_recent_peaks(struct rt *rt, struct meter *meter);

static inline int64_t rt_now_ns(const struct rt *rt)
{
	return rt->config.clock_ns();
}

#endif
