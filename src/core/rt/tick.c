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

bool tick_mixer(struct mixer *mixer)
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
	if (mixer_plays(mixer))
		play_tick(mixer, count_frames);
	else
		record_tick(mixer, count_frames);
	mixer->count_frames = count_frames;
	mixer->epoch_ns = now_ns - mixer_frames_to_ns(mixer, count_frames);
	return has_news;
}

int64_t tick_run(struct rt *rt)
{
	const int64_t start_ns = rt_now_ns(rt), alarm_ns = rt->alarm_ns;
	int64_t next_ns = CORE_TICK_NEVER, end_ns;
	bool needs_service = false;
	struct mixer *mixer;

	LIST_FOREACH(mixer, &rt->mixers, link) {
		needs_service |= tick_mixer(mixer) || start_ns >= rt->watched_from_ns;
		next_ns = MIN(next_ns, mixer_tick_period_ns(mixer));
	}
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
