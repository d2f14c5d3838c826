/*
 * Ioctls with the arguments that programs really pass. Random bytes almost never make a rate, a
 * precision and an encoding that are valid together, so alone they reach few of a stream's states.
 */
#ifndef TESTS_FUZZ_TYPED_H
#define TESTS_FUZZ_TYPED_H

#include <sys/audioio.h>
#include <sys/boomer.h>

#include "fuzz.h"

struct typed_ioctl {
	unsigned number;
	union {
		int value;
		uint64_t order;
		audio_info_t info;
		struct boomer_map map;
	} argument;
};

/* One of OSS's calls that set a format, size a buffer, or start and stop a stream. */
struct typed_ioctl typed_oss_setting(struct input *input);
/* An AUDIO_SETINFO, in which each direction may have a format of its own. */
struct typed_ioctl typed_sun_setting(struct input *input);
/* The calls, of either API, that ask for a position or for room. */
extern const unsigned typed_queries[], typed_query_count;
/* Requires what programs take for granted in the answer to any ioctl that succeeded. */
void typed_answer_check(unsigned number, const void *answer);

#endif
