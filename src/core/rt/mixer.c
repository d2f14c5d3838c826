/*
 * Starts and stops mixers, and keeps their buses. The event thread does all that allocates or takes
 * long, and then has the audio thread link the result in, with one of the *_call() functions.
 */
#include "mixer.h"

#include <assert.h>
#include <errno.h>
#include <sys/eventfd.h>

#include "tick.h"

/* Lets the last sound leave the device, and spares a program that reopens a pop and a delay. */
#define LINGER_NS (100 * NS_PER_MS)
/* A program that spins on its position must not make the audio thread spin too. */
#define CATCH_UP_MIN_NS (50 * NS_PER_US)

static const struct slot_limits no_limits = { INT64_MAX, INT64_MAX };

static void faders_set(struct mixer *mixer, const struct fader_gains *gains, int64_t ramp_ns)
{
	for (enum fader_role role = 0; role < FADER_COUNT; role++)
		fader_set(&mixer->faders[role], gains->sides[role],
			  (size_t)ns_to_frames(ramp_ns, mixer->setup.format.rate_hz));
}

void mixer_prepare(struct mixer *mixer, struct rt *rt, const struct mixer_params *params,
		   const struct fader_gains *gains)
{
	struct engine_setup *setup = &mixer->setup;

	assert(!mixer->is_running && mixer->slot_count == 0);
	assert(setup->ring && setup->ring_frames >= 2 * BLOCK_FRAMES);
	mixer->rt = rt;
	mixer->params = *params;
	if (setup->map.channels != setup->format.channels)
		setup->map = channel_map_default(setup->format.channels);
	mixer->frame_bytes = pcm_frame_bytes(&setup->format);
	mixer->kernels = isa_kernels(isa_best());
	mixer->limits = no_limits;
	mixer->played_out_at_ns = 0;
	mixer->detached_at_frame = 0;
	mixer->count_frames = 0;
	mixer->reported_xruns = 0;
	lead_start(&mixer->lead, params->lead_ns, mixer_frames_to_ns(mixer, setup->ring_frames),
		   mixer_frames_to_ns(mixer, setup->report.burst_frames), rt_now_ns(rt));
	/* The ring starts with a lead of silence, so the device may read ahead at once. */
	mixer->done_frames = mixer_plays(mixer) ? mixer_lead_frames(mixer) : 0;
	memset(setup->ring, 0, setup->ring_frames * mixer->frame_bytes);
	faders_set(mixer, gains, 0);
	limiter_init(&mixer->limiter, setup->format.rate_hz);
	matrix_init(&mixer->deinterleaver, &setup->map, &setup->map, DIRECTION_RECORD);
}

static void start_call(void *argument)
{
	struct mixer *mixer = argument;
	const struct engine_desc *engine = &mixer->params.engine;
	const int64_t now_ns = rt_now_ns(mixer->rt);

	mixer->epoch_ns = mixer->now_ns = now_ns;
	watchdog_start(&mixer->watchdog, !mixer->setup.may_pause, mixer->params.start_timeout_ns,
		       mixer->setup.format.rate_hz, now_ns);
	mixer->is_running = true;
	LIST_INSERT_HEAD(&mixer->rt->mixers, mixer, link);
	thread_tick_within(&mixer->rt->thread, 0);
	engine->ops->start(engine->engine, now_ns);
	if (mixer_plays(mixer) && engine->ops->commit)
		engine->ops->commit(engine->engine, mixer->done_frames, mixer_lead_frames(mixer));
}

void mixer_start(struct mixer *mixer, bool is_trial)
{
	assert(!mixer->is_running && !(is_trial && mixer->slot_count > 0));
	mixer->is_trial = is_trial;
	thread_call(&mixer->rt->thread, start_call, mixer);
}

static void end_trial_call(void *mixer)
{
	((struct mixer *)mixer)->is_trial = false;
}

void mixer_end_trial(struct mixer *mixer)
{
	thread_call(&mixer->rt->thread, end_trial_call, mixer);
}

static void stop_call(void *argument)
{
	struct mixer *mixer = argument;

	mixer->params.engine.ops->stop(mixer->params.engine.engine);
	mixer->is_running = false;
	LIST_REMOVE(mixer, link);
	if (LIST_EMPTY(&mixer->rt->mixers))
		mixer->rt->plays_long = false;
}

void mixer_stop(struct mixer *mixer)
{
	assert(mixer->is_running && mixer->slot_count == 0);
	thread_call(&mixer->rt->thread, stop_call, mixer);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		for (struct bus *next = LIST_FIRST(&mixer->buses[direction]), *bus; (bus = next);) {
			next = LIST_NEXT(bus, link);
			bus_destroy(bus);
		}
		LIST_INIT(&mixer->buses[direction]);
	}
}

/* A bus outlives its slots until its resampler has rung out, so that a pause loses nothing. */
static void bus_retire_call(void *argument)
{
	struct bus **bus = argument;

	if ((*bus)->ringing_frames == 0)
		LIST_REMOVE(*bus, link);
	else
		*bus = NULL;
}

static void buses_prune(struct mixer *mixer, enum direction direction)
{
	for (struct bus *next = LIST_FIRST(&mixer->buses[direction]), *bus; (bus = next);) {
		next = LIST_NEXT(bus, link);
		if (!LIST_EMPTY(&bus->slots))
			continue;
		thread_call(&mixer->rt->thread, bus_retire_call, &bus);
		if (bus)
			bus_destroy(bus);
	}
}

static struct bus *bus_find(const struct mixer *mixer, const struct slot *slot)
{
	struct bus *bus;

	LIST_FOREACH(bus, &mixer->buses[slot->direction], link)
		if (bus->rate_hz == slot->params.format.rate_hz)
			break;
	return bus;
}

static void limits_add(struct slot_limits *limits, const struct slot *slot)
{
	limits->buffer_ns = MIN(limits->buffer_ns, slot->buffer_ns);
	limits->ahead_max_ns = MIN(limits->ahead_max_ns, slot->ahead_max_ns);
}

/*
 * A program must not notice a long tick. So a mapped ring, which is painted just ahead of the
 * mixer, allows none. Capture comes twice in each fragment. And an OSS stream's mixed sound stays
 * within the part of the buffer that it may take up, so that it adds no delay.
 */
static int64_t slot_ahead_max_ns(const struct slot *slot)
{
	const struct stream_params *params = &slot->params;
	size_t bytes = params->fragment_bytes / 2;

	if (slot->direction == DIRECTION_PLAY)
		bytes = params->fragment_bytes ? params->unheard_bytes : params->buffer_bytes / 2;
	return slot->mapping.data ? 0
				  : frames_to_ns(bytes / slot->frame_bytes, params->format.rate_hz);
}

struct attachment {
	struct slot *slot;
	struct bus *bus;
	bool bus_is_new;
};

static void attach_call(void *argument)
{
	const struct attachment *attachment = argument;
	struct slot *slot = attachment->slot;
	struct mixer *mixer = slot->mixer;

	if (attachment->bus_is_new)
		LIST_INSERT_HEAD(&mixer->buses[slot->direction], attachment->bus, link);
	LIST_INSERT_HEAD(&attachment->bus->slots, slot, bus_link);
	slot->bus = attachment->bus;
	slot->is_flowing = slot->direction == DIRECTION_RECORD;
	mixer->active_at_ns = slot->empty_until_ns = slot->flowed_at_ns = rt_now_ns(mixer->rt);
	mixer->slot_count++;
	limits_add(&mixer->limits, slot);
	thread_tick_within(&mixer->rt->thread, mixer_tick_period_ns(mixer));
}

int mixer_attach(struct mixer *mixer, struct slot *slot)
{
	const struct pcm_format *client = &slot->params.format, *device = &mixer->setup.format;
	struct attachment attachment = { .slot = slot };

	assert(!slot->bus && (slot->direction == DIRECTION_RECORD || mixer_plays(mixer)));
	if (mixer_passes_ac3(mixer) && !pcm_format_equal(device, client))
		return -EINVAL;
	buses_prune(mixer, slot->direction);
	attachment.bus = bus_find(mixer, slot);
	attachment.bus_is_new = !attachment.bus;
	if (attachment.bus_is_new) {
		const int error = bus_create(slot->direction, client->rate_hz, device,
					     mixer->params.quality, &attachment.bus);

		if (error)
			return error;
	}
	if (slot->mixer != mixer)
		slot_forget_mixer(slot);
	slot->mixer = mixer;
	slot->ahead_max_ns = slot_ahead_max_ns(slot);
	matrix_init(&slot->matrix, &slot->params.map, &mixer->setup.map, slot->direction);
	matrix_set_gains(&slot->matrix, slot->gains, 0);
	slot->mixer_frames_per_frame = (double)device->rate_hz / client->rate_hz;
	slot->tail_frames =
		attachment.bus->resampler ? grc3_taps(attachment.bus->resampler) / 2 : 0;
	thread_call(&mixer->rt->thread, attach_call, &attachment);
	return 0;
}

static struct slot_limits limits_without(const struct mixer *mixer, const struct slot *leaving)
{
	struct slot_limits limits = no_limits;
	const struct slot *slot;
	const struct bus *bus;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		LIST_FOREACH(bus, &mixer->buses[direction], link)
			LIST_FOREACH(slot, &bus->slots, bus_link)
				if (slot != leaving)
					limits_add(&limits, slot);
	return limits;
}

struct detachment {
	struct slot *slot;
	struct slot_limits limits;
};

static void detach_call(void *argument)
{
	const struct detachment *detachment = argument;
	struct slot *slot = detachment->slot;

	LIST_REMOVE(slot, bus_link);
	slot->bus = NULL;
	slot->is_flowing = false;
	slot->mixer->slot_count--;
	slot->mixer->detached_at_frame = slot->mixer->done_frames;
	slot->mixer->limits = detachment->limits;
}

void mixer_detach(struct mixer *mixer, struct slot *slot)
{
	assert(slot->bus && slot->mixer == mixer);
	thread_call(&mixer->rt->thread, detach_call,
		    &(struct detachment){ slot, limits_without(mixer, slot) });
	buses_prune(mixer, DIRECTION_RECORD);
	if (mixer_plays(mixer))
		mixer->played_out_at_ns =
			rt_now_ns(mixer->rt) + mixer->lead.ns + LINGER_NS +
			mixer_frames_to_ns(mixer, mixer->setup.report.delay_frames);
}

bool mixer_has_played_out(const struct mixer *mixer)
{
	return !mixer_plays(mixer) || mixer->detached_at_frame == 0 ||
	       mixer->count_frames >= mixer->detached_at_frame + mixer->setup.report.delay_frames;
}

struct gain_change {
	struct mixer *mixer;
	const struct fader_gains *gains;
};

static void gains_call(void *argument)
{
	const struct gain_change *change = argument;

	faders_set(change->mixer, change->gains, RAMP_NS);
}

void mixer_set_gains(struct mixer *mixer, const struct fader_gains *gains)
{
	if (mixer->is_running)
		thread_call(&mixer->rt->thread, gains_call, &(struct gain_change){ mixer, gains });
}

static void catch_up_call(void *argument)
{
	struct mixer *mixer = argument;

	if (tick_mixer(mixer))
		eventfd_write(mixer->rt->service_fd, 1);
}

void mixer_catch_up(struct mixer *mixer)
{
	const int64_t ticked_ns = mixer->epoch_ns + mixer_frames_to_ns(mixer, mixer->count_frames);

	assert(mixer->is_running);
	if (rt_now_ns(mixer->rt) - ticked_ns >= CATCH_UP_MIN_NS)
		thread_call(&mixer->rt->thread, catch_up_call, mixer);
}
