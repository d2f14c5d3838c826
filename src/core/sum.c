/*
 * Takes sound from the playing streams of a bus and sums it: the work that grows with the number
 * of streams. So a stream is looked at twice a tick. Audio thread.
 */
#include "engine.h"

/* Starting on a first small write would only run dry again, and break the sound's beginning. */
static void stream_admit(struct stream *stream, int64_t now_ns)
{
	const size_t start_frames = stream->params.start_bytes / stream->frame_bytes;

	if (stream->seen_frames == 0 || stream->is_gated)
		stream->empty_until_ns = now_ns;
	else if (stream->seen_frames >= start_frames ||
		 stream->posted_frames > stream->mixed_frames ||
		 now_ns - stream->empty_until_ns >=
			 frames_to_ns(start_frames, stream->params.format.rate_hz))
		stream->is_flowing = true;
}

static void stream_look(struct stream *stream)
{
	stream->seen_frames = (uint32_t)ring_used_bytes(&stream->ring) / stream->frame_bytes;
}

size_t bus_survey(struct bus *bus, int64_t now_ns)
{
	size_t ready_frames = SIZE_MAX;
	struct stream *stream;

	bus->flowing_streams = 0;
	LIST_FOREACH(stream, &bus->streams, bus_link) {
		if (stream->mapping.data) {
			stream->is_flowing = !stream->is_gated;
			stream->seen_frames = 0;
			bus->flowing_streams += stream->is_flowing;
			continue;
		}
		stream_look(stream);
		if (!stream->is_flowing)
			stream_admit(stream, now_ns);
		if (!stream->is_flowing)
			continue;
		bus->flowing_streams++;
		if (stream->posted_frames < stream->mixed_frames + stream->seen_frames)
			ready_frames = MIN(ready_frames, stream->seen_frames);
	}
	return ready_frames;
}

/*
 * Claims up to `frames` of a flowing stream, the first of which will sound at engine frame
 * `heard_at`. The origin is stored before the ring moves: readers take them in the other order.
 */
static size_t stream_claim(struct stream *stream, size_t frames, double heard_at)
{
	/* At the last moment, since the client may write right up to its pointer. */
	if (stream->mapping.data)
		mapping_fill_ring(&stream->mapping, &stream->ring, frames * stream->frame_bytes);
	if (stream->seen_frames < frames)
		stream_look(stream);
	if (stream->seen_frames > 0)
		atomic_store_explicit(&stream->origin_frames,
				      heard_at - (double)(int64_t)stream->mixed_frames *
							 stream->engine_frames_per_frame,
				      memory_order_release);
	if (stream->seen_frames < frames) {
		frames = stream->seen_frames;
		stream->is_flowing = false;
		stream->bus->flowing_streams--;
		if (stream->posted_frames < stream->mixed_frames + frames)
			stream->xruns++;
	}
	stream->seen_frames -= frames;
	stream->mixed_frames += frames;
	return frames;
}

static void stereo_mix(struct stream *stream, const void *in, struct block *out, size_t first_frame,
		       size_t frames)
{
	const struct route *routes = stream->router.routes;
	const float gains[2] = { routes[0].target * 0x1p-15F, routes[1].target * 0x1p-15F };
	float *const planes[2] = { out->planes[0] + first_frame, out->planes[1] + first_frame };
	uint16_t peaks[2] = { 0 };

	stream->engine->kernels->stereo_add(in, frames, gains, planes, peaks);
	meter_add(&stream->meter,
		  (const float[]){ (float)peaks[0] * 0x1p-15F, (float)peaks[1] * 0x1p-15F }, 2,
		  stream->engine->now_ns);
}

/* Returns the frames as interleaved floats. */
static const float *frames_decode(struct stream *stream, const void *in, size_t frames,
				  struct peaks *peaks)
{
	const struct pcm_format *format = &stream->params.format;
	float *decoded = stream->engine->device->core->scratch.interleaved;

	samples_decode(format->sample, in, decoded, frames * format->channels);
	*peaks = peaks_of_frames(decoded, format->channels, frames);
	meter_add(&stream->meter, peaks->channels, format->channels, stream->engine->now_ns);
	return decoded;
}

static void frames_mix(struct stream *stream, const void *in, struct block *out, size_t first_frame,
		       size_t frames)
{
	const struct pcm_format *format = &stream->params.format;
	struct peaks peaks;

	if (format->sample == SAMPLE_NATIVE(SAMPLE_S16) && format->channels == 2 &&
	    router_only_scales(&stream->router))
		stereo_mix(stream, in, out, first_frame, frames);
	else
		router_mix(&stream->router,
			   (struct samples){ frames_decode(stream, in, frames, &peaks),
					     format->channels, 1 },
			   out, first_frame, frames);
}

static void stream_mix(struct stream *stream, struct block *out, size_t frames, double heard_at)
{
	const struct span span = ring_used_span(&stream->ring);
	size_t before_end;

	frames = stream_claim(stream, frames, heard_at);
	before_end = (size_t)(stream->ring.data + stream->ring.size_bytes - span.data);
	if (frames * stream->frame_bytes <= before_end) {
		frames_mix(stream, span.data, out, 0, frames);
	} else {
		before_end /= stream->frame_bytes;
		frames_mix(stream, span.data, out, 0, before_end);
		frames_mix(stream, stream->ring.data, out, before_end, frames - before_end);
	}
	ring_release(&stream->ring, frames * stream->frame_bytes);
}

/* A crowd's rings do not fit the cache, and a block is too short for the processor to catch on. */
static void stream_prefetch(const struct stream *stream, size_t frames)
{
	const struct span span = ring_used_span(&stream->ring);
	const size_t bytes = MIN(span.bytes, frames * stream->frame_bytes);

	for (size_t offset = 0; offset < bytes; offset += CACHE_LINE_BYTES)
		__builtin_prefetch(span.data + offset);
}

void bus_sum(struct bus *bus, struct block *out, size_t frames, double heard_at)
{
	struct stream *stream;

	LIST_FOREACH(stream, &bus->streams, bus_link) {
		if (LIST_NEXT(stream, bus_link))
			stream_prefetch(LIST_NEXT(stream, bus_link), frames);
		if (stream->is_flowing)
			stream_mix(stream, out, frames, heard_at);
	}
}

void stream_copy_out(struct stream *stream, void *out, size_t frames)
{
	struct engine *engine = stream->engine;
	struct peaks peaks;

	frames = stream_claim(stream, frames, (double)engine->done_frames);
	ring_read(&stream->ring, out, frames * stream->frame_bytes);
	frames_decode(stream, out, frames, &peaks);
	meter_add(&engine->meter, peaks.channels, stream->params.format.channels, engine->now_ns);
}
