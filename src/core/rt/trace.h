/*
 * The audio thread's part of the debug log. That thread may not format or write text, so it puts
 * small records into a ring, and the event thread logs them. A full ring drops records, and the log
 * then says how many.
 */
#ifndef CORE_RT_TRACE_H
#define CORE_RT_TRACE_H

#include <stdbool.h>

#include "util/ring.h"

#define TRACE_RECORDS_MAX 256

/* It is logged as "OBJECT ID: EVENT VALUE". Both strings must be literals. */
struct trace_record {
	int64_t at_ns;
	const char *object;
	unsigned id;
	const char *event;
	uint64_t value;
};

struct trace {
	struct ring ring;
	_Atomic unsigned dropped_records;
	struct trace_record records[TRACE_RECORDS_MAX];
};

void trace_init(struct trace *trace);
/* On the audio thread. It does nothing without --debug. */
void trace_add(struct trace *trace, struct trace_record record);
bool trace_is_empty(const struct trace *trace);
/* On the event thread. */
void trace_flush(struct trace *trace);

#endif
