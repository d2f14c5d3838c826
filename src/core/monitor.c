/* Opens and closes the monitor's two streams. monitor.h says what they do. */
#include "monitor.h"

#include "stream.h"

/* The two engines tick apart, and some move their sound in bursts. */
#define START_NS  (20 * NS_PER_MS)
#define BUFFER_NS (200 * NS_PER_MS)

static int monitor_open(struct device *device, const struct volume *volume)
{
	const unsigned rate_hz = device_facts(device).format.rate_hz;
	struct stream_params params = { { SAMPLE_NATIVE(SAMPLE_FLOAT), rate_hz, 2 } };
	struct stream **streams = device->monitor;
	int error = 0;

	params.buffer_bytes = pcm_bytes_in(&params.format, BUFFER_NS);
	params.start_bytes = pcm_bytes_in(&params.format, START_NS);
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		error = stream_open(device, direction, &params, &streams[direction]);
	if (error)
		return error;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		stream_set_owner(streams[direction],
				 &(struct stream_owner){ .program = "Boomer", .label = "Monitor" });
	stream_set_source(streams[DIRECTION_RECORD], SOURCE_INPUT);
	stream_set_volume(streams[DIRECTION_PLAY], volume);
	streams_connect(streams[DIRECTION_RECORD], streams[DIRECTION_PLAY]);
	return streams_start(streams, DIRECTION_COUNT);
}

static void monitor_close(struct device *device)
{
	stream_close(device->monitor[DIRECTION_RECORD]);
	stream_close(device->monitor[DIRECTION_PLAY]);
	device->monitor[DIRECTION_RECORD] = device->monitor[DIRECTION_PLAY] = NULL;
}

int monitor_set_level(struct device *device, unsigned pair)
{
	struct volume volume = { 0 };
	int error = 0;

	volume_set_pair(&volume, pair);
	if (pair != 0 && device->monitor[DIRECTION_PLAY])
		stream_set_volume(device->monitor[DIRECTION_PLAY], &volume);
	else if (pair != 0)
		error = monitor_open(device, &volume);
	if (pair == 0 || error)
		monitor_close(device);
	return error;
}
