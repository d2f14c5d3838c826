/* What the test programs that stand for games have in common. They know nothing of Boomer. */
#ifndef TESTS_PROGRAMS_NEED_H
#define TESTS_PROGRAMS_NEED_H

#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#define NEED(condition)                                                                            \
	do {                                                                                       \
		if (!(condition)) {                                                                \
			fprintf(stderr, "not so: %s\n", #condition);                               \
			exit(1);                                                                   \
		}                                                                                  \
	} while (0)

static inline int ask(int fd, unsigned long number, int value)
{
	NEED(ioctl(fd, number, &value) == 0);
	return value;
}

#endif
