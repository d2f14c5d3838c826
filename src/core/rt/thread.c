/* Starts the audio thread with real-time priority, and calls its tick on time. */
#include "thread.h"

#include <assert.h>
#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __SSE__
#include <pmmintrin.h>
#endif

#include "boomer/core.h"
#include "util/log.h"
#include "util/util.h"

#define EVENT_THREAD_NICE (-11)
#define STACK_BYTES       ((size_t)256 << 10)

static _Thread_local bool is_audio_thread;

/* A filter's fading tail reaches denormal numbers, which take a hundred times as long. */
static void denormals_disable(void)
{
#if defined(__SSE__)
	_mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#elif defined(__aarch64__)
	const unsigned flush_to_zero = 1U << 24;

	__builtin_aarch64_set_fpcr(__builtin_aarch64_get_fpcr() | flush_to_zero);
#endif
}

/* True if a call came before the next tick is due. */
static bool call_await(struct thread *thread)
{
	const struct timespec deadline = ns_to_timespec(thread->tick_at_ns);

	if (thread->tick_at_ns == CORE_TICK_NEVER)
		return sem_wait(&thread->called) == 0;
	return sem_clockwait(&thread->called, CLOCK_MONOTONIC, &deadline) == 0;
}

static void *thread_run(void *argument)
{
	struct thread *thread = argument;

	is_audio_thread = true;
	denormals_disable();
	for (;;) {
		if (monotonic_ns() >= thread->tick_at_ns) {
			const int64_t next_ns = thread->tick(thread->context);

			thread->tick_at_ns =
				next_ns == CORE_TICK_NEVER ? next_ns : monotonic_ns() + next_ns;
		}
		if (!call_await(thread))
			continue;
		if (!thread->function)
			return NULL;
		thread->function(thread->argument);
		sem_post(&thread->returned);
	}
}

bool thread_is_audio(const struct thread *thread)
{
	return is_audio_thread || !thread->is_running;
}

void thread_tick_within(struct thread *thread, int64_t ns)
{
	const int64_t at_ns = monotonic_ns() + ns;

	assert(thread_is_audio(thread));
	thread->tick_at_ns = MIN(thread->tick_at_ns, at_ns);
}

/* Under a finite limit, locking future memory would turn into failed allocations later. */
static bool memory_lock(void)
{
	struct rlimit limit = { 0 };

	getrlimit(RLIMIT_MEMLOCK, &limit);
	return (geteuid() == 0 || limit.rlim_cur == RLIM_INFINITY) &&
	       mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0;
}

/* The allocator cannot give locked pages back. */
void thread_trim_memory(struct thread *thread)
{
	if (thread->has_locked_memory)
		munlockall();
	malloc_trim(0);
	if (thread->has_locked_memory)
		thread->has_locked_memory = memory_lock();
}

static void priority_raise(const struct thread *thread)
{
	const struct sched_param priority = { .sched_priority = CORE_AUDIO_PRIORITY };

	/* Sound passes through the event thread too, which cannot always have real-time priority.
	 */
	if (getpriority(PRIO_PROCESS, 0) == 0)
		setpriority(PRIO_PROCESS, 0, EVENT_THREAD_NICE);
	if (pthread_setschedparam(thread->id, SCHED_FIFO, &priority) != 0)
		log_warning("the mixer has no real-time priority, so load may break the sound; "
			    "run as root or with `ulimit -r %d`",
			    CORE_AUDIO_PRIORITY);
}

int thread_start(struct thread *thread, int64_t (*tick)(void *context), void *context)
{
	pthread_attr_t attributes;
	sigset_t every_signal;
	int error;

	thread->tick = tick;
	thread->context = context;
	sem_init(&thread->called, 0, 0);
	sem_init(&thread->returned, 0, 0);
	thread->has_locked_memory = memory_lock();
	if (!thread->has_locked_memory)
		log_warning("memory is not locked, so swapping may break the sound; "
			    "run as root or with `ulimit -l unlimited`");

	sigfillset(&every_signal);
	sigdelset(&every_signal, SIGBUS); /* mapping.c catches it */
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
	assert(!is_audio_thread);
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
