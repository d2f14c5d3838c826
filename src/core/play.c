/*
 * The mixer: sum per rate, convert, sum, limit, fade, encode. Audio thread.
 *
 * It keeps the engine's ring a lead ahead of the device. For a client that is late it gives up as
 * much as half of that lead before it goes on without the client. Past what is mixed the ring
 * holds silence, so a device that overtakes the mixer repeats nothing.
 */
#include "engine.h"

#define LEAD_GROWTH_MAX_NS (250 * NS_PER_MS)

/* The engine frames that can be mixed before a stream runs dry in the middle of a sound. */
static size_t buses_survey(struct engine *engine)
{
	size_t ready_frames = SIZE_MAX;
	struct bus *bus;

	LIST_FOREACH(bus, &engine->buses[DIRECTION_PLAY], link) {
		size_t frames = bus_survey(bus, engine->now_ns);

		if (bus->converter && frames != SIZE_MAX)
			frames = grc3_output_ready(bus->converter, frames);
		ready_frames = MIN(ready_frames, frames);
	}
	return ready_frames;
}

static void bus_convert(struct engine *engine, struct bus *bus, struct block *out, size_t frames)
{
	const double ratio = (double)engine->setup.format.rate_hz / bus->rate_hz;
	struct block *sum = &engine->device->core->scratch.bus;
	struct grc3 *converter = bus->converter;

	for (size_t done = 0; done < frames;) {
		const size_t needed =
			MIN(grc3_input_needed(converter, frames - done), BLOCK_FRAMES);
		const double heard_at =
			(double)(engine->done_frames + done) + grc3_delay_frames(converter) * ratio;

		if (bus->flowing_streams > 0)
			bus->ringing_frames = grc3_taps(converter);
		else
			bus->ringing_frames -= MIN(bus->ringing_frames, needed);
		block_clear(sum, engine->setup.format.channels, needed);
		bus_sum(bus, sum, needed, heard_at);
		grc3_feed(converter, sum, needed);
		done += grc3_pull(converter, out, done, frames - done);
	}
}

/* Returns how many sources there are to mix, and the stream if one is all. */
static unsigned sources_count(const struct engine *engine, struct stream **sole)
{
	const struct bus *bus, *busy = NULL;
	unsigned sources = 0;

	LIST_FOREACH(bus, &engine->buses[DIRECTION_PLAY], link) {
		sources += bus->flowing_streams + (bus->ringing_frames > 0);
		busy = bus->flowing_streams > 0 ? bus : busy;
	}
	*sole = NULL;
	if (sources == 1 && busy)
		LIST_FOREACH(*sole, &busy->streams, bus_link)
			if ((*sole)->is_flowing)
				break;
	return sources;
}

/* `out` is silent already. */
static void block_mix(struct engine *engine, void *out, size_t frames)
{
	const struct pcm_format *format = &engine->setup.format;
	struct block *mix = &engine->device->core->scratch.engine;
	struct fader *pcm = &engine->device->faders[FADER_PCM];
	struct fader *master = &engine->device->faders[FADER_MASTER];
	const bool is_plain = limiter_is_at_rest(&engine->limiter) &&
			      LIST_EMPTY(&engine->buses[DIRECTION_RECORD]);
	struct stream *sole;
	const unsigned sources = sources_count(engine, &sole);
	struct bus *bus;

	if (engine_passes_ac3(engine)) {
		if (sole)
			stream_copy_out(sole, out, frames);
		return;
	}
	if (sources == 0) {
		fader_settle(pcm);
		fader_settle(master);
	}
	if (sources == 0 && is_plain)
		return;
	if (sole && is_plain && stream_is_transparent(sole) && fader_changes_nothing(pcm) &&
	    fader_changes_nothing(master)) {
		stream_copy_out(sole, out, frames);
		return;
	}

	block_clear(mix, format->channels, frames);
	LIST_FOREACH(bus, &engine->buses[DIRECTION_PLAY], link) {
		if (!bus->converter)
			bus_sum(bus, mix, frames, (double)engine->done_frames);
		else if (bus->ringing_frames > 0 || bus->flowing_streams > 0)
			bus_convert(engine, bus, mix, frames);
	}
	fader_apply(pcm, mix, &engine->map, frames);
	limiter_apply(&engine->limiter, mix, format->channels, frames);
	record_fan_out(engine, mix, NULL, frames);
	fader_apply(master, mix, &engine->map, frames);
	meter_add_block(&engine->meter, mix, format->channels, frames, engine->now_ns);
	samples_encode(format, mix, 0, frames, out, &engine->dither);
}

static void ring_silence(const struct engine *engine, uint64_t first_frame, uint64_t end_frame)
{
	end_frame = MIN(end_frame, first_frame + engine->setup.ring_frames);
	while (first_frame < end_frame) {
		const struct span span = engine_span(engine, first_frame, end_frame - first_frame);

		memset(span.data, 0, span.bytes);
		first_frame += span.bytes / engine->frame_bytes;
	}
}

static void lead_grow(struct engine *engine)
{
	const struct engine_setup *setup = &engine->setup;
	const int64_t half_ring_ns = frames_to_ns(setup->ring_frames / 2, setup->format.rate_hz);
	const int64_t limit_ns = MIN(half_ring_ns, LEAD_GROWTH_MAX_NS);

	if (engine->lead_ns < limit_ns)
		engine->lead_ns = MIN(engine->lead_ns * 3 / 2, limit_ns);
}

void play_tick(struct engine *engine, uint64_t count_frames)
{
	const bool is_overtaken = count_frames > engine->done_frames;
	const size_t ready_frames = buses_survey(engine);
	uint64_t lead_frames, end_frame;

	ring_silence(engine, engine->count_frames, count_frames);
	if (is_overtaken) {
		engine->xruns++;
		lead_grow(engine);
	}
	lead_frames = ns_to_frames(engine->lead_ns, engine->setup.format.rate_hz);
	if (is_overtaken)
		engine->done_frames = count_frames + lead_frames / 2;

	end_frame = CLAMP(engine->done_frames + MIN(ready_frames, lead_frames),
			  count_frames + lead_frames / 2, count_frames + lead_frames);
	while (engine->done_frames < end_frame) {
		const struct span span =
			engine_span(engine, engine->done_frames,
				    MIN(end_frame - engine->done_frames, BLOCK_FRAMES));
		const size_t frames = span.bytes / engine->frame_bytes;

		block_mix(engine, span.data, frames);
		engine->done_frames += frames;
	}
	if (engine->ops->commit)
		engine->ops->commit(engine->context, engine->done_frames);
}
