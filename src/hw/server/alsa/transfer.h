/*
 * An alsa: engine as the audio thread runs it. It copies frames between the engine's ring and a
 * worker's link, keeps the count, and passes the worker's figures on to the engine's report.
 *
 * The count follows the PCM's clock. It waits for a PCM that is connecting or late, so that no
 * frame is lost. If it waits too long, the core gives the engine up.
 */
#ifndef HW_SERVER_ALSA_TRANSFER_H
#define HW_SERVER_ALSA_TRANSFER_H

#include "boomer/driver.h"
#include "link.h"

struct transfer {
	/* Set by the engine's open. */
	enum direction direction;
	struct engine_setup *setup;
	struct link *link;
	unsigned reserve_frames; /* playback: what the PCM holds beyond the mixer's lead */

	/* The audio thread's. The engine's frame n is the link's frame n. */
	int64_t counted_at_ns;
	double spare_frames; /* the part of a frame that the count has yet to take */
	uint64_t count_frames;
	uint64_t copied_frames; /* into the link, or out of it */
	unsigned lead_frames;
};

/* These are operations of struct engine_ops, and take a struct transfer. */
void transfer_start(void *context, int64_t now_ns);
void transfer_stop(void *context);
uint64_t transfer_count(void *context, int64_t now_ns);
void transfer_commit(void *context, uint64_t mixed_frames, unsigned lead_frames);

/* The reserve covers part of a burst, so only what exceeds it is reported. */
static inline void transfer_report_burst(struct transfer *transfer, unsigned burst_frames)
{
	transfer->setup->report.burst_frames =
		burst_frames - MIN(burst_frames, transfer->reserve_frames);
}

#endif
