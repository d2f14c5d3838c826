/*
 * A PipeWire sink that dates the steps of stairs.h by the graph's clock. PipeWire's real-time
 *thread listens, and the main thread prints.
 *
 *   bench_sink NAME LATENCY_MS
 *	Announces that latency, as a Bluetooth sink would. At SIGTERM it prints a line for each step
 *	that came: its number, its time on the monotonic clock and its place in the graph's sound,
 *	both in ns and without the latency, and how many silences had ended by then.
 */
#include <err.h>
#include <math.h>
#include <pipewire/pipewire.h>
#include <signal.h>
#include <spa/param/audio/format-utils.h>
#include <spa/param/latency-utils.h>
#include <stdlib.h>

#include "stairs.h"

#define SINK_RATE_HZ 48000U
#define POD_BYTES    1024
#define LEFT_FLOOR   (STAIRS_LEFT_LEVEL / 2.0F / 32768)

struct step_heard {
	int64_t at_ns;
	int64_t place_ns;
	unsigned silences;
};

struct sink {
	struct pw_main_loop *loop;
	struct pw_stream *stream;
	struct step_heard steps[STAIRS_STEPS];
	unsigned silences;
	bool is_sounding;
};

static void frame_hear(struct sink *sink, const float frame[2], const struct pw_time *time,
		       unsigned index)
{
	const bool was_sounding = sink->is_sounding;
	long step;

	sink->is_sounding = frame[0] > LEFT_FLOOR;
	if (!sink->is_sounding)
		return;
	sink->silences += !was_sounding;
	step = lrintf(frame[1] / frame[0] * STAIRS_LEFT_LEVEL / STAIRS_STEP_LEVEL);
	if (step >= 0 && step < (long)STAIRS_STEPS && sink->steps[step].at_ns == 0)
		sink->steps[step] =
			(struct step_heard){ time->now + frames_to_ns(index, SINK_RATE_HZ),
					     frames_to_ns(time->ticks + index, SINK_RATE_HZ),
					     sink->silences };
}

static void sink_process(void *argument)
{
	struct sink *sink = argument;
	struct pw_buffer *buffer = pw_stream_dequeue_buffer(sink->stream);
	const struct spa_data *data;
	struct pw_time time;

	if (!buffer)
		return;
	data = &buffer->buffer->datas[0];
	pw_stream_get_time_n(sink->stream, &time, sizeof(time));
	for (unsigned i = 0; data->data && i < data->chunk->size / sizeof(float[2]); i++)
		frame_hear(
			sink,
			SPA_PTROFF(data->data, data->chunk->offset + i * sizeof(float[2]), float),
			&time, i);
	pw_stream_queue_buffer(sink->stream, buffer);
}

static void sink_quit(void *argument, int signal_number)
{
	pw_main_loop_quit(((struct sink *)argument)->loop);
}

static void sink_connect(struct sink *sink, const char *name, int64_t latency_ns)
{
	static const struct pw_stream_events events = { PW_VERSION_STREAM_EVENTS,
							.process = sink_process };
	struct spa_audio_info_raw format = {
		.format = SPA_AUDIO_FORMAT_F32,
		.rate = SINK_RATE_HZ,
		.channels = 2,
		.position = { SPA_AUDIO_CHANNEL_FL, SPA_AUDIO_CHANNEL_FR },
	};
	struct spa_latency_info latency = { .direction = SPA_DIRECTION_INPUT,
					    .min_ns = latency_ns,
					    .max_ns = latency_ns };
	uint8_t pods[POD_BYTES];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(pods, sizeof(pods));
	const struct spa_pod *params[2];

	params[0] = spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &format);
	params[1] = spa_latency_build(&builder, SPA_PARAM_Latency, &latency);
	sink->stream = pw_stream_new_simple(
		pw_main_loop_get_loop(sink->loop), name,
		pw_properties_new(PW_KEY_MEDIA_CLASS, "Audio/Sink", PW_KEY_NODE_NAME, name, NULL),
		&events, sink);
	if (!sink->stream ||
	    pw_stream_connect(sink->stream, PW_DIRECTION_INPUT, PW_ID_ANY,
			      PW_STREAM_FLAG_MAP_BUFFERS | PW_STREAM_FLAG_RT_PROCESS, params,
			      ARRAY_SIZE(params)) < 0)
		errx(1, "cannot connect to PipeWire");
}

int main(int argc, char **argv)
{
	static struct sink sink;

	if (argc != 3)
		errx(2, "run tools/bench, which drives this program");
	pw_init(NULL, NULL);
	if (!(sink.loop = pw_main_loop_new(NULL)))
		err(1, "cannot make a loop");
	pw_loop_add_signal(pw_main_loop_get_loop(sink.loop), SIGTERM, sink_quit, &sink);
	sink_connect(&sink, argv[1], strtol(argv[2], NULL, 10) * NS_PER_MS);
	pw_main_loop_run(sink.loop);
	pw_stream_destroy(sink.stream);
	for (unsigned i = 0; i < STAIRS_STEPS; i++)
		if (sink.steps[i].at_ns)
			printf("%u %lld %lld %u\n", i, (long long)sink.steps[i].at_ns,
			       (long long)sink.steps[i].place_ns, sink.steps[i].silences);
	return 0;
}
