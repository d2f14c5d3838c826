/*
 * A mixer feeds one open engine from its slots, or empties it into them. It has a bus for each rate
 * in use. Slots that record the mix are on the playing mixer. rt.h explains the kinds of field.
 *
 * The event thread prepares a mixer, attaches slots, starts it, and in the end stops it. Slots may
 * come and go at any time between preparing and stopping.
 */
#ifndef CORE_RT_MIXER_H
#define CORE_RT_MIXER_H

#include "boomer/driver.h"
#include "bus.h"
#include "core/dsp/fader.h"
#include "core/dsp/limiter.h"
#include "lead.h"
#include "watchdog.h"

#define TICK_MIN_NS (500 * NS_PER_US)
#define TICK_MAX_NS (5 * NS_PER_MS)
/* With the default lead, a new sound or a change of volume is then still heard within 50 ms. */
#define LONG_TICK_MAX_NS (36 * NS_PER_MS)

enum fader_role {
	FADER_PCM,    /* before the limiter */
	FADER_MASTER, /* after it, and after the point at which the mix is recorded */
	FADER_INPUT,
	FADER_COUNT
};

struct fader_gains {
	float sides[FADER_COUNT][SIDE_COUNT];
};

struct mixer_params {
	unsigned id; /* its engine's, for the debug log */
	struct engine_desc engine;
	enum quality quality;
	int64_t lead_ns;          /* the shortest */
	int64_t start_timeout_ns; /* how long the count may take to begin moving */
};

/* The least of each among some slots. */
struct slot_limits {
	int64_t buffer_ns, ahead_max_ns;
};

struct mixer {
	/* Shared. */
	struct rt *rt;
	struct mixer_params params;
	struct engine_setup setup; /* filled in by the engine's open */
	size_t frame_bytes;
	const struct kernels *kernels;
	bool is_running;
	bool is_trial; /* it runs without slots, only to see whether the engine keeps time */
	LIST_ENTRY(mixer) link;
	LIST_HEAD(, bus) buses[DIRECTION_COUNT];
	unsigned slot_count;
	struct slot_limits limits;  /* of those slots */
	uint64_t detached_at_frame; /* how far it had mixed when a slot last left */

	/* The audio thread writes these. */
	_Atomic uint64_t count_frames; /* the engine's count at the last tick */
	/*
	 * The last tick's time, less the duration of that count. It dates the count between ticks.
	 */
	_Atomic int64_t epoch_ns;
	_Atomic int64_t active_at_ns; /* when a slot was last attached, or moved sound */
	_Atomic uint64_t xruns;       /* of all runs */
	struct lead lead;
	struct watchdog watchdog;

	/* The audio thread's. */
	int64_t now_ns;          /* of this tick */
	uint64_t done_frames;    /* mixed into the engine's ring, or taken from it */
	unsigned reported_xruns; /* the engine's own figure at the last tick */
	struct fader faders[FADER_COUNT];
	struct matrix deinterleaver;
	struct limiter limiter;
	struct dither dither;
	struct meter meter;

	/* The event thread's. When the last slot that left should have been heard to its end. */
	int64_t played_out_at_ns;
};

/* All of these are for the event thread. The engine must be open, and have filled in the setup. */
void mixer_prepare(struct mixer *mixer, struct rt *rt, const struct mixer_params *params,
		   const struct fader_gains *gains);
/* Fails with -ENOMEM, or with -EINVAL for AC-3 at a rate that the engine did not take. */
int mixer_attach(struct mixer *mixer, struct slot *slot);
void mixer_detach(struct mixer *mixer, struct slot *slot);
void mixer_start(struct mixer *mixer, bool is_trial);
/* Lets a mixer that was on trial serve slots from here on. */
void mixer_end_trial(struct mixer *mixer);
/* Every slot must be detached. */
void mixer_stop(struct mixer *mixer);

/* True once the device has really played all that was mixed when a slot last left. */
bool mixer_has_played_out(const struct mixer *mixer);
void mixer_set_gains(struct mixer *mixer, const struct fader_gains *gains);
/* Ticks it now, unless it has only just been ticked. */
void mixer_catch_up(struct mixer *mixer);

static inline bool mixer_plays(const struct mixer *mixer)
{
	return mixer->params.engine.direction == DIRECTION_PLAY;
}

static inline bool mixer_passes_ac3(const struct mixer *mixer)
{
	return mixer->params.engine.format.sample == SAMPLE_AC3;
}

static inline int64_t mixer_frames_to_ns(const struct mixer *mixer, uint64_t frames)
{
	return frames_to_ns(frames, mixer->setup.format.rate_hz);
}

static inline unsigned mixer_lead_frames(const struct mixer *mixer)
{
	return (unsigned)ns_to_frames(mixer->lead.ns, mixer->setup.format.rate_hz);
}

/* Four ticks fit into the lead, and into the shortest buffer of a client. */
static inline int64_t mixer_tick_period_ns(const struct mixer *mixer)
{
	const int64_t shortest_ns = MIN(mixer->lead.ns, mixer->limits.buffer_ns);

	return CLAMP(shortest_ns / 4, TICK_MIN_NS, TICK_MAX_NS);
}

/* Where `frame` lives in the engine's ring, and how many of `frames` follow it there. */
static inline struct span mixer_span(const struct mixer *mixer, uint64_t frame, uint64_t frames)
{
	const size_t offset = (size_t)(frame % mixer->setup.ring_frames);

	return (struct span){ (uint8_t *)mixer->setup.ring + offset * mixer->frame_bytes,
			      (size_t)MIN(frames, mixer->setup.ring_frames - offset) *
				      mixer->frame_bytes };
}

/* True when the slot's bytes and the engine's mean the same, and may simply be copied. */
static inline bool mixer_can_copy(const struct mixer *mixer, const struct slot *slot)
{
	const struct pcm_format *format = &slot->params.format;

	/* Floats must be looked at, for NaN. */
	return pcm_format_equal(format, &mixer->setup.format) &&
	       format->sample != SAMPLE_FLOAT_LE && format->sample != SAMPLE_FLOAT_BE &&
	       matrix_changes_nothing(&slot->matrix);
}

#endif
