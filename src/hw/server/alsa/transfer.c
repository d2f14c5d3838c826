/*
 * The count and the copying of an alsa: engine. transfer.h has the rules. Audio thread. No number
 * from a link is used as an index, or moves the count without a bound.
 */
#include "transfer.h"

#include <assert.h>

/*
 * A server takes sound in bursts, which would empty a client's small buffer. So the count moves
 * evenly, and makes up its distance from the PCM in about this time. It stops once it is this
 * far ahead of the PCM.
 */
#define STEER_NS (100 * NS_PER_MS)
/* Longer than a worker ever sleeps. */
#define REPORT_AGE_MAX_NS (12 * NS_PER_MS)
/* The count's top speed, against real time. It bounds the work that a worker can cause. */
#define SPEED_MAX 3
/* Even a speaker across a network is less than this far away. */
#define DELAY_MAX_S 4.0

/* The two rings are of one length. */
static void frames_copy(struct transfer *transfer, size_t frames)
{
	const size_t frame_bytes = pcm_frame_bytes(&transfer->setup->format);
	const size_t ring_frames = transfer->setup->ring_frames;

	assert(frames <= ring_frames);
	for (size_t part; frames > 0; frames -= part, transfer->copied_frames += part) {
		const size_t offset = (size_t)(transfer->copied_frames % ring_frames);
		uint8_t *ours = (uint8_t *)transfer->setup->ring + offset * frame_bytes;
		uint8_t *theirs = transfer->link->ring + offset * frame_bytes;

		part = MIN(frames, ring_frames - offset);
		if (transfer->direction == DIRECTION_PLAY)
			memcpy(theirs, ours, part * frame_bytes);
		else
			memcpy(ours, theirs, part * frame_bytes);
	}
	transfer->link->daemon_frames = transfer->copied_frames;
}

static void count_advance(struct transfer *transfer, double frames, uint64_t max_frames)
{
	const double all_frames = MIN(transfer->spare_frames + frames, (double)max_frames);
	const uint64_t whole_frames = (uint64_t)all_frames;

	transfer->spare_frames = all_frames - (double)whole_frames;
	transfer->count_frames += whole_frames;
}

static void play_steer(struct transfer *transfer, double due_frames)
{
	const double behind_frames = (double)transfer->link->wanted_frames -
				     (double)(transfer->count_frames + transfer->lead_frames);
	const uint64_t steer_frames = ns_to_frames(STEER_NS, transfer->setup->format.rate_hz);
	const double speed = 1 + behind_frames / (double)steer_frames;

	count_advance(transfer, due_frames * CLAMP(speed, 0, SPEED_MAX),
		      transfer->copied_frames - transfer->count_frames);
}

/* The PCM has gone on playing since the worker last looked. */
static void delay_report(struct transfer *transfer, int64_t now_ns)
{
	const unsigned rate_hz = transfer->setup->format.rate_hz;
	const uint64_t heard_frames = transfer->link->heard_frames;
	const int64_t heard_at_ns = transfer->link->heard_at_ns;
	const int64_t age_ns = now_ns - CLAMP(heard_at_ns, now_ns - REPORT_AGE_MAX_NS, now_ns);
	const double unheard_frames =
		(double)transfer->count_frames - (double)heard_frames -
		(heard_frames > 0 ? (double)ns_to_frames(age_ns, rate_hz) : 0);

	transfer->setup->report.delay_frames =
		(unsigned)CLAMP(unheard_frames, 0, DELAY_MAX_S * rate_hz);
}

static void record_fetch(struct transfer *transfer, double due_frames)
{
	const uint64_t ready_frames = transfer->link->worker_frames - transfer->copied_frames;

	count_advance(transfer, due_frames * SPEED_MAX,
		      MIN(ready_frames, transfer->setup->ring_frames / 4));
	frames_copy(transfer, (size_t)(transfer->count_frames - transfer->copied_frames));
}

void transfer_start(void *context, int64_t now_ns)
{
	struct transfer *transfer = context;

	transfer->counted_at_ns = now_ns;
}

void transfer_stop(void *context)
{
}

uint64_t transfer_count(void *context, int64_t now_ns)
{
	struct transfer *transfer = context;
	const int64_t elapsed_ns = MAX(now_ns - transfer->counted_at_ns, 0);
	const double due_frames = (double)elapsed_ns * transfer->setup->format.rate_hz / NS_PER_S;
	const unsigned burst_frames = transfer->link->burst_frames;

	transfer->counted_at_ns = now_ns;
	transfer->setup->report.xruns = transfer->link->xruns;
	if (transfer->direction == DIRECTION_RECORD) {
		record_fetch(transfer, due_frames);
		return transfer->count_frames;
	}
	play_steer(transfer, due_frames);
	delay_report(transfer, now_ns);
	/* Until the worker has a figure, that of the last worker stands. */
	if (burst_frames > 0)
		transfer_report_burst(transfer, burst_frames);
	return transfer->count_frames;
}

/* The worker gets the lead's sound too, so the lead is part of what the PCM holds. */
void transfer_commit(void *context, uint64_t mixed_frames, unsigned lead_frames)
{
	struct transfer *transfer = context;
	const size_t ring_frames = transfer->setup->ring_frames;
	const uint64_t used_frames = transfer->copied_frames - transfer->link->worker_frames;

	transfer->lead_frames = lead_frames;
	frames_copy(transfer, (size_t)MIN(mixed_frames - transfer->copied_frames,
					  ring_frames - MIN(used_frames, ring_frames)));
	transfer->link->fill_frames = lead_frames + transfer->reserve_frames;
}
