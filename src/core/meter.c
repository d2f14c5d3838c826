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

struct peaks peaks_of_block(const struct block *block, unsigned channels, size_t frames)
{
	struct peaks peaks = { 0 };

	for (unsigned i = 0; i < channels; i++)
		peaks.channels[i] = peaks_of_frames(block->planes[i], 1, frames).channels[0];
	return peaks;
}

static void peaks_raise(struct peaks *peaks, const struct peaks *other)
{
	for (unsigned i = 0; i < CHANNELS_MAX; i++)
		peaks->channels[i] = MAX(peaks->channels[i], other->channels[i]);
}

static void meter_age(struct meter *meter, int64_t now_ns)
{
	const int64_t slice_number = now_ns / SLICE_NS;

	for (int i = 0; i < 2 && meter->slice_number + i < slice_number; i++) {
		meter->slices[1] = meter->slices[0];
		meter->slices[0] = (struct peaks){ 0 };
	}
	meter->slice_number = slice_number;
}

void meter_add(struct meter *meter, struct peaks peaks, int64_t now_ns)
{
	meter_age(meter, now_ns);
	peaks_raise(&meter->untaken, &peaks);
	peaks_raise(&meter->slices[0], &peaks);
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
