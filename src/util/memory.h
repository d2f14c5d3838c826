/* Memory that the audio thread will touch. Allocated and freed by the event thread. */
#ifndef UTIL_MEMORY_H
#define UTIL_MEMORY_H

#include <stdlib.h>
#include <string.h>

#include "util.h"

/* Aligned, and zeroed by really writing, so that the audio thread takes no page fault on it. */
static inline void *resident_alloc(size_t bytes)
{
	void *memory = aligned_alloc(CACHE_LINE_BYTES, roundup(bytes, CACHE_LINE_BYTES));

	if (memory)
		explicit_bzero(memory, bytes);
	return memory;
}

#endif
