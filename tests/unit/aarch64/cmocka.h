/*
 * Stands in for cmocka, of which there is no build for another processor without that whole system.
 * It has only what the kernels' tests use, and the first failure ends the program.
 */
#ifndef TESTS_AARCH64_CMOCKA_H
#define TESTS_AARCH64_CMOCKA_H

#include <err.h>
#include <stdio.h>

#include "core/dsp/kernel/kernel.h"

struct CMUnitTest {
	const char *name;
	void (*run)(void **state);
};

#define cmocka_unit_test(test) ((struct CMUnitTest){ .name = #test, .run = (test) })

#define fail_msg(...) errx(1, __VA_ARGS__)
#define assert_true(condition)                                                                     \
	((condition) ? (void)0 : errx(1, "line %d: %s", __LINE__, #condition))
#define assert_int_equal(a, b)           assert_true((a) == (b))
#define assert_memory_equal(a, b, bytes) assert_true(memcmp(a, b, bytes) == 0)

#define cmocka_run_group_tests(tests, setup, teardown) tests_run(tests, ARRAY_SIZE(tests))

static inline int tests_run(const struct CMUnitTest *tests, size_t count)
{
	bool has_run = false;

	assert_true(isa_best() == ISA_NEON);
	for (size_t i = 0; i < count; i++) {
		if (getenv("ONLY") && !strstr(tests[i].name, getenv("ONLY")))
			continue;
		puts(tests[i].name);
		has_run = true;
		tests[i].run(NULL);
	}
	return !has_run;
}

#endif
