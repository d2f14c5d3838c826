/*
 * The count and the copying of an alsa: engine. flow.h has the rules. Audio thread, but for
 * flow_set_link(). No number from a link is used as an index, or moves the count without a bound.
 */
#include "flow.h"

#include <string.h>

/* How long a PCM that has been keeping time may stand still. */
#define WAIT_NS (500 * NS_PER_MS)
/* A longer time between two counts is the daemon's fault, and not the PCM's. */
#define BLAME_MAX_NS (100 * NS_PER_MS)
/*
 * A server takes sound in bursts, which would empty a client's small buffer. So the count moves
 * evenly, and makes up its distance from the PCM in about this time. This far ahead, it stands.
 */
#define STEER_NS (100 * NS_PER_MS)
/* Farther than the count runs by itself. */
#define STEADY_NS (2 * STEER_NS)
/* Longer than a worker ever sleeps. */
#define REPORT_AGE_MAX_NS (12 * NS_PER_MS)
/* Against real time. It bounds the work that a worker can cause. */
#define SPEED_MAX 4

enum flow_state flow_state(const struct flow *flow)
{
	return flow->seen_serial == flow->link_serial ? flow->state : FLOW_ADRIFT;
}

struct link *flow_set_link(struct flow *flow, struct link *link)
{
	struct link *old = atomic_exchange(&flow->link, NULL);

	while (flow->is_using_link)
		sleep_ns(50 * NS_PER_US);
	flow->link_serial++;
	flow->link = link;
	return old;
}

static void link_adopt(struct flow *flow, enum flow_state state)
{
	flow->linked_frames = 0;
	flow->sent_frames = flow->count_frames;
	flow->state = state;
	flow->seen_serial = flow->link_serial;
}

/* Returns the link, if it is to be followed. */
static struct link *link_enter(struct flow *flow)
{
	struct link *link;

	flow->is_using_link = true;
	link = flow->link;
	if (!link)
		return NULL;
	if (flow->seen_serial != flow->link_serial)
		link_adopt(flow, FLOW_ADRIFT);
	link->lead_frames = flow->lead_frames;
	if (flow->state == FLOW_ADRIFT && link->has_moved) {
		link_adopt(flow, FLOW_FOLLOWING);
		flow->patience_ns = WAIT_NS;
	}
	return flow->state == FLOW_FOLLOWING || flow->state == FLOW_STEADY ? link : NULL;
}

static void link_leave(struct flow *flow)
{
	flow->is_using_link = false;
}

/* Between the engine's ring and the link's, which are of one length. Without a link, silence. */
static void frames_copy(struct flow *flow, struct link *link, uint64_t engine_frame, size_t frames)
{
	const size_t frame_bytes = pcm_frame_bytes(&flow->setup->format);
	const size_t ring_frames = flow->setup->ring_frames;

	for (size_t part; frames > 0; frames -= part, engine_frame += part) {
		const size_t here = (size_t)(engine_frame % ring_frames);
		const size_t there = (size_t)(flow->linked_frames % ring_frames);
		uint8_t *data = (uint8_t *)flow->setup->ring + here * frame_bytes;

		part = MIN(frames, ring_frames - MAX(here, there));
		if (!link)
			memset(data, 0, part * frame_bytes);
		else if (flow->direction == DIRECTION_PLAY)
			memcpy(link->ring + there * frame_bytes, data, part * frame_bytes);
		else
			memcpy(data, link->ring + there * frame_bytes, part * frame_bytes);
		flow->linked_frames += link ? part : 0;
	}
	if (link)
		link->daemon_frames = flow->linked_frames;
}

/* Each frame counted buys two frames' time, so a PCM that crawls is given up as well. */
static void pcm_judge(struct flow *flow, uint64_t moved_frames, int64_t elapsed_ns)
{
	const unsigned rate_hz = flow->setup->format.rate_hz;
	const int64_t left_ns = flow->patience_ns - MIN(elapsed_ns, BLAME_MAX_NS);
	const int64_t bought_ns = 2 * frames_to_ns(moved_frames, rate_hz);
	const uint64_t uncounted_frames =
		flow->direction == DIRECTION_PLAY ? flow->sent_frames - flow->count_frames : 0;

	flow->patience_ns = MAX(left_ns, MIN(left_ns + bought_ns, WAIT_NS));
	if (flow->patience_ns <= 0)
		flow->state = FLOW_GIVEN_UP;
	else if (flow->linked_frames - uncounted_frames >= ns_to_frames(STEADY_NS, rate_hz))
		flow->state = FLOW_STEADY;
}

static uint64_t frames_take(struct flow *flow, double frames, uint64_t max_frames)
{
	const double all_frames = MIN(flow->spare_frames + frames, (double)max_frames);
	const uint64_t whole_frames = (uint64_t)all_frames;

	flow->spare_frames = all_frames - (double)whole_frames;
	return whole_frames;
}

/* How far a frame of the link is from the count. */
static double link_frame_ahead(const struct flow *flow, uint64_t link_frame)
{
	return (double)link_frame - (double)flow->linked_frames +
	       (double)(flow->sent_frames - flow->count_frames);
}

static void play_follow(struct flow *flow, const struct link *link, double due_frames,
			int64_t now_ns)
{
	const unsigned rate_hz = flow->setup->format.rate_hz;
	const double behind_frames =
		link_frame_ahead(flow, link->wanted_frames) - flow->lead_frames;
	const double speed = 1 + behind_frames / (double)ns_to_frames(STEER_NS, rate_hz);
	const uint64_t heard_frames = link->heard_frames;
	const int64_t heard_at_ns = link->heard_at_ns;
	const int64_t age_ns = now_ns - CLAMP(heard_at_ns, now_ns - REPORT_AGE_MAX_NS, now_ns);
	double unheard_frames;

	flow->count_frames += frames_take(flow, due_frames * CLAMP(speed, 0, SPEED_MAX),
					  flow->sent_frames - flow->count_frames);
	unheard_frames = -link_frame_ahead(flow, heard_frames) -
			 (heard_frames > 0 ? (double)ns_to_frames(age_ns, rate_hz) : 0);
	/* Even a speaker across a network is less than a few seconds away. */
	flow->setup->fifo_frames = (unsigned)CLAMP(unheard_frames, 0, 4.0 * rate_hz);
}

static void record_follow(struct flow *flow, struct link *link, double due_frames)
{
	const uint64_t ready_frames = link ? link->worker_frames - flow->linked_frames : UINT64_MAX;
	const size_t frames = (size_t)frames_take(flow, due_frames * (link ? SPEED_MAX : 1),
						  MIN(ready_frames, flow->setup->ring_frames / 4));

	frames_copy(flow, link, flow->count_frames, frames);
	flow->count_frames += frames;
}

void flow_start(void *context, int64_t now_ns)
{
	struct flow *flow = context;

	flow->patience_ns = flow->first_wait_ns;
	flow->counted_at_ns = now_ns;
	flow->spare_frames = 0;
	flow->count_frames = flow->mixed_frames = 0;
	flow->lead_frames = 0;
	link_adopt(flow, FLOW_FOLLOWING);
}

void flow_stop(void *context)
{
	struct flow *flow = context;

	flow->state = FLOW_ADRIFT;
}

uint64_t flow_count(void *context, int64_t now_ns)
{
	struct flow *flow = context;
	struct link *link = link_enter(flow);
	const uint64_t old_frames = flow->count_frames;
	const int64_t elapsed_ns = MAX(now_ns - flow->counted_at_ns, 0);
	const double due_frames = (double)elapsed_ns * flow->setup->format.rate_hz / NS_PER_S;

	flow->counted_at_ns = now_ns;
	if (flow->direction == DIRECTION_RECORD)
		record_follow(flow, link, due_frames);
	else if (link)
		play_follow(flow, link, due_frames, now_ns);
	else
		flow->count_frames +=
			frames_take(flow, due_frames, flow->mixed_frames - old_frames);
	if (link)
		pcm_judge(flow, flow->count_frames - old_frames, elapsed_ns);
	link_leave(flow);
	return flow->count_frames;
}

/* The worker gets the lead as well, which then is part of the PCM's buffer and not added to it. */
void flow_commit(void *context, uint64_t mixed_frames)
{
	struct flow *flow = context;
	struct link *link = link_enter(flow);

	flow->mixed_frames = mixed_frames;
	flow->lead_frames = MAX(flow->lead_frames, (unsigned)(mixed_frames - flow->count_frames));
	if (link) {
		const size_t ring_frames = flow->setup->ring_frames;
		const uint64_t used_frames = flow->linked_frames - link->worker_frames;
		const size_t frames = (size_t)MIN(mixed_frames - flow->sent_frames,
						  ring_frames - MIN(used_frames, ring_frames));

		frames_copy(flow, link, flow->sent_frames, frames);
		flow->sent_frames += frames;
	}
	link_leave(flow);
}
