/* Starts the audio thread with real-time priority, and ticks the core on it. */
#include "thread.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __SSE__
#include <pmmintrin.h>
#endif

#include "boomer/core.h"
#include "boomer/log.h"
#include "boomer/util.h"

/* Under the kernel's interrupt threads, which have 50, and within the grant of most distributions.
 */
#define PRIORITY    20
#define STACK_BYTES ((size_t)256 << 10)

/* A fading filter tail would otherwise take a hundred times as long as sound. */
static void denormals_disable(void)
{
#if defined(__SSE__)
	_mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#elif defined(__aarch64__)
	const unsigned flush_to_zero = 1U << 24;

	__builtin_aarch64_set_fpcr(__builtin_aarch64_get_fpcr() | flush_to_zero);
#endif
}

/* True if a call came before the time was up. */
static bool call_await(struct thread *thread, int64_t timeout_ns)
{
	struct timespec deadline;

	if (timeout_ns == CORE_TICK_NEVER)
		return sem_wait(&thread->called) == 0;
	deadline = ns_to_timespec(monotonic_ns() + timeout_ns);
	return sem_clockwait(&thread->called, CLOCK_MONOTONIC, &deadline) == 0;
}

static void *thread_run(void *argument)
{
	struct thread *thread = argument;

	denormals_disable();
	for (;;) {
		if (!call_await(thread, core_tick(thread->core)))
			continue;
		if (!thread->function)
			return NULL;
		thread->function(thread->argument);
		sem_post(&thread->returned);
	}
}

/* Under a finite limit, locking future memory would turn into failed allocations later. */
static void memory_lock(void)
{
	struct rlimit limit = { 0 };

	getrlimit(RLIMIT_MEMLOCK, &limit);
	if ((geteuid() != 0 && limit.rlim_cur != RLIM_INFINITY) ||
	    mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) < 0)
		log_warning("memory is not locked, so swapping may break the sound; "
			    "run as root or with `ulimit -l unlimited`");
}

static void priority_raise(const struct thread *thread)
{
	const struct sched_param priority = { .sched_priority = PRIORITY };

	if (pthread_setschedparam(thread->id, SCHED_FIFO, &priority) != 0)
		log_warning("the mixer has no real-time priority, so load may break the sound; "
			    "run as root or with `ulimit -r %d`",
			    PRIORITY);
}

int thread_start(struct thread *thread, struct core *core)
{
	pthread_attr_t attributes;
	sigset_t every_signal;
	int error;

	thread->core = core;
	sem_init(&thread->called, 0, 0);
	sem_init(&thread->returned, 0, 0);
	memory_lock();

	sigfillset(&every_signal);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	pthread_attr_setsigmask_np(&attributes, &every_signal);
	error = pthread_create(&thread->id, &attributes, thread_run, thread);
	pthread_attr_destroy(&attributes);
	if (error)
		return log_failure(error, "cannot start the audio thread: %s", strerror(error));

	thread->is_running = true;
	pthread_setname_np(thread->id, "boomer-audio");
	priority_raise(thread);
	return 0;
}

void thread_stop(struct thread *thread)
{
	if (!thread->is_running)
		return;
	thread->function = NULL;
	sem_post(&thread->called);
	pthread_join(thread->id, NULL);
	thread->is_running = false;
}

void thread_call(struct thread *thread, void (*function)(void *argument), void *argument)
{
	if (!thread->is_running) {
		function(argument);
		return;
	}
	thread->function = function;
	thread->argument = argument;
	sem_post(&thread->called);
	while (sem_wait(&thread->returned) < 0 && errno == EINTR)
		;
}
