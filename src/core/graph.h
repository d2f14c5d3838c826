/*
 * The core's objects. A device has engines; an open engine has a bus for each rate in use; a bus
 * has the running streams of that rate. Streams that record the mix are on the playing engine.
 *
 * Fields come in three kinds. "Shared" ones change only inside thread_call(), or while the audio
 * thread cannot reach the object, so both threads read them freely. Atomic ones have one writer.
 * The rest belong to the thread named.
 */
#ifndef CORE_GRAPH_H
#define CORE_GRAPH_H

#include <sys/queue.h>

#include "boomer/core.h"
#include "boomer/driver.h"
#include "boomer/panel.h"
#include "boomer/ring.h"
#include "boomer/util.h"
#include "fader.h"
#include "grc3/grc3.h"
#include "limiter.h"
#include "load.h"
#include "mapping.h"
#include "meter.h"
#include "router.h"
#include "sample.h"
#include "standin.h"
#include "thread.h"

/* Short enough to feel immediate, and long enough not to click. */
#define RAMP_NS (5 * NS_PER_MS)

struct stream {
	/* Shared. */
	enum direction direction;
	bool is_gated; /* running, but waiting for the others that start with it */
	struct engine *engine;
	struct bus *bus; /* NULL unless running */
	LIST_ENTRY(stream) bus_link;
	struct stream_params params;
	unsigned frame_bytes;
	double engine_frames_per_frame;
	int64_t buffer_ns;
	struct volume volume;
	struct mapping mapping; /* with one, both ends of the ring are the audio thread's */

	struct ring ring;
	_Atomic uint64_t posted_frames; /* by the event thread: where the last sound ends */
	_Atomic uint64_t xruns;
	/* The engine's frame at which the stream's first would be, had it never run dry. */
	_Atomic double origin_frames;

	/* The audio thread's. */
	bool is_flowing;        /* playback: being mixed. Capture: finding room. */
	uint64_t mixed_frames;  /* playback: the ring's own count, in frames */
	size_t seen_frames;     /* playback: at least this much is queued */
	int64_t empty_until_ns; /* playback: the last time that nothing was queued */
	struct meter meter;
	struct dither dither;
	struct router router;

	/* The event thread's. */
	LIST_ENTRY(stream) device_link;
	size_t tail_frames; /* how long the converter rings on after the last frame */
	bool is_parked;     /* it would be running, but for a suspend */
	enum source source;
	uint64_t heard_frames, earlier_frames;
	uint64_t discarded_frames; /* by resets and flushes: keeps marks from going stale */
};

struct bus {
	/* Shared. */
	LIST_ENTRY(bus) link;
	LIST_HEAD(, stream) streams;
	unsigned rate_hz;
	struct grc3 *converter; /* NULL at the engine's rate */

	/* The audio thread's. */
	unsigned flowing_streams; /* playback: true during a tick */
	size_t ringing_frames;    /* silence still to feed before the converter has rung out */
};

enum symptom {
	SYMPTOM_NONE,
	SYMPTOM_STILL,
	SYMPTOM_RACING,
};

struct pace {
	int64_t still_ns, since_ns;
	uint64_t since_frames;
};

struct engine {
	/* Shared. */
	struct device *device;
	const struct engine_desc *desc;
	const struct engine_ops *ops; /* the driver's, or the stand-in's */
	void *context;
	struct standin standin;
	struct engine_setup setup;
	size_t frame_bytes;
	LIST_ENTRY(engine) link;
	struct channel_map map;
	LIST_HEAD(, bus) buses[DIRECTION_COUNT];
	bool is_running;
	const struct kernels *kernels;
	unsigned running_streams;
	int64_t shortest_buffer_ns; /* of those streams */
	int64_t stop_at_ns;         /* if there are still no running streams by then */

	_Atomic uint64_t count_frames;
	_Atomic int64_t epoch_ns; /* when the run would have begun, at an even pace to this count */
	_Atomic int64_t lead_ns;
	_Atomic enum symptom symptom;
	_Atomic uint64_t xruns;

	/* The audio thread's. */
	int64_t now_ns;       /* of this tick */
	uint64_t done_frames; /* mixed into the ring, or taken from it */
	struct pace pace;
	struct router planarise;
	struct limiter limiter;
	struct dither dither;
	struct meter meter;

	/* The event thread's. */
	uint64_t logged_xruns;
	bool is_dead; /* it alone has failed, and a stand-in serves for it */
};

enum fader_role {
	FADER_PCM,    /* before the limiter */
	FADER_MASTER, /* after it, and after the point at which the mix is recorded */
	FADER_INPUT,
	FADER_COUNT
};

struct monitor {
	struct stream *streams[DIRECTION_COUNT]; /* both NULL while it is off */
};

struct outage {
	bool is_lost;        /* shared: it changes only while no engine of the device runs */
	struct engine trial; /* the card's own, without streams */
	_Atomic int64_t trial_at_ns; /* by the event thread */

	/* The event thread's. */
	bool is_unplugged;
	const struct engine *failed; /* the last that began one */
	int64_t pause_ns, ended_ns;
};

struct device {
	/* Shared. */
	struct core *core;
	unsigned number;
	struct device_desc desc;
	struct engine engines[DEVICE_ENGINES_MAX];
	struct monitor monitor;
	struct outage outage;

	/* The audio thread's. */
	struct fader faders[FADER_COUNT];

	/* The event thread's. */
	LIST_HEAD(, stream) streams; /* running or not */
	struct control *controls;
	unsigned control_count;
	bool is_down;
	int64_t idle_since_ns;
	unsigned changes;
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

	struct load load;
	_Atomic int64_t watched_from_ns; /* by the event thread */
	/* From then on the core asks for service. Set in thread_call(). */
	_Atomic int64_t alarm_ns;

	/* The event thread's. */
	struct thread thread;
	struct device *devices[CORE_DEVICES_MAX];
	unsigned device_count;
	bool is_suspended;
	unsigned stream_count;
	size_t freed_bytes; /* by streams, since the heap was last trimmed */
};

/* core.c, on the event thread. Gives memory back once a crowd has gone and its sound has ended. */
void core_tidy(struct core *core);

/* device.c, on the event thread. The engine that serves capture depends on the record source. */
void device_destroy(struct device *device);
struct engine *device_engine(const struct device *device, enum direction direction);
struct engine *device_serving_engine(const struct device *device, enum direction direction,
				     enum source source);
struct engine *device_ac3_engine(const struct device *device);

/* stream.c, on the event thread. A gated stream begins when the gates are opened. */
int stream_start_gated(struct stream *stream);
void gates_open(struct core *core);

/* power.c, on the event thread. */
int device_power_up(struct device *device);
void device_power_down(struct device *device);
/* Parked streams still count as running. They start again gated. */
void streams_park(struct device *device);
int streams_unpark(struct device *device);
void power_note_idle(struct device *device);
/* A card that passes an input through must stay up, even without streams. */
int power_follow_controls(struct device *device);
void power_service(struct core *core);

/* outage.c. The first is for the audio thread, and returns true if the device needs service. */
bool outage_watch(struct engine *engine, uint64_t count_frames, int64_t now_ns);
void outage_service(struct device *device);
/* Returns false, and does nothing, unless the device is a card that was not lost yet. */
bool outage_begin(struct engine *failed, const char *cause);
int device_replug(struct device *device, const struct device_desc *desc);

/* monitor.c. The first is for the event thread, and the second for the audio thread. */
int monitor_set_level(struct device *device, unsigned pair);
void monitor_tick(struct device *device);

/* Where `frame` lives in the engine's ring, and how many of `frames` follow it there. */
static inline struct span engine_span(const struct engine *engine, uint64_t frame, uint64_t frames)
{
	const size_t offset = (size_t)(frame % engine->setup.ring_frames);

	return (struct span){ (uint8_t *)engine->setup.ring + offset * engine->frame_bytes,
			      (size_t)MIN(frames, engine->setup.ring_frames - offset) *
				      engine->frame_bytes };
}

static inline bool engine_passes_ac3(const struct engine *engine)
{
	return engine->desc->format.sample == SAMPLE_AC3;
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
