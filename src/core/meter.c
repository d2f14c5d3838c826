/* Finds peaks and keeps them. Every stream is metered all the time, so the loops must vectorise. */
#include "meter.h"

#include <math.h>

#include "graph.h"

#define SLICE_NS (50 * NS_PER_MS)

struct peaks peaks_of_frames(const float *interleaved, unsigned channels, size_t frames)
{
	/* Separate lanes let the compiler vectorise a maximum without leave to reorder it. */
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

/* Magnitudes are ordered as their bits are, and a maximum of integers needs no leave. */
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

static void peaks_raise(struct peaks *peaks, const struct peaks *other)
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

struct reading {
	const struct core *core;
	struct meter *meter;
	struct peaks peaks;
};

static void take_call(void *argument)
{
	struct reading *reading = argument;

	reading->peaks = reading->meter->untaken;
	reading->meter->untaken = (struct peaks){ 0 };
}

static void recent_call(void *argument)
{
	struct reading *reading = argument;

	meter_age(reading->meter, reading->core->config.clock_ns());
	reading->peaks = reading->meter->slices[0];
	peaks_raise(&reading->peaks, &reading->meter->slices[1]);
}

static struct peaks meter_read(struct core *core, struct meter *meter, void (*call)(void *))
{
	struct reading reading = { core, meter };

	thread_call(&core->thread, call, &reading);
	return reading.peaks;
}

struct peaks meter_take(struct core *core, struct meter *meter)
{
	return meter_read(core, meter, take_call);
}

struct peaks meter_recent(struct core *core, struct meter *meter)
{
	return meter_read(core, meter, recent_call);
}
