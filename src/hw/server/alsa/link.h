/*
 * The memory that the daemon shares with one worker: a ring of frames, and the worker's account of
 * its PCM. Frame n lives at n modulo the ring's length, and every field has one writer.
 *
 * A worker runs a user's plugins, so the daemon believes nothing here and never reads back what it
 * wrote. Each worker gets a new link, so that one user's worker never holds another's sound.
 */
#ifndef HW_SERVER_ALSA_LINK_H
#define HW_SERVER_ALSA_LINK_H

#include <stdatomic.h>

#include "boomer/pcm.h"

#define LINK_TEXT_BYTES 256

/* Holds the longest lead, and as much as the count can run ahead of the PCM. */
#define LINK_RING_NS (1000 * NS_PER_MS)

struct link {
	/* The daemon's. */
	_Atomic uint64_t daemon_frames; /* put into the ring, or taken from it */
	/* Playback: how much to keep in the PCM. It is 0 until the engine has started. */
	_Atomic unsigned fill_frames;

	/* The worker's. */
	_Atomic uint64_t worker_frames;
	_Atomic uint64_t wanted_frames; /* playback: where the ring's sound should end by now */
	_Atomic uint64_t heard_frames;  /* playback: stored after the time that goes with it */
	_Atomic int64_t heard_at_ns;
	_Atomic unsigned
		burst_frames; /* playback: the most that the PCM has lately taken at once */
	_Atomic unsigned xruns;
	/* ALSA converts the format. It is no bool, since a worker may store any value. */
	_Atomic unsigned is_converted;
	char failure[LINK_TEXT_BYTES]; /* why the worker ended */

	uint8_t ring[];
};

static inline size_t link_ring_frames(const struct pcm_format *format)
{
	return (size_t)ns_to_frames(LINK_RING_NS, format->rate_hz);
}

static inline size_t link_bytes(const struct pcm_format *format)
{
	return sizeof(struct link) + link_ring_frames(format) * pcm_frame_bytes(format);
}

#endif
