#include "stage.h"

#include "boomer/driver.h"

struct stage stage;

static const struct pcm_format stage_format = { SAMPLE_NATIVE(SAMPLE_S16), STAGE_RATE_HZ, 2 };

static int64_t stage_clock_ns(void)
{
	return stage.now_ns;
}

static int card_open(void *context, const struct engine_request *request,
		     struct engine_setup *setup)
{
	struct stage_engine *engine = context;

	assert_false(engine->is_open);
	engine->is_open = true;
	*setup = (struct engine_setup){ .format = stage_format,
					.ring = engine->ring,
					.ring_frames = STAGE_RING_FRAMES,
					.may_pause = true,
					.report.delay_frames = STAGE_FIFO_FRAMES };
	if (engine == &stage.ac3)
		setup->format.sample = SAMPLE_AC3;
	return 0;
}

static void card_close(void *context)
{
	struct stage_engine *engine = context;

	assert_false(engine->is_running);
	engine->is_open = false;
}

static void card_start(void *context, int64_t now_ns)
{
	struct stage_engine *engine = context;

	assert_true(engine->is_open);
	engine->is_running = true;
	engine->start_ns = now_ns;
	engine->count_frames = 0;
}

static void card_stop(void *context)
{
	((struct stage_engine *)context)->is_running = false;
}

static uint64_t card_count(void *context, int64_t now_ns)
{
	struct stage_engine *engine = context;

	while (engine->count_frames < ns_to_frames(now_ns - engine->start_ns, STAGE_RATE_HZ)) {
		int16_t *in_ring = engine->ring[engine->count_frames++ % STAGE_RING_FRAMES];
		int16_t *on_tape = engine->tape[engine->tape_frames++];

		assert_true(engine->tape_frames <= STAGE_TAPE_FRAMES);
		if (engine != &stage.record)
			memcpy(on_tape, in_ring, sizeof(engine->ring[0]));
		else
			memcpy(in_ring, on_tape, sizeof(engine->ring[0]));
	}
	return engine->count_frames;
}

static void card_destroy(void *driver)
{
	assert_false(stage.play.is_open || stage.record.is_open);
}

static int stage_create(const struct control_desc *controls, unsigned control_count,
			bool adapts_lead)
{
	static const struct engine_ops engine_ops = { card_open, card_close, card_start, card_stop,
						      card_count };
	static const struct device_ops ops = { .destroy = card_destroy };
	const struct device_desc desc = {
		.name = "stage",
		.quality = QUALITY_HIGH,
		.ops = &ops,
		.never_waits = true,
		.controls = controls,
		.control_count = control_count,
		.engine_count = 3,
		.engines = { { DIRECTION_PLAY, false, &engine_ops, &stage.play, stage_format },
			     { DIRECTION_RECORD, false, &engine_ops, &stage.record, stage_format },
			     { DIRECTION_PLAY,
			       false,
			       &engine_ops,
			       &stage.ac3,
			       { SAMPLE_AC3, STAGE_RATE_HZ, 2 } } },
	};

	memset(&stage, 0, sizeof(stage));
	stage.now_ns = NS_PER_S;
	if (core_create(&(struct core_config){ STAGE_LEAD_NS, stage_clock_ns, adapts_lead },
			&stage.core) < 0 ||
	    device_register(stage.core, &desc) < 0)
		return -1;
	stage.device = core_device(stage.core, 0);
	return 0;
}

int stage_setup(void **state)
{
	return stage_create(NULL, 0, false);
}

int stage_setup_with(const struct control_desc *controls, unsigned control_count)
{
	return stage_create(controls, control_count, false);
}

int stage_setup_adapting(void **state)
{
	return stage_create(NULL, 0, true);
}

int stage_teardown(void **state)
{
	core_destroy(stage.core);
	return 0;
}

void stage_run(int64_t ns)
{
	for (const int64_t end_ns = stage.now_ns + ns; stage.now_ns < end_ns;) {
		int64_t tick_ns;

		/* The service may start a mixer or set the alarm, so a tick has the last word. */
		core_tick(stage.core);
		core_service(stage.core);
		tick_ns = core_tick(stage.core);
		stage.now_ns += MIN(tick_ns, end_ns - stage.now_ns);
	}
}

double stage_sounding_frame(void)
{
	const struct stage_engine *play = &stage.play;

	return (double)(play->tape_frames - play->count_frames) - STAGE_FIFO_FRAMES +
	       (double)(stage.now_ns - play->start_ns) * STAGE_RATE_HZ / NS_PER_S;
}

size_t stage_onset_frame(void)
{
	size_t frame = 0;

	while (frame < stage.play.tape_frames && !stage.play.tape[frame][0] &&
	       !stage.play.tape[frame][1])
		frame++;
	return frame;
}

const float *stage_played(unsigned channel, size_t first_frame, size_t frames)
{
	static float samples[STAGE_TAPE_FRAMES];

	assert_true(first_frame + frames <= stage.play.tape_frames);
	for (size_t i = 0; i < frames; i++)
		samples[i] = (float)stage.play.tape[first_frame + i][channel] * 0x1p-15F;
	return samples;
}

struct stream *stage_stream(enum direction direction, struct pcm_format format)
{
	const size_t frame_bytes = pcm_frame_bytes(&format);
	const struct stream_params params = { format, frame_bytes * 2 * format.rate_hz,
					      frame_bytes };
	struct stream *stream;

	assert_int_equal(stream_open(stage.device, direction, &params, &stream), 0);
	assert_int_equal(stream_start(stream), 0);
	return stream;
}
