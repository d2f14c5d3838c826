/* What the fuzzers share: libFuzzer's entry point, and a way to read an input as choices. */
#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/util.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes);
size_t LLVMFuzzerMutate(uint8_t *data, size_t bytes, size_t max_bytes);

#define REQUIRE(condition)                                                                         \
	do {                                                                                       \
		if (!(condition)) {                                                                \
			printf("%s:%d: not so: %s\n", __FILE__, __LINE__, #condition);             \
			fflush(stdout);                                                            \
			abort();                                                                   \
		}                                                                                  \
	} while (0)

struct input {
	const uint8_t *data;
	size_t bytes;
};

/* Leaves alone what the input is too short for. */
static inline void input_copy(struct input *input, void *out, size_t bytes)
{
	bytes = MIN(bytes, input->bytes);
	if (bytes == 0)
		return;
	memcpy(out, input->data, bytes);
	input->data += bytes;
	input->bytes -= bytes;
}

/* Of 1 to 4 bytes, and 0 past the end. */
static inline uint32_t input_number(struct input *input, size_t bytes)
{
	uint32_t number = 0;

	input_copy(input, &number, bytes);
	return number;
}

#endif
