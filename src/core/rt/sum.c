/*
 * Takes sound from the playing slots of a bus and sums it. This is the work that grows with the
 * number of streams, so a slot's counters are read as seldom as they can be. Audio thread.
 */
#include "sum.h"

#include <assert.h>

/* For this long after its last sound a program is likely to make another, and to want it soon. */
#define EXPECTANT_NS (2 * NS_PER_S)

/* Lets a slot begin. One that began on a first small write would run dry again at once. */
static void slot_admit(struct slot *slot, int64_t now_ns)
{
	const size_t start_frames = slot->params.start_bytes / slot->frame_bytes;

	if (slot->seen_frames == 0 || slot->is_gated)
		slot->empty_until_ns = now_ns;
	else if (slot->seen_frames >= start_frames || slot->posted_frames > slot->mixed_frames ||
		 now_ns - slot->empty_until_ns >=
			 frames_to_ns(start_frames, slot->params.format.rate_hz))
		slot->is_flowing = true;
	if (slot->is_flowing)
		trace_add(&slot->mixer->rt->trace,
			  (struct trace_record){
				  now_ns, "stream", slot->id,
				  "begins to play; frames queued:", slot->seen_frames });
}

static void slot_look(struct slot *slot)
{
	slot->seen_frames = (uint32_t)ring_used_bytes(&slot->ring) / slot->frame_bytes;
}

struct survey bus_survey(struct bus *bus, int64_t now_ns)
{
	struct survey survey = { SIZE_MAX, SIZE_MAX };
	struct slot *slot;

	bus->flowing_slots = 0;
	LIST_FOREACH(slot, &bus->slots, bus_link) {
		if (slot->mapping.data) {
			slot->is_flowing = !slot->is_gated;
			slot->seen_frames = 0;
			bus->flowing_slots += slot->is_flowing;
			continue;
		}
		/* A sound that came during a long tick may have only just come. */
		if (slot->seen_frames == 0 && now_ns - slot->flowed_at_ns >= EXPECTANT_NS)
			slot->empty_until_ns = MAX(slot->empty_until_ns, now_ns - TICK_MAX_NS);
		slot_look(slot);
		if (!slot->is_flowing)
			slot_admit(slot, now_ns);
		if (!slot->is_flowing) {
			if (slot->seen_frames > 0 || now_ns - slot->flowed_at_ns < EXPECTANT_NS)
				survey.queued_frames = 0;
			continue;
		}
		bus->flowing_slots++;
		slot->flowed_at_ns = now_ns;
		survey.queued_frames = MIN(survey.queued_frames, slot->seen_frames);
		if (slot->posted_frames < slot->mixed_frames + slot->seen_frames)
			survey.ready_frames = MIN(survey.ready_frames, slot->seen_frames);
	}
	return survey;
}

/* It is an underrun, unless the client had said that its sound ends there. */
static void slot_note_dry(struct slot *slot, uint64_t frame)
{
	const bool is_underrun = slot->posted_frames < frame;

	slot->xruns += is_underrun;
	trace_add(&slot->mixer->rt->trace,
		  (struct trace_record){ slot->mixer->now_ns, "stream", slot->id,
					 is_underrun ? "ran dry, at frame" : "ended, at frame",
					 frame });
}

/*
 * Returns how many of `frames` a flowing slot has, and counts them as mixed. The first will be
 * played as the mixer's frame `played_at`. The origin is stored before the ring moves, and the
 * event thread reads them in the other order, so it never sees frames as taken without knowing when
 * they play.
 */
static size_t slot_claim(struct slot *slot, size_t frames, double played_at)
{
	/* At the last moment, since the client may write right up to its pointer. */
	if (slot->mapping.data)
		mapping_fill_ring(&slot->mapping, &slot->ring, frames * slot->frame_bytes);
	if (slot->seen_frames < frames)
		slot_look(slot);
	if (slot->seen_frames > 0)
		atomic_store_explicit(&slot->origin_frames,
				      played_at - (double)(int64_t)slot->mixed_frames *
							  slot->mixer_frames_per_frame,
				      memory_order_release);
	if (slot->seen_frames < frames) {
		frames = slot->seen_frames;
		slot->is_flowing = false;
		slot->bus->flowing_slots--;
		slot_note_dry(slot, slot->mixed_frames + frames);
	}
	assert(slot->mixed_frames * slot->frame_bytes == slot->ring.consumed_bytes);
	slot->seen_frames -= frames;
	slot->mixed_frames += frames;
	return frames;
}

static void stereo_mix(struct slot *slot, const void *in, struct block *out, size_t first_frame,
		       size_t frames)
{
	const struct route *routes = slot->matrix.routes;
	const float gains[2] = { routes[0].target * 0x1p-15F, routes[1].target * 0x1p-15F };
	float *const planes[2] = { out->planes[0] + first_frame, out->planes[1] + first_frame };
	uint16_t peaks[2] = { 0 };

	slot->mixer->kernels->stereo_add(in, frames, gains, planes, peaks);
	meter_add(&slot->meter,
		  (const float[]){ (float)peaks[0] * 0x1p-15F, (float)peaks[1] * 0x1p-15F }, 2,
		  slot->mixer->now_ns);
}

/* Returns the frames as interleaved floats. */
static const float *frames_decode(struct slot *slot, const void *in, size_t frames,
				  struct peaks *peaks)
{
	const struct pcm_format *format = &slot->params.format;
	float *decoded = slot->mixer->rt->scratch.interleaved;

	samples_decode(format->sample, in, decoded, frames * format->channels);
	*peaks = peaks_of_frames(decoded, format->channels, frames);
	meter_add(&slot->meter, peaks->channels, format->channels, slot->mixer->now_ns);
	return decoded;
}

static void frames_mix(struct slot *slot, const void *in, struct block *out, size_t first_frame,
		       size_t frames)
{
	const struct pcm_format *format = &slot->params.format;
	struct peaks peaks;

	if (format->sample == SAMPLE_NATIVE(SAMPLE_S16) && format->channels == 2 &&
	    matrix_only_scales(&slot->matrix))
		stereo_mix(slot, in, out, first_frame, frames);
	else
		matrix_mix(&slot->matrix,
			   (struct samples){ frames_decode(slot, in, frames, &peaks),
					     format->channels, 1 },
			   out, first_frame, frames);
}

static void slot_mix(struct slot *slot, struct block *out, size_t frames, double played_at)
{
	const struct span span = ring_used_span(&slot->ring);
	size_t before_end;

	frames = slot_claim(slot, frames, played_at);
	before_end = (size_t)(slot->ring.data + slot->ring.size_bytes - span.data);
	if (frames * slot->frame_bytes <= before_end) {
		frames_mix(slot, span.data, out, 0, frames);
	} else {
		before_end /= slot->frame_bytes;
		frames_mix(slot, span.data, out, 0, before_end);
		frames_mix(slot, slot->ring.data, out, before_end, frames - before_end);
	}
	ring_release(&slot->ring, frames * slot->frame_bytes);
}

/*
 * With many streams the rings do not fit in the cache, and a block is too short to set off the
 * processor's own prefetching.
 */
static void slot_prefetch(const struct slot *slot, size_t frames)
{
	const struct span span = ring_used_span(&slot->ring);
	const size_t bytes = MIN(span.bytes, frames * slot->frame_bytes);

	for (size_t offset = 0; offset < bytes; offset += CACHE_LINE_BYTES)
		__builtin_prefetch(span.data + offset);
}

void bus_sum(struct bus *bus, struct block *out, size_t frames, double played_at)
{
	struct slot *slot;

	LIST_FOREACH(slot, &bus->slots, bus_link) {
		if (LIST_NEXT(slot, bus_link))
			slot_prefetch(LIST_NEXT(slot, bus_link), frames);
		if (slot->is_flowing)
			slot_mix(slot, out, frames, played_at);
	}
}

void slot_copy_out(struct slot *slot, void *out, size_t frames)
{
	struct mixer *mixer = slot->mixer;
	struct peaks peaks;

	frames = slot_claim(slot, frames, (double)mixer->done_frames);
	ring_read(&slot->ring, out, frames * slot->frame_bytes);
	frames_decode(slot, out, frames, &peaks);
	meter_add(&mixer->meter, peaks.channels, slot->params.format.channels, mixer->now_ns);
}
