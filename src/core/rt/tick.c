/* Runs every mixer, counts the engines' xruns, and wakes the event thread. Audio thread. */
#include "tick.h"

#include <assert.h>
#include <sys/eventfd.h>

#include "play.h"
#include "record.h"

/* The count and the driver may both show the same xrun, so a tick counts at most one. */
static bool xrun_check(struct mixer *mixer, uint64_t count_frames, int64_t elapsed_ns)
{
	const unsigned reported_xruns = mixer->setup.report.xruns;
	const bool has_xrun = reported_xruns != mixer->reported_xruns ||
			      (mixer_plays(mixer) ? play_is_overtaken(mixer, count_frames)
						  : record_is_overtaken(mixer, count_frames));

	mixer->reported_xruns = reported_xruns;
	if (!has_xrun)
		return false;
	trace_add(&mixer->rt->trace,
		  (struct trace_record){ mixer->now_ns, "engine", mixer->params.id,
					 "xrun; microseconds since the tick before:",
					 (uint64_t)(elapsed_ns / NS_PER_US) });
	if (mixer_plays(mixer))
		lead_grow(&mixer->lead, mixer->now_ns);
	/* On trial there is no sound to lose. */
	if (!mixer->is_trial)
		mixer->xruns++;
	return true;
}

/* The longest time until the next tick that the mixer's streams and its engine allow. */
static int64_t mixer_long_period_ns(const struct mixer *mixer)
{
	const int64_t short_ns = mixer_tick_period_ns(mixer);
	const int64_t ring_ns = mixer_frames_to_ns(mixer, mixer->setup.ring_frames);
	const int64_t delay_ns = mixer_frames_to_ns(mixer, mixer->setup.report.delay_frames);
	int64_t spare_ns = MIN(mixer->limits.ahead_max_ns, ring_ns / 2) - mixer->lead.ns;

	if (!mixer->rt->config.adapts_lead || mixer->slot_count == 0 || mixer->count_frames == 0)
		return short_ns;
	if (!mixer_plays(mixer))
		return CLAMP(MIN(mixer->limits.ahead_max_ns, ring_ns / 8), short_ns,
			     LONG_TICK_MAX_NS);
	/* If the buffer can cover the device's own delay too, that much is kept for it. */
	if (delay_ns <= spare_ns)
		spare_ns -= delay_ns;
	return CLAMP(short_ns + spare_ns, short_ns, LONG_TICK_MAX_NS);
}

/* `period_ns` comes as the longest time until the next tick, and is lowered if need be. */
static bool mixer_serve(struct mixer *mixer, int64_t *period_ns)
{
	const struct engine_desc *engine = &mixer->params.engine;
	const struct engine_report *report = &mixer->setup.report;
	const int64_t now_ns = rt_now_ns(mixer->rt), elapsed_ns = now_ns - mixer->now_ns;
	const uint64_t count_frames = engine->ops->count(engine->engine, now_ns);
	bool has_news = report->status != ENGINE_WORKS;

	assert(thread_is_audio(&mixer->rt->thread) && mixer->is_running);
	assert(count_frames >= mixer->count_frames);
	mixer->now_ns = now_ns;
	has_news |= watchdog_check(&mixer->watchdog, count_frames,
				   count_frames - mixer->count_frames, elapsed_ns, now_ns);
	lead_follow(&mixer->lead, mixer_frames_to_ns(mixer, report->burst_frames), elapsed_ns,
		    now_ns);
	has_news |= xrun_check(mixer, count_frames, elapsed_ns);
	if (mixer_plays(mixer)) {
		const int64_t short_ns = mixer_tick_period_ns(mixer);
		const int64_t extra_ns =
			play_tick(mixer, count_frames, MAX(*period_ns - short_ns, 0));

		*period_ns = MIN(*period_ns, short_ns + extra_ns);
	} else {
		record_tick(mixer, count_frames);
	}
	mixer->count_frames = count_frames;
	mixer->epoch_ns = now_ns - mixer_frames_to_ns(mixer, count_frames);
	return has_news;
}

bool tick_mixer(struct mixer *mixer)
{
	return mixer_serve(mixer, &(int64_t){ 0 });
}

/* All mixers tick together, so that none works ahead in vain for a sleep that another cuts short.
 */
int64_t tick_run(struct rt *rt)
{
	const int64_t start_ns = rt_now_ns(rt), alarm_ns = rt->alarm_ns;
	int64_t longest_ns = CORE_TICK_NEVER, next_ns = CORE_TICK_NEVER, end_ns;
	bool needs_service = false, plays_long = false;
	struct mixer *mixer;

	LIST_FOREACH(mixer, &rt->mixers, link) {
		const int64_t period_ns = mixer_long_period_ns(mixer);

		longest_ns = MIN(longest_ns, period_ns);
	}
	LIST_FOREACH(mixer, &rt->mixers, link) {
		int64_t period_ns = longest_ns;

		needs_service |= mixer_serve(mixer, &period_ns) || start_ns >= rt->watched_from_ns;
		plays_long |= mixer_plays(mixer) && longest_ns > mixer_tick_period_ns(mixer);
		next_ns = MIN(next_ns, period_ns);
	}
	/* The event thread is woken once, to start the timer in core/watch.c. */
	needs_service |= plays_long && !rt->plays_long;
	rt->plays_long = plays_long;
	end_ns = rt_now_ns(rt);
	if (alarm_ns <= end_ns)
		needs_service = true;
	else if (alarm_ns != CORE_TICK_NEVER)
		next_ns = MIN(next_ns, alarm_ns - end_ns);
	load_add_tick(&rt->load, start_ns, end_ns);
	if (needs_service || !trace_is_empty(&rt->trace))
		eventfd_write(rt->service_fd, 1);
	return next_ns;
}
