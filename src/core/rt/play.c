/*
 * Fills a playing engine's ring. Each block is summed for each rate, resampled, summed again,
 * limited, faded and encoded. Audio thread.
 *
 * The mixer stays a lead ahead of the device. If a client is late, the mixer waits for it until
 * only the reserve is left, and then goes on without it. Past what is mixed the ring holds
 * silence, so a device that overtakes the mixer repeats nothing.
 *
 * Before a long tick it mixes that much further, so that it wakes with as much in hand as after a
 * short one. It does so only if every sound has that much queued, and so never delays one.
 */
#include "play.h"

#include <assert.h>

#include "record.h"
#include "sum.h"

static size_t bus_frames_to_engine(const struct bus *bus, size_t frames)
{
	if (!bus->resampler || frames == SIZE_MAX)
		return frames;
	return grc3_output_ready(bus->resampler, frames);
}

/* In the engine's frames. */
static struct survey buses_survey(struct mixer *mixer)
{
	struct survey all = { SIZE_MAX, SIZE_MAX };
	struct bus *bus;

	LIST_FOREACH(bus, &mixer->buses[DIRECTION_PLAY], link) {
		const struct survey own = bus_survey(bus, mixer->now_ns);
		const size_t ready_frames = bus_frames_to_engine(bus, own.ready_frames);
		const size_t queued_frames = bus_frames_to_engine(bus, own.queued_frames);

		all.ready_frames = MIN(all.ready_frames, ready_frames);
		all.queued_frames = MIN(all.queued_frames, queued_frames);
	}
	return all;
}

static void bus_resample(struct mixer *mixer, struct bus *bus, struct block *out, size_t frames)
{
	const double ratio = (double)mixer->setup.format.rate_hz / bus->rate_hz;
	struct block *sum = &mixer->rt->scratch.bus;
	struct grc3 *resampler = bus->resampler;

	for (size_t done = 0; done < frames;) {
		const size_t needed =
			MIN(grc3_input_needed(resampler, frames - done), BLOCK_FRAMES);
		const double played_at =
			(double)(mixer->done_frames + done) + grc3_delay_frames(resampler) * ratio;

		if (bus->flowing_slots > 0)
			bus->ringing_frames = grc3_taps(resampler);
		else
			bus->ringing_frames -= MIN(bus->ringing_frames, needed);
		block_clear(sum, mixer->setup.format.channels, needed);
		bus_sum(bus, sum, needed, played_at);
		grc3_feed(resampler, sum, needed);
		done += grc3_pull(resampler, out, done, frames - done);
	}
}

/* Counts the flowing slots and the ringing resamplers. If one slot is all, `*sole` is set to it. */
static unsigned sources_count(const struct mixer *mixer, struct slot **sole)
{
	const struct bus *bus, *busy = NULL;
	unsigned sources = 0;

	LIST_FOREACH(bus, &mixer->buses[DIRECTION_PLAY], link) {
		sources += bus->flowing_slots + (bus->ringing_frames > 0);
		busy = bus->flowing_slots > 0 ? bus : busy;
	}
	*sole = NULL;
	if (sources == 1 && busy)
		LIST_FOREACH(*sole, &busy->slots, bus_link)
			if ((*sole)->is_flowing)
				break;
	return sources;
}

/* `out` is silent already. */
static void block_mix(struct mixer *mixer, void *out, size_t frames)
{
	const struct pcm_format *format = &mixer->setup.format;
	struct block *mix = &mixer->rt->scratch.mixer;
	struct fader *pcm = &mixer->faders[FADER_PCM];
	struct fader *master = &mixer->faders[FADER_MASTER];
	const bool needs_no_floats =
		limiter_is_at_rest(&mixer->limiter) && LIST_EMPTY(&mixer->buses[DIRECTION_RECORD]);
	struct slot *sole;
	const unsigned sources = sources_count(mixer, &sole);
	struct bus *bus;

	if (sources == 0) {
		fader_settle(pcm);
		fader_settle(master);
	} else {
		atomic_store_explicit(&mixer->active_at_ns, mixer->now_ns, memory_order_relaxed);
	}
	if (mixer_passes_ac3(mixer)) {
		if (sole)
			slot_copy_out(sole, out, frames);
		return;
	}
	if (sources == 0 && needs_no_floats)
		return;
	if (sole && needs_no_floats && mixer_can_copy(mixer, sole) && fader_changes_nothing(pcm) &&
	    fader_changes_nothing(master)) {
		slot_copy_out(sole, out, frames);
		return;
	}

	block_clear(mix, format->channels, frames);
	LIST_FOREACH(bus, &mixer->buses[DIRECTION_PLAY], link) {
		if (!bus->resampler)
			bus_sum(bus, mix, frames, (double)mixer->done_frames);
		else if (bus->ringing_frames > 0 || bus->flowing_slots > 0)
			bus_resample(mixer, bus, mix, frames);
	}
	fader_apply(pcm, mix, &mixer->setup.map, frames);
	limiter_apply(&mixer->limiter, mix, format->channels, frames);
	record_fan_out(mixer, mix, NULL, frames);
	fader_apply(master, mix, &mixer->setup.map, frames);
	meter_add_block(&mixer->meter, mix, format->channels, frames, mixer->now_ns);
	samples_encode(format, mix, 0, frames, out, &mixer->dither);
}

static void ring_silence(const struct mixer *mixer, uint64_t first_frame, uint64_t end_frame)
{
	end_frame = MIN(end_frame, first_frame + mixer->setup.ring_frames);
	while (first_frame < end_frame) {
		const struct span span = mixer_span(mixer, first_frame, end_frame - first_frame);

		memset(span.data, 0, span.bytes);
		first_frame += span.bytes / mixer->frame_bytes;
	}
}

/* Half of the lead, or what the device may take before the next tick if that is more. */
static unsigned reserve_frames(const struct mixer *mixer, unsigned lead_frames)
{
	const uint64_t needed_frames =
		mixer->setup.report.burst_frames +
		ns_to_frames(mixer_tick_period_ns(mixer), mixer->setup.format.rate_hz);

	return (unsigned)CLAMP(needed_frames, lead_frames / 2, lead_frames - lead_frames / 4);
}

int64_t play_tick(struct mixer *mixer, uint64_t count_frames, int64_t extra_ns)
{
	const struct engine_desc *engine = &mixer->params.engine;
	const unsigned lead_frames = mixer_lead_frames(mixer);
	const uint64_t long_end_frame =
		count_frames + lead_frames + ns_to_frames(extra_ns, mixer->setup.format.rate_hz);
	const struct survey survey = buses_survey(mixer);
	uint64_t end_frame;

	ring_silence(mixer, mixer->count_frames, count_frames);
	if (play_is_overtaken(mixer, count_frames))
		mixer->done_frames = count_frames + lead_frames / 2;
	/* A lead that grows before the device begins is filled with silence, as the first was. */
	if (count_frames == 0 && mixer->done_frames < lead_frames)
		mixer->done_frames = lead_frames;
	end_frame = CLAMP(mixer->done_frames + MIN(survey.ready_frames, lead_frames),
			  count_frames + reserve_frames(mixer, lead_frames),
			  count_frames + lead_frames);
	if (survey.queued_frames != SIZE_MAX &&
	    mixer->done_frames + survey.queued_frames > long_end_frame)
		end_frame = MIN(long_end_frame, count_frames + mixer->setup.ring_frames / 2);
	while (mixer->done_frames < end_frame) {
		const struct span span =
			mixer_span(mixer, mixer->done_frames,
				   MIN(end_frame - mixer->done_frames, BLOCK_FRAMES));
		const size_t frames = span.bytes / mixer->frame_bytes;

		block_mix(mixer, span.data, frames);
		mixer->done_frames += frames;
	}
	assert(mixer->done_frames - count_frames <= mixer->setup.ring_frames / 2);
	if (engine->ops->commit)
		engine->ops->commit(engine->engine, mixer->done_frames, lead_frames);
	return mixer_frames_to_ns(
		mixer, mixer->done_frames - MIN(mixer->done_frames, count_frames + lead_frames));
}
