/*
 * Capture, the mixer run backwards: decode once, convert once per rate, then route and encode for
 * each stream. A stream without room loses the newest frames and holds up nobody. Audio thread.
 */
#include "engine.h"

/* Claims room for up to `frames`. A spell without room counts as one overrun, however long. */
static size_t stream_claim(struct stream *stream, size_t frames)
{
	const size_t room_frames = (stream->params.buffer_bytes - ring_used_bytes(&stream->ring)) /
				   stream->frame_bytes;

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
	for (size_t done = 0, part; done < frames; done += part) {
		const struct span span = ring_free_span(&stream->ring);

		part = MIN(frames - done, span.bytes / stream->frame_bytes);
		samples_encode(format, routed, done, part, span.data, &stream->dither);
		ring_commit(&stream->ring, part * stream->frame_bytes);
	}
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

static void block_fan_out(struct engine *engine, const void *in, size_t frames)
{
	const struct pcm_format *format = &engine->setup.format;
	struct scratch *scratch = &engine->device->core->scratch;
	struct stream *stream;
	struct bus *bus;

	samples_decode(format->sample, in, scratch->interleaved, frames * format->channels);
	block_clear(&scratch->engine, format->channels, frames);
	router_mix(&engine->planarise,
		   (struct samples){ scratch->interleaved, format->channels, 1 }, &scratch->engine,
		   0, frames);

	LIST_FOREACH(bus, &engine->buses, link) {
		if (bus->converter) {
			if (!LIST_EMPTY(&bus->streams))
				bus_convert(engine, bus, &scratch->engine, frames);
			continue;
		}
		LIST_FOREACH(stream, &bus->streams, bus_link) {
			if (stream_is_transparent(stream))
				ring_write(&stream->ring, in,
					   stream_claim(stream, frames) * stream->frame_bytes);
			else
				stream_deliver(stream, &scratch->engine, frames);
		}
	}
}

void record_tick(struct engine *engine, uint64_t count_frames)
{
	/* The device writes ahead of its count, so the oldest part of the ring is not to be
	 * trusted. */
	const size_t safe_frames = engine->setup.ring_frames / 4 * 3;

	/* The stream that woke the engine has yet to attach, and must not miss the first frames. */
	if (engine->running_streams == 0)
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

		block_fan_out(engine, span.data, frames);
		engine->done_frames += frames;
	}
}
