/*
 * The daemon's end of a link. transfer.h has the rules and the threads. No number from a link is
 * used as an index, or moves the count without a bound.
 */
#include "transfer.h"

#include "shared_memory.h"
#include "util/log.h"

/* Twice the longest lead that bursts and underruns can bring about. */
#define RING_MIN_NS (500 * NS_PER_MS)
/* The count's top speed, against real time. It bounds the work that a worker can cause. */
#define SPEED_MAX 2
/* Even a speaker across a network is less than this far away. */
#define DELAY_MAX_S 4.0

int transfer_open(struct transfer *transfer, enum direction direction, int64_t lead_ns,
		  struct engine_setup *setup)
{
	struct link *link;
	int fd;

	setup->ring_frames =
		(size_t)ns_to_frames(MAX(RING_MIN_NS, 2 * lead_ns), setup->format.rate_hz);
	fd = shared_memory_create("boomer-link", link_bytes(&setup->format, setup->ring_frames),
				  (void **)&link);
	if (fd < 0)
		return log_failure(errno, "cannot share memory with a worker: %m");
	setup->ring = link->ring;
	*transfer = (struct transfer){ direction, setup, link };
	return fd;
}

void transfer_close(struct transfer *transfer)
{
	munmap(transfer->link, link_bytes(&transfer->setup->format, transfer->setup->ring_frames));
	transfer->link = NULL;
}

void transfer_start(void *context, int64_t now_ns)
{
	struct transfer *transfer = context;

	transfer->counted_at_ns = now_ns;
}

void transfer_stop(void *context)
{
	struct transfer *transfer = context;

	transfer->link->lead_frames = 0;
}

/* The frames that the count may move now, whatever the worker's clock says. */
static uint64_t step_max_frames(const struct transfer *transfer, int64_t elapsed_ns)
{
	const struct engine_setup *setup = transfer->setup;
	uint64_t end_frame = transfer->link->worker_frames;

	if (transfer->direction == DIRECTION_PLAY)
		end_frame = MIN(end_frame, transfer->mixed_frames);
	return MIN(MIN(end_frame - MIN(end_frame, transfer->count_frames), setup->ring_frames / 4),
		   ns_to_frames(SPEED_MAX * elapsed_ns, setup->format.rate_hz));
}

uint64_t transfer_count(void *context, int64_t now_ns)
{
	struct transfer *transfer = context;
	struct link *link = transfer->link;
	struct engine_report *report = &transfer->setup->report;
	const unsigned rate_hz = transfer->setup->format.rate_hz;
	/* The worker stores the epoch first, so new frames are never paired with an old one. */
	const uint64_t max_frames =
		step_max_frames(transfer, MAX(now_ns - transfer->counted_at_ns, 0));
	const int64_t epoch_ns = link->epoch_ns;
	const double even_frames =
		epoch_ns == 0 ? 0 : ((double)now_ns - (double)epoch_ns) * rate_hz / NS_PER_S;
	const double behind_frames = even_frames - (double)transfer->count_frames;
	const uint64_t step_frames = (uint64_t)CLAMP(behind_frames, 0, (double)max_frames);
	const unsigned burst_frames = link->burst_frames;

	/* The mixer has taken what was counted before this tick. */
	if (transfer->direction == DIRECTION_RECORD)
		link->daemon_frames = transfer->count_frames;
	transfer->count_frames += step_frames;
	transfer->counted_at_ns = now_ns;
	report->xruns = link->xruns;
	if (transfer->direction == DIRECTION_PLAY) {
		const double delay_frames =
			(double)link->delay_frames + (double)step_frames - behind_frames;

		report->delay_frames = (unsigned)CLAMP(delay_frames, 0, DELAY_MAX_S * rate_hz);
		report->burst_frames = MAX(burst_frames, transfer->least_burst_frames);
	}
	return transfer->count_frames;
}

void transfer_commit(void *context, uint64_t mixed_frames, unsigned lead_frames)
{
	struct transfer *transfer = context;

	transfer->link->daemon_frames = transfer->mixed_frames = mixed_frames;
	transfer->link->lead_frames = lead_frames;
}
