/* Carries debug records from the audio thread to the log. */
#include "trace.h"

#include "util/log.h"

void trace_init(struct trace *trace)
{
	ring_init(&trace->ring, trace->records, sizeof(trace->records));
}

void trace_add(struct trace *trace, struct trace_record record)
{
	if (!log_is_debugging)
		return;
	if (ring_free_bytes(&trace->ring) >= sizeof(record))
		ring_write(&trace->ring, &record, sizeof(record));
	else
		trace->dropped_records++;
}

bool trace_is_empty(const struct trace *trace)
{
	return ring_used_bytes(&trace->ring) == 0;
}

void trace_flush(struct trace *trace)
{
	struct trace_record record;

	for (size_t left = ring_used_bytes(&trace->ring) / sizeof(record); left > 0; left--) {
		ring_read(&trace->ring, &record, sizeof(record));
		log_debug_at(record.at_ns, "%s %u: %s %ju", record.object, record.id, record.event,
			     (uintmax_t)record.value);
	}
	if (trace->dropped_records > 0)
		log_debug("%u lines of the audio thread were dropped",
			  atomic_exchange(&trace->dropped_records, 0));
}
