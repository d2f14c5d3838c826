/* Keeps an engine's streams, and puts them into its mixers and takes them out. Event thread. */
#include "engine.h"

#include <assert.h>

#include "core.h"
#include "device.h"
#include "util/memory.h"

/* A game maps a long loop, but writes just ahead of the mixer, and wants as little delay. */
#define MAPPED_BUFFER_NS  (24 * NS_PER_MS)
#define SHORT_LEAD_MIN_NS (6 * NS_PER_MS)

static const char *const state_names[] = {
	[STREAM_STOPPED] = "stopped",
	[STREAM_WAITING] = "waiting",
	[STREAM_ATTACHED] = "attached",
	[STREAM_IDLE] = "idle",
};

struct engine *engine_create(struct device *device, const struct engine_desc *desc)
{
	struct engine *engine = resident_alloc(sizeof(*engine));

	if (!engine)
		return NULL;
	engine->device = device;
	engine->id = ++device->core->last_engine_id;
	engine->desc = *desc;
	engine->fallback.desc = &engine->desc;
	TAILQ_INIT(&engine->streams);
	TAILQ_INIT(&engine->waiting);
	TAILQ_INSERT_TAIL(&device->engines, engine, link);
	return engine;
}

void engine_destroy(struct engine *engine)
{
	assert(TAILQ_EMPTY(&engine->streams) && engine->stage == ENGINE_CLOSED &&
	       !engine->fallback_mixer.is_running);
	if (engine->is_private)
		engine->device->desc.ops->engine_destroy(engine->desc.engine);
	TAILQ_REMOVE(&engine->device->engines, engine, link);
	free(engine);
}

void engine_add_stream(struct engine *engine, struct stream *stream)
{
	stream->engine = engine;
	TAILQ_INSERT_TAIL(&engine->streams, stream, engine_link);
}

void engine_remove_stream(struct engine *engine, struct stream *stream)
{
	assert(stream->state != STREAM_WAITING && stream->state != STREAM_ATTACHED);
	slot_forget_mixer(&stream->slot);
	TAILQ_REMOVE(&engine->streams, stream, engine_link);
}

void engine_set_stream_state(struct engine *engine, struct stream *stream, enum stream_state state)
{
	assert(stream->engine == engine);
	if (stream->state == state)
		return;
	if (stream->state == STREAM_WAITING)
		TAILQ_REMOVE(&engine->waiting, stream, waiting_link);
	else if (stream->state == STREAM_ATTACHED)
		mixer_detach(stream->slot.mixer, &stream->slot);
	if (state == STREAM_WAITING)
		TAILQ_INSERT_TAIL(&engine->waiting, stream, waiting_link);
	else if (state == STREAM_STOPPED)
		gate_leave(&engine->device->core->gates, stream);
	stream->state = state;
	assert((state == STREAM_ATTACHED) == (stream->slot.bus != NULL));
	log_debug("stream %u: %s, on engine %u", stream->slot.id, state_names[state], engine->id);
}

bool engine_has_work(const struct engine *engine)
{
	return !TAILQ_EMPTY(&engine->waiting) || engine->mixer.slot_count > 0 ||
	       engine->fallback_mixer.slot_count > 0;
}

static bool stream_wants_mix(const struct stream *stream)
{
	const struct device *device = stream->engine->device;

	return stream->slot.direction == DIRECTION_RECORD && device->desc.records_mix &&
	       controls_choose_mix(&device->controls, stream->source);
}

bool engine_has_wrong_source(const struct engine *engine, const struct stream *stream)
{
	return engine->is_private && stream->slot.mixer == &engine->mixer &&
	       stream->state == STREAM_ATTACHED &&
	       engine->request.wants_mix != stream_wants_mix(stream);
}

struct engine_request engine_request_make(const struct engine *engine)
{
	const struct core_config *config = &engine->device->core->rt.config;
	const struct stream *stream = TAILQ_FIRST(&engine->waiting);
	struct engine_request request;

	if (!stream)
		TAILQ_FOREACH(stream, &engine->streams, engine_link)
			if (stream->state == STREAM_ATTACHED)
				break;
	assert(stream);
	request = (struct engine_request){ stream->slot.params.format, stream->slot.params.map,
					   stream->slot.buffer_ns, config->lead_ns,
					   stream_wants_mix(stream) };
	if (stream->slot.mapping.data)
		request.buffer_ns = MIN(request.buffer_ns, MAPPED_BUFFER_NS);
	/* A program that asks for a short buffer wants little delay, and keeps better time. */
	if (engine->is_private && config->adapts_lead)
		request.lead_ns = CLAMP(request.buffer_ns / 2, SHORT_LEAD_MIN_NS, config->lead_ns);
	return request;
}

static bool request_equal(const struct engine_request *a, const struct engine_request *b)
{
	return pcm_format_equal(&a->format, &b->format) && channel_map_equal(&a->map, &b->map) &&
	       a->buffer_ns == b->buffer_ns && a->wants_mix == b->wants_mix;
}

/* Whether a stream that was paused a moment ago still has sound on its way. */
static bool mixer_is_sounding(const struct engine *engine, const struct mixer *mixer)
{
	struct stream *stream;

	TAILQ_FOREACH(stream, &engine->streams, engine_link) {
		const struct stream_position at = stream_position(stream);

		if (stream->slot.mixer == mixer && stream->slot.direction == DIRECTION_PLAY &&
		    at.heard_frames < at.mixer_frames)
			return true;
	}
	return false;
}

bool engine_is_worth_reopening(const struct engine *engine, const struct mixer *mixer)
{
	const struct pcm_format *present = &mixer->setup.format;
	/* If the driver was asked for this format and chose another, reopening would not help. */
	const struct pcm_format *asked =
		mixer == &engine->mixer ? &engine->request.format : present;
	struct engine_request request;
	unsigned rate_hz;

	if (mixer->slot_count > 0 || TAILQ_EMPTY(&engine->waiting))
		return false;
	request = engine_request_make(engine);
	rate_hz = request.format.rate_hz;
	if (engine->is_private && mixer == &engine->mixer)
		return !request_equal(&request, &engine->request) &&
		       !mixer_is_sounding(engine, mixer);
	if (rate_hz == present->rate_hz || rate_hz == asked->rate_hz)
		return false;
	return engine_passes_ac3(engine) ||
	       (engine->desc.follows_rate && !mixer_is_sounding(engine, mixer));
}

static void stream_refuse(struct engine *engine, struct stream *stream, int error)
{
	stream->start_error = error;
	engine_set_stream_state(engine, stream, STREAM_STOPPED);
}

void engine_attach_waiting(struct engine *engine, struct mixer *mixer)
{
	for (struct stream *stream; (stream = TAILQ_FIRST(&engine->waiting));) {
		const int error = mixer_attach(mixer, &stream->slot);

		if (error)
			stream_refuse(engine, stream, error);
		else
			engine_set_stream_state(engine, stream, STREAM_ATTACHED);
	}
}

void engine_detach_all(struct engine *engine, const struct mixer *mixer, enum stream_state state)
{
	struct stream *stream;

	TAILQ_FOREACH(stream, &engine->streams, engine_link)
		if (stream->state == STREAM_ATTACHED && stream->slot.mixer == mixer)
			engine_set_stream_state(engine, stream, state);
	assert(mixer->slot_count == 0);
}

bool engine_is_silent(const struct engine *engine, const struct mixer *mixer)
{
	const struct stream *stream;

	TAILQ_FOREACH(stream, &engine->streams, engine_link) {
		const struct slot *slot = &stream->slot;
		const size_t queued_bytes = ring_used_bytes(&slot->ring);

		if (stream->state != STREAM_ATTACHED || slot->mixer != mixer)
			continue;
		if (slot->mapping.data || slot->copy_to || stream->is_fed ||
		    (slot->direction == DIRECTION_PLAY
			     ? queued_bytes
			     : slot->params.buffer_bytes - queued_bytes) >= slot->frame_bytes)
			return false;
	}
	return true;
}

/* The streams are attached before the first tick, so that none misses another's first frames. */
static void mixer_launch(struct engine *engine, struct mixer *mixer, struct mixer_params params,
			 bool is_trial)
{
	struct device *device = engine->device;
	const struct fader_gains gains = controls_fader_gains(&device->controls);
	const struct pcm_format *format = &mixer->setup.format;

	params.id = engine->id;
	params.quality = device->desc.quality;
	mixer_prepare(mixer, &device->core->rt, &params, &gains);
	log_debug("engine %u: starts %s, %s, %u Hz, %u ch, with a lead of %u frames", engine->id,
		  mixer != &engine->mixer ? "its fallback clock"
		  : is_trial              ? "on trial"
					  : "its driver",
		  sample_name(format->sample), format->rate_hz, format->channels,
		  mixer_lead_frames(mixer));
	if (!is_trial)
		engine_attach_waiting(engine, mixer);
	mixer_start(mixer, is_trial);
}

void engine_start(struct engine *engine, int64_t start_timeout_ns, bool is_trial)
{
	assert(engine->stage == ENGINE_OPEN);
	engine->stage = ENGINE_STARTED;
	mixer_launch(engine, &engine->mixer,
		     (struct mixer_params){ .engine = engine->desc,
					    .lead_ns = engine->request.lead_ns,
					    .start_timeout_ns = start_timeout_ns },
		     is_trial);
}

void engine_start_fallback(struct engine *engine)
{
	const struct engine_request request = engine_request_make(engine);
	struct mixer_params params = { .engine = engine->desc, .lead_ns = request.lead_ns };
	struct mixer *mixer = &engine->fallback_mixer;
	int error;

	params.engine.ops = &fallback_ops;
	params.engine.engine = &engine->fallback;
	mixer->setup = (struct engine_setup){ 0 };
	error = fallback_ops.open(&engine->fallback, &request, &mixer->setup);
	if (!error)
		mixer_launch(engine, mixer, params, false);
	while (!TAILQ_EMPTY(&engine->waiting))
		stream_refuse(engine, TAILQ_FIRST(&engine->waiting), error);
}

void engine_stop(struct engine *engine, struct mixer *mixer)
{
	struct stream *stream;

	if (mixer == &engine->mixer &&
	    (engine->stage == ENGINE_OPEN || engine->stage == ENGINE_STARTED))
		engine->stage = ENGINE_FINISHED;
	if (!mixer->is_running)
		return;
	engine_detach_all(engine, mixer, STREAM_WAITING);
	mixer_stop(mixer);
	if (mixer == &engine->fallback_mixer)
		fallback_ops.close(&engine->fallback);
	/* The next run counts from zero again, so positions can no longer go by this one. */
	TAILQ_FOREACH(stream, &engine->streams, engine_link)
		if (stream->slot.mixer == mixer)
			slot_forget_mixer(&stream->slot);
}
