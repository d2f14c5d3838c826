/* Keeps the groups of gated streams. gate.h has the rules. */
#include "gate.h"

#include <assert.h>
#include <limits.h>

void gate_create(struct gates *gates)
{
	gates->last_id = gates->last_id % UINT_MAX + 1;
}

void gate_join(struct gates *gates, struct stream *stream)
{
	assert(!stream->slot.bus && gates->last_id != 0);
	gate_leave(gates, stream);
	stream->gate_id = gates->last_id;
	stream->slot.is_gated = true;
	TAILQ_INSERT_TAIL(&gates->streams, stream, gate_link);
}

void gate_leave(struct gates *gates, struct stream *stream)
{
	if (stream->gate_id == 0)
		return;
	TAILQ_REMOVE(&gates->streams, stream, gate_link);
	stream->gate_id = 0;
	stream->slot.is_gated = false;
}

struct group {
	struct gates *gates;
	struct rt *rt;
	struct stream *first, *end;
};

/* However little a stream has queued, it must not wait for more while the others begin. */
static void open_call(void *argument)
{
	const struct group *group = argument;

	for (struct stream *next = group->first, *stream; (stream = next) != group->end;) {
		struct slot *slot = &stream->slot;
		const size_t queued_frames = ring_used_bytes(&slot->ring) / slot->frame_bytes;

		next = TAILQ_NEXT(stream, gate_link);
		gate_leave(group->gates, stream);
		if (!slot->bus || slot->is_flowing || queued_frames == 0)
			continue;
		slot->is_flowing = true;
		trace_add(&group->rt->trace,
			  (struct trace_record){ rt_now_ns(group->rt), "stream", slot->id,
						 "begins to play; frames queued:", queued_frames });
	}
}

void gates_open_ready(struct gates *gates, struct rt *rt)
{
	struct group group = { gates, rt, .end = TAILQ_FIRST(&gates->streams) };

	while ((group.first = group.end)) {
		bool is_ready = true;

		for (; group.end && group.end->gate_id == group.first->gate_id;
		     group.end = TAILQ_NEXT(group.end, gate_link))
			is_ready &= group.end->state != STREAM_WAITING;
		if (is_ready)
			thread_call(&rt->thread, open_call, &group);
	}
}
