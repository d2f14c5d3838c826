/*
 * Preloaded into a program, this ends it if its thread named boomer-audio allocates, frees, takes
 * a lock, sleeps or prints. It says on standard error when it begins to watch.
 */
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#define BROKEN_STATUS 70

static _Atomic pthread_t watched;

static void say(const char *text)
{
	if (write(STDERR_FILENO, text, strlen(text)) < 0)
		_exit(BROKEN_STATUS);
}

int pthread_setname_np(pthread_t thread, const char *name)
{
	int (*next)(pthread_t, const char *) = dlsym(RTLD_NEXT, __func__);
	const int error = next(thread, name);

	if (strcmp(name, "boomer-audio") == 0) {
		watched = thread;
		say("guard: watching\n");
	}
	return error;
}

static void call_check(const char *name)
{
	if (!pthread_equal(pthread_self(), watched))
		return;
	say("guard: the audio thread called ");
	say(name);
	say("\n");
	_exit(BROKEN_STATUS);
}

/* Each of these takes at most six words and returns at most one, so one signature passes all on. */
typedef long any_call(long, long, long, long, long, long);

#define GUARD_IF(name, condition)                                                                  \
	long guard_##name(long a, long b, long c, long d, long e, long f) __asm__(#name);          \
	long guard_##name(long a, long b, long c, long d, long e, long f)                          \
	{                                                                                          \
		static any_call *next;                                                             \
                                                                                                   \
		if (condition)                                                                     \
			call_check(#name);                                                         \
		if (!next)                                                                         \
			next = dlsym(RTLD_NEXT, #name);                                            \
		return next(a, b, c, d, e, f);                                                     \
	}
#define GUARD(name) GUARD_IF(name, true)

GUARD(malloc)
GUARD(calloc)
GUARD(realloc)
GUARD(aligned_alloc)
GUARD(posix_memalign)
/* The C library frees a few null pointers as a thread ends. */
GUARD_IF(free, a != 0)
GUARD(mmap)
GUARD(munmap)
GUARD(pthread_mutex_lock)
GUARD(pthread_mutex_timedlock)
GUARD(pthread_rwlock_rdlock)
GUARD(pthread_rwlock_wrlock)
GUARD(pthread_spin_lock)
GUARD(nanosleep)
GUARD(clock_nanosleep)
GUARD(poll)
GUARD(fputs)
GUARD(fwrite)
GUARD(vsnprintf)
