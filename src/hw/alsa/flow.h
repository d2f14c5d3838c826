/*
 * An alsa: engine as the audio thread runs it: it carries frames between the engine's ring and a
 * worker's link, and keeps the count.
 *
 * The count follows the PCM's clock. It waits for a PCM that is connecting or late, so that no
 * frame is lost, but only so long. Without a PCM to follow, it follows the monotonic clock, drops
 * what is played and records silence.
 */
#ifndef HW_ALSA_FLOW_H
#define HW_ALSA_FLOW_H

#include "boomer/driver.h"
#include "link.h"

/* With one link, in this order. The link that an engine starts with is followed at once. */
enum flow_state {
	FLOW_ADRIFT, /* there is no link, or its PCM has yet to move */
	FLOW_FOLLOWING,
	FLOW_STEADY,   /* following a PCM that has kept time for a while */
	FLOW_GIVEN_UP, /* adrift, until there is another link */
};

struct flow {
	/* Set by the event thread while the engine is stopped. */
	enum direction direction;
	struct engine_setup *setup;
	int64_t first_wait_ns; /* for the PCM to connect and move */

	/* The event thread's, through flow_set_link(). */
	_Atomic(struct link *) link;
	_Atomic unsigned link_serial;

	/* The audio thread's. */
	atomic_bool is_using_link;
	_Atomic enum flow_state state;
	_Atomic unsigned seen_serial; /* the link that the state is about */
	int64_t patience_ns;
	int64_t counted_at_ns;
	double spare_frames; /* the part of a frame that the count has yet to take */
	uint64_t count_frames, mixed_frames;
	uint64_t sent_frames;   /* playback: the engine's frames that the link got, or never will */
	uint64_t linked_frames; /* the daemon's count in the link */
	unsigned lead_frames;
};

/* On the audio thread: these are struct engine_ops's, and take a struct flow. */
void flow_start(void *context, int64_t now_ns);
void flow_stop(void *context);
uint64_t flow_count(void *context, int64_t now_ns);
void flow_commit(void *context, uint64_t mixed_frames);

/* On the event thread. */
enum flow_state flow_state(const struct flow *flow);
/* Returns the old link, which the audio thread has left by then, or NULL. */
struct link *flow_set_link(struct flow *flow, struct link *link);

#endif
