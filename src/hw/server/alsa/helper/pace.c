/* The even clock of a PCM. pace.h has the contract. */
#include "pace.h"

#include "boomer/pcm.h"

/*
 * The even clock runs fast by one part in this many until the position holds it back. So it follows
 * a PCM whose own clock is fast, and makes up for a burst that came late.
 */
#define GAIN_DIVISOR 64

void pace_start(struct pace *pace, unsigned rate_hz, int64_t nap_ns, size_t long_gap_frames,
		int64_t now_ns)
{
	*pace = (struct pace){ rate_hz,
			       nap_ns,
			       long_gap_frames,
			       .observed_ns = now_ns,
			       .burst_at_ns = now_ns,
			       .epoch_ns = now_ns };
}

/* The epoch of a clock that was just at the position. */
static int64_t position_epoch_ns(const struct pace *pace)
{
	return pace->observed_ns - frames_to_ns(pace->moved_frames, pace->rate_hz);
}

static void burst_count(struct pace *pace, uint64_t frames, uint64_t late_frames, int64_t now_ns)
{
	const uint64_t gap_frames = ns_to_frames(now_ns - pace->burst_at_ns, pace->rate_hz);
	const bool is_short = gap_frames > pace->long_gap_frames + late_frames &&
			      frames + late_frames < gap_frames / 8 * 7;

	pace->short_bursts = is_short ? pace->short_bursts + 1 : 0;
	pace->bursts++;
	pace->burst_at_ns = now_ns;
}

size_t pace_observe(struct pace *pace, uint64_t moved_frames, int64_t now_ns)
{
	const int64_t elapsed_ns = now_ns - pace->observed_ns;
	const uint64_t step_frames = moved_frames - MIN(moved_frames, pace->moved_frames);
	const uint64_t late_frames = ns_to_frames(MAX(elapsed_ns - pace->nap_ns, 0), pace->rate_hz);
	/* What moved while this process overslept was no burst. A plugin may tell of it a nap
	 * later. */
	const uint64_t excused_frames = late_frames + pace->late_frames;

	if (step_frames > 0)
		burst_count(pace, step_frames, excused_frames, now_ns);
	pace->late_frames = late_frames;
	pace->observed_ns = now_ns;
	pace->moved_frames += step_frames;
	pace->epoch_ns = MAX(pace->epoch_ns - elapsed_ns / GAIN_DIVISOR, position_epoch_ns(pace));
	return (size_t)(step_frames - MIN(step_frames, excused_frames));
}

void pace_limit_lag(struct pace *pace, size_t frames)
{
	pace->epoch_ns =
		MIN(pace->epoch_ns, position_epoch_ns(pace) + frames_to_ns(frames, pace->rate_hz));
}

uint64_t pace_even_frames(const struct pace *pace, int64_t now_ns)
{
	return ns_to_frames(MAX(now_ns - pace->epoch_ns, 0), pace->rate_hz);
}
