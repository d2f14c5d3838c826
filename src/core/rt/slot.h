/*
 * A slot is the part of a stream that the audio thread touches: its ring, its format and its gains.
 * It is mixed while it is attached to a bus of a mixer. The client is at one end of the ring and
 * the audio thread at the other, so sound needs no lock. rt.h explains the kinds of field.
 */
#ifndef CORE_RT_SLOT_H
#define CORE_RT_SLOT_H

#include "boomer/client.h"
#include "core/dsp/matrix.h"
#include "core/dsp/sample.h"
#include "mapping.h"
#include "rt.h"

struct slot {
	/* Shared. */
	unsigned id;
	enum direction direction;
	bool is_gated;   /* it is not mixed yet, but waits for others that are to start with it */
	struct bus *bus; /* NULL unless it is attached */
	LIST_ENTRY(slot) bus_link;
	/* After a detach this stays set while its sound is on the way. Then it is NULL. */
	struct mixer *mixer;
	struct stream_params params;
	unsigned frame_bytes;
	int64_t buffer_ns; /* how long a full buffer lasts */
	/* The most sound that may lie in the engine's ring, for the sake of a long tick. */
	int64_t ahead_max_ns;
	double mixer_frames_per_frame; /* the ratio of the two rates */
	struct mapping mapping;        /* with one, both ends of the ring are the audio thread's */
	struct ring *copy_to; /* capture: the audio thread empties the ring into this one */

	struct ring ring;
	_Atomic uint64_t posted_frames; /* by the event thread: where the last sound ends */
	_Atomic uint64_t xruns;
	/*
	 * Playback: turns the device's count into a position. The slot's frame n is played as the
	 * mixer's frame origin_frames + n * mixer_frames_per_frame. Running dry moves it.
	 */
	_Atomic double origin_frames;

	/* The audio thread's. */
	/* Playback: it has begun and not run dry since. Capture: the last block found room. */
	bool is_flowing;
	uint64_t mixed_frames; /* playback: the ring's consumed count, in frames */
	/* Playback: the ring's fill at the last look, less what was mixed since. */
	size_t seen_frames;
	int64_t empty_until_ns; /* playback: the last time that nothing was queued */
	int64_t flowed_at_ns;   /* playback: the last tick at which it flowed, or its attaching */
	struct meter meter;
	struct dither dither;
	struct matrix matrix;

	/* The event thread's. */
	float gains[SPEAKER_COUNT];
	size_t tail_frames; /* how long the resampler rings on after the last frame */
};

/* All of these are for the event thread. */
void slot_set_volume(struct rt *rt, struct slot *slot, const struct volume *volume);
/* Playback: drops what is queued, as if it had never been written. */
void slot_unwrite(struct rt *rt, struct slot *slot);
/* For a detached slot whose mixer has stopped or been left. All its sound then counts as heard. */
void slot_forget_mixer(struct slot *slot);

#endif
