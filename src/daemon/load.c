/* Compares the event thread's processor time with the clock. load.h has the rules. */
#include "load.h"

#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "boomer/core.h"
#include "personality/session/overload.h"

/* Past this share of a window it gives its priority up, until it has been below it for a while. */
#define BUSY_DIVISOR 4
#define CALM_NS      (2 * NS_PER_S)

/* With fewer calls in a window, wake-ups would inflate the cost of one. */
#define CROWD_CALLS   500U
#define CALL_USUAL_NS (10 * NS_PER_US)
/* Nearly all of the daemon's work is on one thread, and the programs need about as much again. */
#define LIMIT_PPM               800000U
#define LIMIT_PER_PROCESSOR_PPM 400000U

/* For how long the thread has wanted a processor and not had one. 0 if the kernel does not tell. */
static int64_t thread_waited_ns(const struct event_load *load)
{
	char text[64] = "";
	const char *space =
		pread(load->schedstat_fd, text, sizeof(text) - 1, 0) > 0 ? strchr(text, ' ') : NULL;

	return space ? strtoll(space, NULL, 10) : 0;
}

static int64_t thread_used_ns(void)
{
	struct timespec used;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	return used.tv_sec * NS_PER_S + used.tv_nsec;
}

/* It may not be allowed, which the audio thread's start has logged. Children never inherit it. */
static void priority_set(struct event_load *load, bool is_real_time)
{
	const struct sched_param priority = { is_real_time ? CORE_AUDIO_PRIORITY - 1 : 0 };

	load->is_real_time = is_real_time;
	sched_setscheduler(0, (is_real_time ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK,
			   &priority);
}

void event_load_start(struct event_load *load)
{
	cpu_set_t processors;
	const int count = sched_getaffinity(0, sizeof(processors), &processors) == 0
				  ? CPU_COUNT(&processors)
				  : 2;

	*load = (struct event_load){ monotonic_ns(), thread_used_ns(), .call_ns = CALL_USUAL_NS,
				     .limit_ppm = MIN(LIMIT_PPM,
						      LIMIT_PER_PROCESSOR_PPM * (unsigned)count) };
	load->schedstat_fd = open("/proc/thread-self/schedstat", O_RDONLY | O_CLOEXEC);
	load->waited_ns = thread_waited_ns(load);
	priority_set(load, true);
}

void event_load_stop(struct event_load *load)
{
	priority_set(load, false);
	if (load->schedstat_fd >= 0)
		close(load->schedstat_fd);
}

void event_load_update(struct event_load *load, uint64_t call_count)
{
	const int64_t now_ns = monotonic_ns(), window_ns = now_ns - load->window_start_ns;
	const uint64_t calls = call_count - load->call_count;
	int64_t used_ns, waited_ns;

	if (window_ns < OVERLOAD_WINDOW_NS)
		return;
	used_ns = thread_used_ns() - load->used_ns;
	waited_ns = thread_waited_ns(load) - load->waited_ns;
	if (used_ns > window_ns / BUSY_DIVISOR)
		load->busy_at_ns = now_ns;
	if (load->is_real_time != (now_ns - load->busy_at_ns >= CALM_NS))
		priority_set(load, !load->is_real_time);
	if (calls >= CROWD_CALLS)
		load->call_ns = used_ns / (int64_t)calls;
	overload_note((struct overload_measurement){
		(unsigned)((used_ns + waited_ns) / (window_ns / 1000000)), load->limit_ppm,
		load->call_ns });
	load->window_start_ns = now_ns;
	load->used_ns += used_ns;
	load->waited_ns += waited_ns;
	load->call_count = call_count;
}
