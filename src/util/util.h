/* Small helpers that every layer uses. */
#ifndef UTIL_UTIL_H
#define UTIL_UTIL_H

#include <stddef.h>
#include <stdint.h>
#include <sys/param.h> /* MIN, MAX, roundup */
#include <time.h>

#define ARRAY_SIZE(array)       (sizeof(array) / sizeof((array)[0]))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)

/* For a loop that is compiled anew for each constant that it is called with. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

#define CACHE_LINE_BYTES ((size_t)64)

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S  INT64_C(1000000000)

static inline int64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline struct timespec ns_to_timespec(int64_t ns)
{
	return (struct timespec){ .tv_sec = ns / NS_PER_S, .tv_nsec = ns % NS_PER_S };
}

static inline void sleep_ns(int64_t ns)
{
	struct timespec left = ns_to_timespec(ns);

	while (nanosleep(&left, &left) < 0)
		;
}

/* Both round down. Whole seconds are taken apart so that years of sound do not overflow. */
static inline uint64_t ns_to_frames(int64_t ns, unsigned rate_hz)
{
	return (uint64_t)(ns / NS_PER_S * rate_hz + ns % NS_PER_S * rate_hz / NS_PER_S);
}

static inline int64_t frames_to_ns(uint64_t frames, unsigned rate_hz)
{
	return (int64_t)(frames / rate_hz * NS_PER_S + frames % rate_hz * NS_PER_S / rate_hz);
}

#endif
