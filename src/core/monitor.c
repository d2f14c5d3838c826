/*
 * Plays a device's input through its output, where the hardware cannot: a recording stream whose
 * ring the audio thread empties into a playing one. The two exist only while the level is above 0.
 */
#include "engine.h"

/* The two engines tick apart, and some move their sound in bursts. */
#define START_NS  (20 * NS_PER_MS)
#define BUFFER_NS (200 * NS_PER_MS)

void monitor_tick(struct device *device)
{
	struct ring *from, *to;

	if (!device->monitor.streams[DIRECTION_PLAY])
		return;
	from = &device->monitor.streams[DIRECTION_RECORD]->ring;
	to = &device->monitor.streams[DIRECTION_PLAY]->ring;
	for (struct span span; (span = ring_used_span(from)).bytes > 0;) {
		const size_t free_bytes = ring_free_bytes(to);

		ring_write(to, span.data, MIN(span.bytes, free_bytes));
		ring_release(from, span.bytes);
	}
}

struct swap {
	struct device *device;
	struct monitor monitor;
};

static void swap_call(void *argument)
{
	struct swap *swap = argument;
	const struct monitor old = swap->device->monitor;

	swap->device->monitor = swap->monitor;
	swap->monitor = old;
}

static int monitor_open(struct device *device, struct monitor *monitor, const struct volume *volume)
{
	const unsigned rate_hz = device_facts(device).format.rate_hz;
	struct stream_params params = { { SAMPLE_NATIVE(SAMPLE_FLOAT), rate_hz, 2 } };
	int error = 0;

	params.buffer_bytes = pcm_bytes_in(&params.format, BUFFER_NS);
	params.start_bytes = pcm_bytes_in(&params.format, START_NS);
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		error = stream_open(device, direction, &params, &monitor->streams[direction]);
	if (error)
		return error;
	stream_set_source(monitor->streams[DIRECTION_RECORD], SOURCE_INPUT);
	stream_set_volume(monitor->streams[DIRECTION_PLAY], volume);
	return streams_start(monitor->streams, DIRECTION_COUNT);
}

int monitor_set_level(struct device *device, unsigned pair)
{
	struct stream *playing = device->monitor.streams[DIRECTION_PLAY];
	struct swap swap = { device };
	struct volume volume = { 0 };
	int error = 0;

	volume_set_pair(&volume, pair);
	if (playing && pair != 0) {
		stream_set_volume(playing, &volume);
		return 0;
	}
	if (pair != 0)
		error = monitor_open(device, &swap.monitor, &volume);
	if (!error)
		thread_call(&device->core->thread, swap_call, &swap);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		stream_close(swap.monitor.streams[direction]);
	return error;
}
