/*
 * Makes streams start together. Their engines may become ready at different times, so each stream
 * of a group is gated: it can be attached to its mixer, but is not mixed. When the last one is
 * attached, the group's gate opens for all of them between two ticks. Event thread.
 */
#ifndef CORE_GATE_H
#define CORE_GATE_H

#include "stream.h"

struct gates {
	TAILQ_HEAD(, stream) streams; /* the members of a group are next to one another */
	unsigned last_id;
};

/* Those that join from here on, until the next call, are one group. */
void gate_create(struct gates *gates);
/* Both are for a stream that is not attached. Leaving is harmless if it is not gated. */
void gate_join(struct gates *gates, struct stream *stream);
void gate_leave(struct gates *gates, struct stream *stream);

/* Opens the gate of every group in which no stream is still waiting. */
void gates_open_ready(struct gates *gates, struct rt *rt);

#endif
