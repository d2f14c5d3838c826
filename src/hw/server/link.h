/*
 * The memory that the daemon shares with a worker for one open engine: the engine's ring, and the
 * worker's account of the server or card behind it. Frame n lives at n modulo the ring's length,
 * and every field has one writer.
 *
 * A worker runs as a user, so the daemon believes nothing here. Each open gets a new link, so that
 * one user's worker never holds another's sound.
 */
#ifndef HW_SERVER_LINK_H
#define HW_SERVER_LINK_H

#include <stdatomic.h>

#include "boomer/pcm.h"

#define LINK_TEXT_BYTES 256

struct link {
	/* The daemon's. */
	_Atomic uint64_t daemon_frames; /* mixed into the ring, or taken from it */
	_Atomic unsigned lead_frames;   /* playback: the mixer's; 0 unless the engine runs */

	/* The worker's. */
	_Atomic uint64_t worker_frames; /* taken from the ring, or put into it */
	/*
	 * A server moves sound in bursts, and the engine's count must move evenly. So the worker
	 * says when the count would have been 0, had it always moved at the nominal rate. That is 0
	 * until sound moves.
	 */
	_Atomic int64_t epoch_ns;
	_Atomic unsigned delay_frames; /* playback: from that even count to the ear */
	_Atomic unsigned burst_frames; /* the most that lately moved at once */
	_Atomic unsigned xruns;
	/* ALSA converts the format. It is no bool, since a worker may store any value. */
	_Atomic unsigned is_converted;
	char failure[LINK_TEXT_BYTES]; /* why an alsa: worker ended */

	_Alignas(CACHE_LINE_BYTES) uint8_t ring[];
};

static inline size_t link_bytes(const struct pcm_format *format, size_t ring_frames)
{
	return sizeof(struct link) + ring_frames * pcm_frame_bytes(format);
}

#endif
