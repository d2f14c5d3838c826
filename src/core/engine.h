/*
 * An engine as the core keeps it: the driver's engine with its mixer, a fallback clock with
 * another, and the streams that belong to it. A stream is attached to at most one of the two
 * mixers. This file has the means to move streams between them, and health.h decides when. Event
 * thread.
 */
#ifndef CORE_ENGINE_H
#define CORE_ENGINE_H

#include "fallback.h"
#include "health.h"
#include "rt/mixer.h"
#include "stream.h"

/* Where the driver's engine is, between closed and closed again. */
enum engine_stage {
	ENGINE_CLOSED,
	ENGINE_OPENING,  /* the driver thread has it */
	ENGINE_OPEN,     /* and not started yet */
	ENGINE_STARTED,  /* its mixer runs */
	ENGINE_FINISHED, /* stopped, or never needed: it is to be closed, or is being closed */
};

struct engine {
	TAILQ_ENTRY(engine) link;
	struct device *device;
	unsigned id; /* for the debug log */
	struct engine_desc desc;
	bool is_private; /* made for one stream, and destroyed when that has left */
	struct health health;

	TAILQ_HEAD(, stream) streams; /* in any state */
	TAILQ_HEAD(, stream) waiting; /* those in STREAM_WAITING, oldest first */

	enum engine_stage stage;
	struct engine_request request; /* what it was last opened for */
	struct mixer mixer;
	uint64_t counted_xruns; /* of the mixer's, those that are in the device's total */

	struct fallback fallback;
	struct mixer fallback_mixer;
};

/* Both keep the device's list of engines. Creating returns NULL without memory. */
struct engine *engine_create(struct device *device, const struct engine_desc *desc);
void engine_destroy(struct engine *engine);

/* The stream must not be attached or waiting. */
void engine_add_stream(struct engine *engine, struct stream *stream);
void engine_remove_stream(struct engine *engine, struct stream *stream);
/*
 * Keeps the list of waiting streams, and detaches one that was attached. A stream becomes attached
 * only through engine_attach_waiting().
 */
void engine_set_stream_state(struct engine *engine, struct stream *stream, enum stream_state state);

/* Whether any stream is waiting or attached. */
bool engine_has_work(const struct engine *engine);
/* What to open it for: the oldest of those streams. There must be one. */
struct engine_request engine_request_make(const struct engine *engine);
/*
 * True if it has no stream attached, and would suit the oldest waiting one better if opened anew.
 */
bool engine_is_worth_reopening(const struct engine *engine, const struct mixer *mixer);

/* True if it records the mix for a stream that now wants the input, or the other way round. */
bool engine_has_wrong_source(const struct engine *engine, const struct stream *stream);

/* Starts the driver's open engine, with the waiting streams or, for a trial, with none. */
void engine_start(struct engine *engine, int64_t start_timeout_ns, bool is_trial);
/* Without memory for it, the waiting streams are stopped. */
void engine_start_fallback(struct engine *engine);
/* For either mixer, running or not. Streams that were attached to it go back to waiting. */
void engine_stop(struct engine *engine, struct mixer *mixer);

/* A stream that the mixer cannot take is stopped. */
void engine_attach_waiting(struct engine *engine, struct mixer *mixer);
void engine_detach_all(struct engine *engine, const struct mixer *mixer, enum stream_state state);
/* True if no stream of the mixer can move a frame until its client reads or writes. */
bool engine_is_silent(const struct engine *engine, const struct mixer *mixer);

static inline bool engine_passes_ac3(const struct engine *engine)
{
	return engine->desc.format.sample == SAMPLE_AC3;
}

#endif
