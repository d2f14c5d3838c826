/* What every unit test needs: cmocka, and numbers that look random and are the same each run. */
#ifndef TESTS_UNIT_H
#define TESTS_UNIT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "util/util.h"

#define assert_between(value, low, high)                                                           \
	do {                                                                                       \
		const double asserted = (double)(value);                                           \
		if (!(asserted >= (double)(low) && asserted <= (double)(high)))                    \
			fail_msg("%s is %g, not %g to %g", #value, asserted, (double)(low),        \
				 (double)(high));                                                  \
	} while (0)

static inline uint32_t random_next(uint32_t *seed)
{
	*seed ^= *seed << 13;
	*seed ^= *seed >> 17;
	*seed ^= *seed << 5;
	return *seed;
}

/* Both ends included. */
static inline size_t random_between(uint32_t *seed, size_t low, size_t high)
{
	return low + random_next(seed) % (high - low + 1);
}

static inline void random_fill(uint32_t *seed, void *data, size_t bytes)
{
	for (size_t i = 0; i < bytes; i++)
		((uint8_t *)data)[i] = (uint8_t)(random_next(seed) >> 8);
}

#endif
