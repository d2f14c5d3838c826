/*
 * Empties a recording engine's ring. Each block is decoded once, resampled once for each rate, and
 * then put through each slot's channel matrix and encoded. A slot without room loses the newest
 * frames, and holds up nobody. Audio thread.
 */
#include "record.h"

/* Claims room for up to `frames`. A spell without room counts as one overrun, however long. */
static size_t slot_claim(struct slot *slot, size_t frames)
{
	const size_t buffer_bytes =
		slot->mapping.data ? slot->ring.size_bytes : slot->params.buffer_bytes;
	const size_t room_frames =
		(buffer_bytes - ring_used_bytes(&slot->ring)) / slot->frame_bytes;

	if (slot->is_gated)
		return 0;
	if (slot->is_flowing && room_frames < frames) {
		slot->xruns++;
		trace_add(&slot->mixer->rt->trace,
			  (struct trace_record){ slot->mixer->now_ns, "stream", slot->id,
						 "is full, at frame",
						 slot->ring.produced_bytes / slot->frame_bytes });
	}
	if (room_frames > 0)
		atomic_store_explicit(&slot->mixer->active_at_ns, slot->mixer->now_ns,
				      memory_order_relaxed);
	slot->is_flowing = room_frames >= frames;
	return MIN(frames, room_frames);
}

/* For a slot that no client reads. Where the other ring is full, the sound is dropped. */
static void slot_pass_on(struct slot *slot)
{
	if (slot->mapping.data)
		mapping_empty_ring(&slot->mapping, &slot->ring);
	for (struct span span; slot->copy_to && (span = ring_used_span(&slot->ring)).bytes > 0;) {
		const size_t free_bytes = ring_free_bytes(slot->copy_to);

		ring_write(slot->copy_to, span.data, MIN(span.bytes, free_bytes));
		ring_release(&slot->ring, span.bytes);
	}
}

static void slot_deliver(struct slot *slot, const struct block *in, size_t frames)
{
	const struct pcm_format *format = &slot->params.format;
	struct block *routed = &slot->mixer->rt->scratch.slot;

	frames = slot_claim(slot, frames);
	block_clear(routed, format->channels, frames);
	matrix_mix(&slot->matrix, (struct samples){ in->planes[0], 1, BLOCK_FRAMES }, routed, 0,
		   frames);
	meter_add_block(&slot->meter, routed, format->channels, frames, slot->mixer->now_ns);
	for (size_t done = 0, part; done < frames; done += part) {
		const struct span span = ring_free_span(&slot->ring);

		part = MIN(frames - done, span.bytes / slot->frame_bytes);
		samples_encode(format, routed, done, part, span.data, &slot->dither);
		ring_commit(&slot->ring, part * slot->frame_bytes);
	}
	slot_pass_on(slot);
}

static void bus_resample(struct mixer *mixer, struct bus *bus, const struct block *in,
			 size_t frames)
{
	struct block *resampled = &mixer->rt->scratch.bus;
	struct slot *slot;

	grc3_feed(bus->resampler, in, frames);
	while ((frames = MIN(grc3_output_ready(bus->resampler, 0), BLOCK_FRAMES)) > 0) {
		block_clear(resampled, mixer->setup.format.channels, frames);
		grc3_pull(bus->resampler, resampled, 0, frames);
		LIST_FOREACH(slot, &bus->slots, bus_link)
			slot_deliver(slot, resampled, frames);
	}
}

/* Copying is cheapest, and keeps all 32 bits where a float would keep 24. */
static void slot_copy(struct slot *slot, const struct block *in, const void *raw, size_t frames)
{
	frames = slot_claim(slot, frames);
	ring_write(&slot->ring, raw, frames * slot->frame_bytes);
	slot_pass_on(slot);
	meter_add_block(&slot->meter, in, slot->params.format.channels, frames,
			slot->mixer->now_ns);
}

void record_fan_out(struct mixer *mixer, const struct block *in, const void *raw, size_t frames)
{
	struct slot *slot;
	struct bus *bus;

	LIST_FOREACH(bus, &mixer->buses[DIRECTION_RECORD], link) {
		if (bus->resampler) {
			bus_resample(mixer, bus, in, frames);
			continue;
		}
		LIST_FOREACH(slot, &bus->slots, bus_link) {
			if (raw && mixer_can_copy(mixer, slot))
				slot_copy(slot, in, raw, frames);
			else
				slot_deliver(slot, in, frames);
		}
	}
}

static void block_capture(struct mixer *mixer, const void *raw, size_t frames)
{
	const struct pcm_format *format = &mixer->setup.format;
	struct scratch *scratch = &mixer->rt->scratch;
	struct fader *fader = &mixer->faders[FADER_INPUT];
	const bool is_untouched = fader_changes_nothing(fader);
	struct block *in = &scratch->mixer;

	samples_decode(format->sample, raw, scratch->interleaved, frames * format->channels);
	block_clear(in, format->channels, frames);
	matrix_mix(&mixer->deinterleaver,
		   (struct samples){ scratch->interleaved, format->channels, 1 }, in, 0, frames);
	fader_apply(fader, in, &mixer->setup.map, frames);
	meter_add_block(&mixer->meter, in, format->channels, frames, mixer->now_ns);
	record_fan_out(mixer, in, is_untouched ? raw : NULL, frames);
}

static bool mixer_has_ungated_slot(const struct mixer *mixer)
{
	const struct slot *slot;
	const struct bus *bus;

	LIST_FOREACH(bus, &mixer->buses[DIRECTION_RECORD], link)
		LIST_FOREACH(slot, &bus->slots, bus_link)
			if (!slot->is_gated)
				return true;
	return false;
}

/* The device writes ahead of its count, over the oldest part of the ring. */
static size_t safe_frames(const struct mixer *mixer)
{
	return mixer->setup.ring_frames / 4 * 3;
}

bool record_is_overtaken(const struct mixer *mixer, uint64_t count_frames)
{
	return count_frames - mixer->done_frames > safe_frames(mixer) &&
	       mixer_has_ungated_slot(mixer);
}

void record_tick(struct mixer *mixer, uint64_t count_frames)
{
	if (mixer->is_trial)
		mixer->done_frames = count_frames;
	else if (count_frames - mixer->done_frames > safe_frames(mixer))
		mixer->done_frames = count_frames - safe_frames(mixer);
	/* The first frames stay in the ring for slots that are still gated. */
	if (!mixer_has_ungated_slot(mixer))
		return;
	while (mixer->done_frames < count_frames) {
		const struct span span =
			mixer_span(mixer, mixer->done_frames,
				   MIN(count_frames - mixer->done_frames, BLOCK_FRAMES));
		const size_t frames = span.bytes / mixer->frame_bytes;

		block_capture(mixer, span.data, frames);
		mixer->done_frames += frames;
	}
}
