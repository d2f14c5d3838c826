/*
 * The memory that the daemon shares with one worker: a ring of frames, and the worker's account of
 * its PCM. Frame n lives at n modulo the ring's length, and every field has one writer.
 *
 * A worker runs a user's plugins, so the daemon believes nothing here and never reads back what it
 * wrote. Each worker gets a new link, so that one user's worker never holds another's sound.
 */
#ifndef HW_ALSA_LINK_H
#define HW_ALSA_LINK_H

#include <stdatomic.h>

#include "boomer/pcm.h"

#define LINK_TEXT_BYTES 256

/* Holds the longest lead, and as much as the count can run ahead of the PCM. */
#define LINK_RING_NS (1000 * NS_PER_MS)

/* After this many underruns, the PCM's buffer is at its longest. */
#define LINK_GROWTH_STEPS 4U

struct link {
	/* The daemon's. */
	_Atomic uint64_t daemon_frames; /* put into the ring, or taken from it */
	_Atomic unsigned lead_frames;   /* playback: 0 until the engine has started */

	/* The worker's. */
	_Atomic uint64_t worker_frames;
	_Atomic uint64_t wanted_frames; /* playback: where the ring's sound should end by now */
	_Atomic uint64_t heard_frames;  /* playback: stored after the time that goes with it */
	_Atomic int64_t heard_at_ns;
	_Atomic unsigned xruns;
	_Atomic unsigned has_moved;    /* no bool, which may hold only 0 or 1 */
	_Atomic unsigned is_converted; /* the PCM refused the format, and ALSA stands between */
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

/* How much the PCM buffers: four periods of 10 ms, and half as much again for each underrun. */
static inline int64_t link_buffer_ns(unsigned xruns)
{
	int64_t buffer_ns = 40 * NS_PER_MS;

	for (unsigned step = 0; step < MIN(xruns, LINK_GROWTH_STEPS); step++)
		buffer_ns = buffer_ns * 3 / 2;
	return MIN(buffer_ns, 200 * NS_PER_MS);
}

#endif
