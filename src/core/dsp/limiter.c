/*
 * The limiter looks ahead only within the block in hand, which costs no delay. It slides down just
 * steeply enough to clear each peak, holds while the overload lasts, and then slides back up.
 */
#include "limiter.h"

#include <math.h>

#include "meter.h"

/* Under the rails, so that dither cannot carry a limited peak into them. */
#define CEILING 0.98F
/* Peaks this near the ceiling renew the hold, so a steady overload gets a steady gain. */
#define HOLD_ABOVE (0.9F * CEILING)
/* Longer than a cycle of the lowest note, which the gain would otherwise follow and distort. */
#define HOLD_NS (100 * NS_PER_MS)
/* From half gain back to unity takes a quarter of a second. */
#define RECOVERY_PER_S 2.0F

void limiter_init(struct limiter *limiter, unsigned rate_hz)
{
	*limiter = (struct limiter){
		.gain = 1,
		.recovery_per_frame = RECOVERY_PER_S / (float)rate_hz,
		.hold_frames = ns_to_frames(HOLD_NS, rate_hz),
	};
}

static float peak_find(const struct block *mix, unsigned channels, size_t frames)
{
	const struct peaks peaks = peaks_of_block(mix, channels, frames);
	float largest = 0;

	for (unsigned channel = 0; channel < channels; channel++)
		largest = MAX(largest, peaks.channels[channel]);
	return largest;
}

/* The gentlest fall per frame that brings every frame under the ceiling in time. */
static float attack_slope(float gain, const struct block *mix, unsigned channels, size_t frames)
{
	float peaks[BLOCK_FRAMES], slope = 0;

	memset(peaks, 0, frames * sizeof(*peaks));
	for (unsigned channel = 0; channel < channels; channel++)
		for (size_t i = 0; i < frames; i++)
			peaks[i] = MAX(peaks[i], fabsf(mix->planes[channel][i]));
	for (size_t i = 0; i < frames; i++)
		if (peaks[i] * gain > CEILING)
			slope = MIN(slope, (CEILING / peaks[i] - gain) / (float)(i + 1));
	return slope;
}

void limiter_apply(struct limiter *limiter, struct block *mix, unsigned channels, size_t frames)
{
	float gains[BLOCK_FRAMES], slope = 0;
	const float peak = peak_find(mix, channels, frames);
	const float start = limiter->gain;
	const float goal = peak > 1 ? CEILING / peak : 1;

	if (start == 1 && goal == 1)
		return;

	if (goal < 1 && peak * start > HOLD_ABOVE)
		limiter->hold_left_frames = limiter->hold_frames;
	else
		limiter->hold_left_frames -= MIN(frames, limiter->hold_left_frames);

	if (goal < start)
		slope = attack_slope(start, mix, channels, frames);
	else if (limiter->hold_left_frames == 0)
		slope = limiter->recovery_per_frame;

	for (size_t i = 0; i < frames; i++) {
		float gain = start + slope * (float)(i + 1);

		gains[i] = limiter->gain = CLAMP(gain, MIN(start, goal), MAX(start, goal));
	}
	for (unsigned channel = 0; channel < channels; channel++)
		for (size_t i = 0; i < frames; i++)
			mix->planes[channel][i] *= gains[i];
}
