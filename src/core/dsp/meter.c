/* Finds peaks and keeps them. Every stream is metered all the time, so the loops must vectorise. */
#include "meter.h"

#include <math.h>

#define SLICE_NS (50 * NS_PER_MS)

struct peaks peaks_of_frames(const float *interleaved, unsigned channels, size_t frames)
{
	/*
	 * Separate lanes let the compiler vectorise a maximum without reordering floating-point
	 * operations.
	 */
	const size_t lane_count = CHANNELS_MAX - CHANNELS_MAX % channels,
		     samples = frames * channels;
	struct peaks lanes = { 0 }, peaks = { 0 };
	size_t done = 0;

	for (; lane_count == CHANNELS_MAX && done + CHANNELS_MAX <= samples; done += CHANNELS_MAX)
#pragma GCC unroll 1
		for (size_t i = 0; i < CHANNELS_MAX; i++)
			lanes.channels[i] = MAX(lanes.channels[i], fabsf(interleaved[done + i]));
	for (; done < samples; done += lane_count)
		for (size_t i = 0; i < MIN(lane_count, samples - done); i++)
			lanes.channels[i] = MAX(lanes.channels[i], fabsf(interleaved[done + i]));

	for (size_t lane = 0; lane < lane_count; lane += channels)
		for (size_t i = 0; i < channels; i++)
			peaks.channels[i] = MAX(peaks.channels[i], lanes.channels[lane + i]);
	return peaks;
}

/* Positive floats are ordered as their bits are, and the compiler vectorises integers freely. */
static float plane_peak(const float *samples, size_t frames)
{
	int32_t largest = 0;
	float peak;

	for (size_t i = 0; i < frames; i++) {
		int32_t bits;

		memcpy(&bits, &samples[i], sizeof(bits));
		largest = MAX(largest, bits & INT32_MAX);
	}
	memcpy(&peak, &largest, sizeof(peak));
	return peak;
}

struct peaks peaks_of_block(const struct block *block, unsigned channels, size_t frames)
{
	struct peaks peaks = { 0 };

	for (unsigned i = 0; i < channels; i++)
		peaks.channels[i] = plane_peak(block->planes[i], frames);
	return peaks;
}

void peaks_raise(struct peaks *peaks, const struct peaks *other)
{
	for (unsigned i = 0; i < CHANNELS_MAX; i++)
		peaks->channels[i] = MAX(peaks->channels[i], other->channels[i]);
}

void meter_age(struct meter *meter, int64_t now_ns)
{
	for (int i = 0; i < 2 && now_ns >= meter->slice_end_ns + i * SLICE_NS; i++) {
		meter->slices[1] = meter->slices[0];
		meter->slices[0] = (struct peaks){ 0 };
	}
	meter->slice_end_ns = now_ns - now_ns % SLICE_NS + SLICE_NS;
}

void meter_add_block(struct meter *meter, const struct block *block, unsigned channels,
		     size_t frames, int64_t now_ns)
{
	const struct peaks peaks = peaks_of_block(block, channels, frames);

	meter_add(meter, peaks.channels, channels, now_ns);
}

struct peaks meter_take(struct meter *meter)
{
	const struct peaks peaks = meter->untaken;

	meter->untaken = (struct peaks){ 0 };
	return peaks;
}

struct peaks meter_recent(struct meter *meter, int64_t now_ns)
{
	struct peaks peaks;

	meter_age(meter, now_ns);
	peaks = meter->slices[0];
	peaks_raise(&peaks, &meter->slices[1]);
	return peaks;
}
