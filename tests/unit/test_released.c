/* Each node still takes every ioctl that it took in any release. It runs in tests/released. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>

#include "personality/oss/oss.h"
#include "personality/sun/sun.h"
#include "unit.h"

static const struct {
	const char *name;
	const struct node_ops *ops;
} nodes[] = { { "dsp", &oss_dsp_ops },
	      { "mixer", &oss_mixer_ops },
	      { "audio", &sun_audio_ops },
	      { "audioctl", &sun_control_ops } };

/* A line is a number, and then the names of the nodes that take it. Returns how many those are. */
static unsigned line_check(char *line)
{
	char *rest;
	const unsigned number = (unsigned)strtoul(line, &rest, 16);
	unsigned count = 0;

	for (const char *name; (name = strtok_r(NULL, " \n", &rest)); count++) {
		size_t i = 0;

		while (i < ARRAY_SIZE(nodes) && strcmp(nodes[i].name, name) != 0)
			i++;
		if (i == ARRAY_SIZE(nodes) || !nodes[i].ops->ioctl_find(number))
			fail_msg("%s no longer takes %#x", name, number);
	}
	return count;
}

static void every_released_ioctl_is_still_taken(void **state)
{
	glob_t lists;

	assert_int_equal(glob("*/ioctls.txt", 0, NULL, &lists), 0);
	for (size_t i = 0; i < lists.gl_pathc; i++) {
		FILE *list = fopen(lists.gl_pathv[i], "r");
		unsigned count = 0;
		char line[128];

		while (list && fgets(line, sizeof(line), list))
			count += line_check(line);
		assert_true(list && fclose(list) == 0 && count > 100);
	}
	globfree(&lists);
}

/* For a new release's list. A number's size is 14 bits, so every number can be tried. */
static void ioctls_print(void)
{
	for (const char *group = "ABMPSTXYf"; *group; group++) {
		for (uint32_t rest = 0; rest < 1U << 24; rest++) {
			const unsigned number =
				(rest >> 8) << 16 | (unsigned)*group << 8 | (rest & 0xff);
			bool is_taken = false;

			for (size_t i = 0; i < ARRAY_SIZE(nodes); i++) {
				if (!nodes[i].ops->ioctl_find(number))
					continue;
				if (!is_taken)
					printf("%08x", number);
				printf(" %s", nodes[i].name);
				is_taken = true;
			}
			if (is_taken)
				printf("\n");
		}
	}
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(every_released_ioctl_is_still_taken) };

	if (argc == 2 && strcmp(argv[1], "--list") == 0) {
		ioctls_print();
		return 0;
	}
	return cmocka_run_group_tests(tests, NULL, NULL);
}
