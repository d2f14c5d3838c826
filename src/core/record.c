/*
 * Capture, the mixer run backwards: decode once, convert once per rate, then route and encode for
 * each stream. A stream without room loses the newest frames and holds up nobody. Audio thread.
 */
#include "engine.h"

/* Claims room for up to `frames`. A spell without room counts as one overrun, however long. */
static size_t stream_claim(struct stream *stream, size_t frames)
{
	const size_t buffer_bytes =
		stream->mapping.data ? stream->ring.size_bytes : stream->params.buffer_bytes;
	const size_t room_frames =
		(buffer_bytes - ring_used_bytes(&stream->ring)) / stream->frame_bytes;

	if (stream->is_gated)
		return 0;
	if (stream->is_flowing && room_frames < frames)
		stream->xruns++;
	stream->is_flowing = room_frames >= frames;
	return MIN(frames, room_frames);
}

static void stream_deliver(struct stream *stream, const struct block *in, size_t frames)
{
	const struct pcm_format *format = &stream->params.format;
	struct block *routed = &stream->engine->device->core->scratch.stream;

	frames = stream_claim(stream, frames);
	block_clear(routed, format->channels, frames);
	router_mix(&stream->router, (struct samples){ in->planes[0], 1, BLOCK_FRAMES }, routed, 0,
		   frames);
	meter_add_block(&stream->meter, routed, format->channels, frames, stream->engine->now_ns);
	for (size_t done = 0, part; done < frames; done += part) {
		const struct span span = ring_free_span(&stream->ring);

		part = MIN(frames - done, span.bytes / stream->frame_bytes);
		samples_encode(format, routed, done, part, span.data, &stream->dither);
		ring_commit(&stream->ring, part * stream->frame_bytes);
	}
	if (stream->mapping.data)
		mapping_empty_ring(&stream->mapping, &stream->ring);
}

static void bus_convert(struct engine *engine, struct bus *bus, const struct block *in,
			size_t frames)
{
	struct block *converted = &engine->device->core->scratch.bus;
	struct stream *stream;

	grc3_feed(bus->converter, in, frames);
	while ((frames = MIN(grc3_output_ready(bus->converter, 0), BLOCK_FRAMES)) > 0) {
		block_clear(converted, engine->setup.format.channels, frames);
		grc3_pull(bus->converter, converted, 0, frames);
		LIST_FOREACH(stream, &bus->streams, bus_link)
			stream_deliver(stream, converted, frames);
	}
}

/* Copying is cheapest, and keeps all 32 bits where a float would keep 24. */
static void stream_copy(struct stream *stream, const struct block *in, const void *raw,
			size_t frames)
{
	frames = stream_claim(stream, frames);
	ring_write(&stream->ring, raw, frames * stream->frame_bytes);
	if (stream->mapping.data)
		mapping_empty_ring(&stream->mapping, &stream->ring);
	meter_add_block(&stream->meter, in, stream->params.format.channels, frames,
			stream->engine->now_ns);
}

void record_fan_out(struct engine *engine, const struct block *in, const void *raw, size_t frames)
{
	struct stream *stream;
	struct bus *bus;

	LIST_FOREACH(bus, &engine->buses[DIRECTION_RECORD], link) {
		if (bus->converter) {
			bus_convert(engine, bus, in, frames);
			continue;
		}
		LIST_FOREACH(stream, &bus->streams, bus_link) {
			if (raw && stream_is_transparent(stream))
				stream_copy(stream, in, raw, frames);
			else
				stream_deliver(stream, in, frames);
		}
	}
}

static void block_capture(struct engine *engine, const void *raw, size_t frames)
{
	const struct pcm_format *format = &engine->setup.format;
	struct scratch *scratch = &engine->device->core->scratch;
	struct fader *fader = &engine->device->faders[FADER_INPUT];
	const bool is_untouched = fader_changes_nothing(fader);
	struct block *in = &scratch->engine;

	samples_decode(format->sample, raw, scratch->interleaved, frames * format->channels);
	block_clear(in, format->channels, frames);
	router_mix(&engine->planarise,
		   (struct samples){ scratch->interleaved, format->channels, 1 }, in, 0, frames);
	fader_apply(fader, in, &engine->map, frames);
	meter_add_block(&engine->meter, in, format->channels, frames, engine->now_ns);
	record_fan_out(engine, in, is_untouched ? raw : NULL, frames);
}

/* The streams that woke the engine may not have started yet, and must not miss its first frames. */
static bool engine_is_heard(const struct engine *engine)
{
	const struct stream *stream;
	const struct bus *bus;

	LIST_FOREACH(bus, &engine->buses[DIRECTION_RECORD], link)
		LIST_FOREACH(stream, &bus->streams, bus_link)
			if (!stream->is_gated)
				return true;
	return false;
}

void record_tick(struct engine *engine, uint64_t count_frames)
{
	/* The device writes ahead of its count, over the oldest part of the ring. */
	const size_t safe_frames = engine->setup.ring_frames / 4 * 3;

	if (!engine_is_heard(engine))
		return;
	if (count_frames - engine->done_frames > safe_frames) {
		engine->xruns++;
		engine->done_frames = count_frames - safe_frames;
	}
	while (engine->done_frames < count_frames) {
		const struct span span =
			engine_span(engine, engine->done_frames,
				    MIN(count_frames - engine->done_frames, BLOCK_FRAMES));
		const size_t frames = span.bytes / engine->frame_bytes;

		block_capture(engine, span.data, frames);
		engine->done_frames += frames;
	}
	monitor_tick(engine->device);
}
