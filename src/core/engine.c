/*
 * Opens, starts and stops engines, and keeps their buses. An engine runs from its first running
 * stream until a little after its last. Event thread, but for engine_tick() and the *_call()s.
 */
#include "engine.h"

#include <errno.h>
#include <math.h>

#include "boomer/log.h"
#include "memory.h"

/* Lets the last sound leave the device, and spares a program that reopens a pop and a delay. */
#define LINGER_NS (100 * NS_PER_MS)

#define TICK_MIN_NS (500 * NS_PER_US)
#define TICK_MAX_NS (5 * NS_PER_MS)
/* Ticks in the lead, and in the shortest buffer of a client. */
#define TICKS_PER_BUFFER 4

static struct core *engine_core(const struct engine *engine)
{
	return engine->device->core;
}

static bool engine_plays(const struct engine *engine)
{
	return engine->desc->direction == DIRECTION_PLAY;
}

static bool engine_is_spent(const struct engine *engine, int64_t now_ns)
{
	return engine->running_streams == 0 && now_ns >= engine->stop_at_ns;
}

static int64_t engine_tick_ns(const struct engine *engine)
{
	const int64_t shortest_ns = MIN(engine->lead_ns, engine->shortest_buffer_ns);

	return CLAMP(shortest_ns / TICKS_PER_BUFFER, TICK_MIN_NS, TICK_MAX_NS);
}

/* Of the running streams but one. */
static int64_t shortest_buffer_ns(const struct engine *engine, const struct stream *leaving)
{
	int64_t shortest_ns = INT64_MAX;
	const struct stream *stream;

	LIST_FOREACH(stream, &engine->device->streams, device_link)
		if (stream != leaving && stream->bus && stream->engine == engine)
			shortest_ns = MIN(shortest_ns, stream->buffer_ns);
	return shortest_ns;
}

static int bus_create(const struct stream *stream, struct bus **created)
{
	const struct engine *engine = stream->engine;
	const unsigned rate_hz = stream->params.format.rate_hz;
	const bool plays = stream->direction == DIRECTION_PLAY;
	const struct pcm_format *format = &engine->setup.format;
	const struct grc3_params conversion = {
		.in_rate_hz = plays ? rate_hz : format->rate_hz,
		.out_rate_hz = plays ? format->rate_hz : rate_hz,
		.channels = format->channels,
		.quality = engine->device->desc.quality,
		.isa = isa_best(),
	};
	struct bus *bus = resident_alloc(sizeof(*bus));
	int error = bus ? 0 : -ENOMEM;

	if (bus && rate_hz != format->rate_hz)
		error = grc3_create(&conversion, &bus->converter);
	if (error) {
		free(bus);
		return error;
	}
	bus->rate_hz = rate_hz;
	*created = bus;
	return 0;
}

static void bus_destroy(struct bus *bus)
{
	grc3_destroy(bus->converter);
	free(bus);
}

/* A bus outlives its streams until its converter has rung out, so that a pause loses nothing. */
static void bus_retire_call(void *argument)
{
	struct bus **bus = argument;

	if ((*bus)->ringing_frames == 0)
		LIST_REMOVE(*bus, link);
	else
		*bus = NULL;
}

static void buses_prune(struct engine *engine, enum direction direction)
{
	for (struct bus *next = LIST_FIRST(&engine->buses[direction]), *bus; (bus = next);) {
		next = LIST_NEXT(bus, link);
		if (!LIST_EMPTY(&bus->streams))
			continue;
		thread_call(&engine_core(engine)->thread, bus_retire_call, &bus);
		if (bus)
			bus_destroy(bus);
	}
}

static struct bus *bus_find(const struct stream *stream)
{
	struct bus *bus;

	LIST_FOREACH(bus, &stream->engine->buses[stream->direction], link)
		if (bus->rate_hz == stream->params.format.rate_hz)
			break;
	return bus;
}

/* The ring starts with a lead of silence, so the device may read ahead at once. */
static void engine_start_call(void *argument)
{
	struct engine *engine = argument;
	struct core *core = engine_core(engine);
	const int64_t now_ns = core->config.clock_ns();

	engine->epoch_ns = engine->now_ns = now_ns;
	engine->pace = (struct pace){ .since_ns = now_ns };
	engine->symptom = SYMPTOM_NONE;
	engine->is_running = true;
	LIST_INSERT_HEAD(&core->running, engine, link);
	thread_tick_within(&core->thread, 0);
	engine->ops->start(engine->context, now_ns);
	if (engine->ops->commit)
		engine->ops->commit(engine->context, engine->done_frames);
}

int engine_start(struct engine *engine, unsigned first_rate_hz, int64_t least_ns)
{
	const struct outage *outage = &engine->device->outage;
	const bool stands_in = engine->is_dead || (outage->is_lost && engine != &outage->trial);
	struct engine_setup *setup = &engine->setup;
	struct core *core = engine_core(engine);
	int64_t lead_ns = MAX(engine->lead_ns, core->config.lead_ns);
	unsigned rate_hz;
	int error;

	*setup = (struct engine_setup){ 0 };
	engine->standin.desc = engine->desc;
	engine->ops = stands_in ? &standin_ops : engine->desc->ops;
	engine->context = stands_in ? &engine->standin : engine->desc->engine;
	error = engine->ops->open(engine->context, first_rate_hz, setup);
	if (error)
		return error;

	rate_hz = setup->format.rate_hz;
	lead_ns = MAX(lead_ns, frames_to_ns(setup->lead_frames, rate_hz));
	engine->lead_ns = MIN(lead_ns, frames_to_ns(setup->ring_frames / 2, rate_hz));
	engine->frame_bytes = pcm_frame_bytes(&setup->format);
	engine->kernels = isa_kernels(isa_best());
	engine->shortest_buffer_ns = INT64_MAX;
	engine->count_frames = 0;
	engine->done_frames = engine_plays(engine) ? ns_to_frames(engine->lead_ns, rate_hz) : 0;
	memset(setup->ring, 0, setup->ring_frames * engine->frame_bytes);
	limiter_init(&engine->limiter, rate_hz);
	engine->map = channel_map_default(setup->format.channels);
	router_init(&engine->planarise, &engine->map, &engine->map, DIRECTION_RECORD);
	engine->stop_at_ns = core->config.clock_ns() + least_ns;
	thread_call(&core->thread, engine_start_call, engine);
	return 0;
}

/* These errors are the hardware's, and no reason to fail a program. */
static int engine_wake(struct engine *engine, unsigned first_rate_hz)
{
	int error = engine->device->outage.is_lost ? 0 : device_power_up(engine->device);

	if (!error)
		error = engine_start(engine, first_rate_hz, 0);
	if ((error == -EIO || error == -ETIMEDOUT || error == -ENODEV) &&
	    outage_begin(engine, "the card does not start"))
		return engine->is_running ? 0 : engine_start(engine, first_rate_hz, 0);
	return error;
}

static void engine_stop_call(void *argument)
{
	struct engine *engine = argument;

	engine->ops->stop(engine->context);
	engine->is_running = false;
	LIST_REMOVE(engine, link);
}

void engine_stop(struct engine *engine)
{
	struct stream *stream;

	if (!engine->is_running)
		return;
	thread_call(&engine_core(engine)->thread, engine_stop_call, engine);
	engine->ops->close(engine->context);
	power_note_idle(engine->device);

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		for (struct bus *next = LIST_FIRST(&engine->buses[direction]), *bus;
		     (bus = next);) {
			next = LIST_NEXT(bus, link);
			bus_destroy(bus);
		}
		LIST_INIT(&engine->buses[direction]);
	}
	/* The next run counts from zero again, and all that this one mixed has been heard. */
	LIST_FOREACH(stream, &engine->device->streams, device_link)
		if (stream->engine == engine)
			stream->origin_frames = -INFINITY;
}

struct attachment {
	struct stream *stream;
	struct bus *bus;
	bool bus_is_new;
};

static void attach_call(void *argument)
{
	const struct attachment *attachment = argument;
	struct stream *stream = attachment->stream;
	struct engine *engine = stream->engine;

	if (attachment->bus_is_new)
		LIST_INSERT_HEAD(&engine->buses[stream->direction], attachment->bus, link);
	LIST_INSERT_HEAD(&attachment->bus->streams, stream, bus_link);
	stream->bus = attachment->bus;
	stream->is_flowing = stream->direction == DIRECTION_RECORD;
	stream->empty_until_ns = engine_core(engine)->config.clock_ns();
	engine->running_streams++;
	engine->shortest_buffer_ns = MIN(engine->shortest_buffer_ns, stream->buffer_ns);
	thread_tick_within(&engine_core(engine)->thread, engine_tick_ns(engine));
}

/* Whether a stream that was paused a moment ago still has sound on its way. */
static bool engine_is_sounding(const struct engine *engine)
{
	struct stream *stream;

	LIST_FOREACH(stream, &engine->device->streams, device_link) {
		const struct stream_position at = stream_position(stream);

		if (stream->engine == engine && stream->direction == DIRECTION_PLAY &&
		    at.heard_frames < at.mixer_frames)
			return true;
	}
	return false;
}

int engine_attach(struct engine *engine, struct stream *stream)
{
	const struct pcm_format *client = &stream->params.format, *device = &engine->setup.format;
	struct attachment attachment = { .stream = stream };
	int error = 0;

	if (device->rate_hz != client->rate_hz && engine->running_streams == 0 &&
	    (engine_passes_ac3(engine) ||
	     (engine->desc->follows_rate && !engine_is_sounding(engine))))
		engine_stop(engine);
	if (!engine->is_running)
		error = engine_wake(engine, client->rate_hz);
	if (!error && engine_passes_ac3(engine) && !pcm_format_equal(device, client))
		error = -EINVAL;
	if (error)
		return error;

	buses_prune(engine, stream->direction);
	attachment.bus = bus_find(stream);
	attachment.bus_is_new = !attachment.bus;
	if (attachment.bus_is_new)
		error = bus_create(stream, &attachment.bus);
	if (error)
		return error;

	router_init(&stream->router, &stream->params.map, &engine->map, stream->direction);
	router_set_volume(&stream->router, &stream->volume, 0);
	stream->engine_frames_per_frame = (double)device->rate_hz / client->rate_hz;
	stream->tail_frames =
		attachment.bus->converter ? grc3_taps(attachment.bus->converter) / 2 : 0;
	thread_call(&engine_core(engine)->thread, attach_call, &attachment);
	return 0;
}

struct detachment {
	struct stream *stream;
	int64_t shortest_buffer_ns;
};

static void detach_call(void *argument)
{
	const struct detachment *detachment = argument;
	struct stream *stream = detachment->stream;
	struct engine *engine = stream->engine;

	LIST_REMOVE(stream, bus_link);
	stream->bus = NULL;
	stream->is_flowing = false;
	engine->running_streams--;
	engine->shortest_buffer_ns = detachment->shortest_buffer_ns;
	engine->stop_at_ns = engine_core(engine)->config.clock_ns() + engine->lead_ns + LINGER_NS +
			     frames_to_ns(engine->setup.fifo_frames, engine->setup.format.rate_hz);
}

void engine_detach(struct engine *engine, struct stream *stream)
{
	thread_call(&engine_core(engine)->thread, detach_call,
		    &(struct detachment){ stream, shortest_buffer_ns(engine, stream) });
	buses_prune(engine, DIRECTION_RECORD);
	if (!engine_plays(engine) && engine->running_streams == 0)
		engine_stop(engine);
}

void engine_service(struct engine *engine)
{
	const char *name = engine->device->desc.name;
	const uint64_t xruns = engine->xruns;

	if (engine == &engine->device->outage.trial)
		return;
	/* At powers of two, so that a machine in trouble does not fill its log as well. */
	if (xruns > 0 && xruns >= 2 * engine->logged_xruns) {
		engine->logged_xruns = xruns;
		if (engine_plays(engine))
			log_warning(
				"%s: underrun %ju: the mixer ran late, and now leads by %.0f ms",
				name, (uintmax_t)xruns, (double)engine->lead_ns / NS_PER_MS);
		else
			log_warning("%s: overrun %ju: the mixer ran late, and input was lost", name,
				    (uintmax_t)xruns);
	}
	if (engine_is_spent(engine, engine_core(engine)->config.clock_ns()))
		engine_stop(engine);
}

int64_t engine_tick(struct engine *engine, int64_t now_ns, bool *needs_service)
{
	const uint64_t count_frames = engine->ops->count(engine->context, now_ns);
	const uint64_t xruns = engine->xruns;
	const bool is_lapped =
		ns_to_frames(now_ns - engine->now_ns, engine->setup.format.rate_hz) >=
		engine->setup.ring_frames;

	*needs_service |= outage_watch(engine, count_frames, now_ns);
	engine->now_ns = now_ns;
	if (engine_plays(engine))
		play_tick(engine, count_frames);
	else
		record_tick(engine, count_frames);
	/* A card's position cannot show whole laps, so only the clock tells of such a stall. */
	if (is_lapped)
		engine->xruns = xruns + 1;
	engine->count_frames = count_frames;
	engine->epoch_ns = now_ns - frames_to_ns(count_frames, engine->setup.format.rate_hz);

	*needs_service |= engine->xruns != xruns || engine_is_spent(engine, now_ns);
	return engine_tick_ns(engine);
}
