/*
 * The core's objects. A device has engines; an open engine has a bus for each rate in use; a bus
 * has the running streams of that rate.
 *
 * Fields come in three kinds. "Shared" ones change only inside thread_call(), or while the audio
 * thread cannot reach the object, so both threads read them freely. Atomic ones have one writer.
 * The rest belong to the thread named.
 */
#ifndef CORE_GRAPH_H
#define CORE_GRAPH_H

#include <sys/queue.h>

#include "boomer/client.h"
#include "boomer/core.h"
#include "boomer/driver.h"
#include "boomer/ring.h"
#include "boomer/util.h"
#include "grc3/grc3.h"
#include "limiter.h"
#include "router.h"
#include "sample.h"
#include "thread.h"

struct stream {
	/* Shared. */
	struct engine *engine;
	struct bus *bus; /* NULL unless running */
	LIST_ENTRY(stream) bus_link;
	struct stream_params params;
	size_t frame_bytes;
	int64_t buffer_ns;
	uint8_t levels[CHANNELS_MAX];

	struct ring ring;
	_Atomic uint64_t posted_frames; /* by the event thread: where the last sound ends */
	_Atomic uint64_t xruns;
	/* The engine's frame at which the stream's first would be, had it never run dry. */
	_Atomic double origin_frames;

	/* The audio thread's. */
	struct router router;
	struct dither dither;
	bool is_flowing;        /* playback: being mixed. Capture: finding room. */
	int64_t empty_until_ns; /* playback: the last time that nothing was queued */

	/* The event thread's. */
	LIST_ENTRY(stream) engine_link;
	double engine_frames_per_frame;
	size_t tail_frames; /* how long the converter rings on after the last frame */
	uint64_t heard_frames;
	uint64_t discarded_frames; /* before the last reset: keeps marks from going stale */
};

struct bus {
	/* Shared. */
	LIST_ENTRY(bus) link;
	LIST_HEAD(, stream) streams;
	unsigned rate_hz;
	struct grc3 *converter; /* NULL at the engine's rate */

	/* The audio thread's: silence still to feed before the converter has rung out. */
	size_t ringing_frames;
};

struct engine {
	/* Shared. */
	struct device *device;
	const struct engine_desc *desc;
	struct engine_setup setup;
	size_t frame_bytes;
	LIST_ENTRY(engine) link;
	LIST_HEAD(, bus) buses;
	bool is_running;
	unsigned running_streams;
	int64_t stop_at_ns; /* if there are still no running streams by then */

	_Atomic uint64_t count_frames;
	_Atomic int64_t epoch_ns; /* when the run would have begun, at an even pace to this count */
	_Atomic int64_t lead_ns;
	_Atomic uint64_t xruns;

	/* The audio thread's. */
	uint64_t done_frames; /* mixed into the ring, or taken from it */
	struct router planarise;
	struct limiter limiter;
	struct dither dither;

	/* The event thread's. */
	LIST_HEAD(, stream) streams; /* running or not */
	uint64_t logged_xruns;
};

struct device {
	struct core *core;
	struct device_desc desc;
	struct engine engines[DEVICE_ENGINES_MAX];
};

/* The audio thread's working memory. */
struct scratch {
	struct block engine, bus, stream;
	float interleaved[CHANNELS_MAX * BLOCK_FRAMES];
};

struct core {
	struct scratch scratch;

	/* Shared. */
	struct core_config config;
	LIST_HEAD(, engine) running;
	int service_fd;

	atomic_bool ticks_are_watched;

	/* The event thread's. */
	struct thread thread;
	struct device *devices[CORE_DEVICES_MAX];
	unsigned device_count;
};

/* Where `frame` lives in the engine's ring, and how many of `frames` follow it there. */
static inline struct span engine_span(const struct engine *engine, uint64_t frame, uint64_t frames)
{
	const size_t offset = (size_t)(frame % engine->setup.ring_frames);

	return (struct span){ (uint8_t *)engine->setup.ring + offset * engine->frame_bytes,
			      (size_t)MIN(frames, engine->setup.ring_frames - offset) *
				      engine->frame_bytes };
}

/* True when the stream's bytes and the engine's mean the same, and may simply be copied. */
static inline bool stream_is_transparent(const struct stream *stream)
{
	const struct pcm_format *format = &stream->params.format;

	/* Floats must be looked at, for NaN. */
	return pcm_format_equal(format, &stream->engine->setup.format) &&
	       format->sample != SAMPLE_FLOAT_LE && format->sample != SAMPLE_FLOAT_BE &&
	       router_changes_nothing(&stream->router);
}

#endif
