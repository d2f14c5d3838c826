#include "bench.h"

#include <stdio.h>

#include "boomer/driver.h"
#include "util/textfile.h"

#define STEP_MAX_NS (10 * NS_PER_MS) /* so that an interrupt does not wait long */
#define SETTLE_NS   (60 * NS_PER_MS)

struct bench bench;

static void card_build(void)
{
	model_create(&bench.dump, VENDOR_INTEL, DEVICE_INTEL_PCH);
	bench.codec = &model.codecs[bench.dump.codecs[0]->address];
	bench.spec = (struct spec){ .target = MODEL_ADDRESS,
				    .rate_hz = 48000,
				    .channels = 2,
				    .bits = 16,
				    .quality = QUALITY_LOW };
}

void bench_load_file(const char *path)
{
	assert_int_equal(dump_load(&bench.dump, path), 0);
	card_build();
}

void bench_load(const char *names)
{
	while (*names) {
		const int length = (int)strcspn(names, " ");
		char path[PATH_MAX];
		struct dump board;

		snprintf(path, sizeof(path), "%s/%.*s.txt", BOARDS_FOLDER, length, names);
		assert_int_equal(dump_load(&board, path), 0);
		bench.dump.codecs[bench.dump.codec_count++] = board.codecs[0];
		names += length + (names[length] == ' ');
	}
	card_build();
}

void bench_report_file(const char *path)
{
	assert_int_equal(textfile_read(path, &bench.report), 0);
}

void bench_report(const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s.txt", BOARDS_FOLDER, name);
	bench_report_file(path);
}

void bench_report_edit(const char *old, const char *new)
{
	char *at = strstr(bench.report, old), *edited = NULL;

	assert_true(at && asprintf(&edited, "%.*s%s%s", (int)(at - bench.report), bench.report, new,
				   at + strlen(old)) > 0);
	free(bench.report);
	bench.report = edited;
}

static int64_t bench_clock_ns(void)
{
	return model.now_ns;
}

int bench_attach(void)
{
	const struct core_config config = { BENCH_LEAD_NS, bench_clock_ns };
	struct device_desc desc;
	int error;

	model.card->vendor_id = model.vendor_id;
	model.card->device_id = model.device_id;
	model.card->report = bench.report;
	model_lose_power();
	assert_int_equal(core_create(&config, &bench.core), 0);
	error = hda_attach(&bench.spec, model.card, &desc);
	if (!error)
		error = device_register(bench.core, &desc);
	bench.device = core_device(bench.core, 0);
	return error;
}

void bench_start(void)
{
	assert_int_equal(bench_attach(), 0);
	bench_set(CONTROL_VOLUME, LEVEL_FULL);
}

int bench_teardown(void **state)
{
	bool is_clean;

	bench_close_streams();
	if (bench.core)
		core_destroy(bench.core);
	is_clean = model.violations == 0 && !(bench.core && model.card);
	if (bench.codec)
		model_destroy();
	dump_free(&bench.dump);
	free(bench.report);
	memset(&bench, 0, sizeof(bench));
	return is_clean ? 0 : -1;
}

void bench_run(int64_t ns)
{
	for (const int64_t end_ns = model.now_ns + ns; model.now_ns < end_ns;) {
		int64_t tick_ns;

		core_service(bench.core);
		tick_ns = core_tick(bench.core);
		model_advance(MIN(MIN(tick_ns, STEP_MAX_NS), end_ns - model.now_ns));
	}
}

void bench_sleep(void)
{
	const int64_t deadline_ns = model.now_ns + NS_PER_S;

	while (!devices_suspend(bench.device)) {
		assert_true(model.now_ns < deadline_ns);
		bench_run(NS_PER_MS);
	}
	model_lose_power();
	model_advance(60 * NS_PER_S);
	devices_resume(bench.device);
	core_service(bench.core);
}

static const struct control *control_require(const char *name)
{
	const struct control *control = control_find(bench.device, name);

	if (!control) {
		fail_msg("there is no control '%s'", name);
		abort();
	}
	return control;
}

void bench_set(const char *control, unsigned value)
{
	assert_int_equal(control_write(bench.device, control_require(control), value), 0);
	core_service(bench.core);
}

void bench_choose(const char *control, const char *choice)
{
	const struct control_desc *desc = &control_require(control)->desc;
	unsigned index = 0;

	while (index < desc->choice_count && strcmp(desc->choices[index], choice) != 0)
		index++;
	if (index == desc->choice_count)
		fail_msg("'%s' has no choice '%s'", control, choice);
	bench_set(control, index);
}

struct stream *bench_stream(enum direction direction, struct pcm_format format)
{
	const size_t frame_bytes = pcm_frame_bytes(&format);
	const size_t buffer_bytes = MIN(frame_bytes * 2 * format.rate_hz, STREAM_BUFFER_MAX_BYTES);
	const struct stream_params params = { format, buffer_bytes, frame_bytes };
	unsigned slot = 0;

	while (slot < BENCH_STREAMS_MAX - 1 && bench.streams[slot])
		slot++;
	assert_null(bench.streams[slot]);
	assert_int_equal(stream_open(bench.device, direction, &params, &bench.streams[slot]), 0);
	assert_int_equal(stream_start(bench.streams[slot]), 0);
	core_service(bench.core);
	return bench.streams[slot];
}

void bench_close_streams(void)
{
	for (unsigned slot = 0; slot < BENCH_STREAMS_MAX; slot++) {
		if (bench.streams[slot])
			stream_close(bench.streams[slot]);
		bench.streams[slot] = NULL;
	}
	bench.recording = NULL;
}

double bench_tone_hz(unsigned channel)
{
	return 500 + 350 * channel;
}

/* Cosines, so that the very first frame is no silence and is missed if it is lost. */
const int32_t *bench_tones(unsigned rate_hz, unsigned channels, unsigned bits, size_t frames)
{
	static int32_t samples[STREAM_BUFFER_MAX_BYTES / sizeof(int32_t)];
	const size_t period = ns_to_frames(BENCH_WINDOW_NS, rate_hz) * channels;

	assert_true(frames * channels <= ARRAY_SIZE(samples));
	for (size_t i = 0; i < MIN(frames * channels, period); i++) {
		const size_t frame = i / channels;
		const double phase =
			2 * M_PI * bench_tone_hz(i % channels) * (double)frame / rate_hz;

		samples[i] = (int32_t)lrint(ldexp(BENCH_TONE_LEVEL * cos(phase), (int)bits - 1)) *
			     (1 << (32 - bits));
	}
	for (size_t i = period; i < frames * channels; i++)
		samples[i] = samples[i - period];
	return samples;
}

void bench_play_tones(void)
{
	const struct spec *spec = &bench.spec;
	const struct pcm_format format = { SAMPLE_NATIVE(SAMPLE_S32), spec->rate_hz,
					   spec->channels };
	const int32_t *tones =
		bench_tones(spec->rate_hz, spec->channels, spec->bits, spec->rate_hz);
	const size_t bytes = pcm_bytes_in(&format, NS_PER_S);

	assert_int_equal(stream_write(bench_stream(DIRECTION_PLAY, format), tones, bytes), bytes);
}

void bench_listen(void)
{
	bench_run(SETTLE_NS);
	for (struct model_codec *codec = model.codecs; codec < model.codecs + MODEL_CODECS; codec++)
		for (unsigned nid = 0; nid < DUMP_NODES; nid++)
			codec->nodes[nid].tape.frames = codec->nodes[nid].tape.non_audio_frames = 0;
	bench_run(BENCH_WINDOW_NS);
}

double bench_gain(const struct tape *tape, unsigned side, unsigned channel)
{
	static float samples[RATE_MAX_HZ];

	if (tape_is_silent(tape))
		return 0;
	assert_true(tape->frames <= ARRAY_SIZE(samples));
	for (size_t i = 0; i < tape->frames; i++)
		samples[i] = (float)tape->samples[i][side] * 0x1p-31F;
	return tone_fit(samples, tape->frames, bench_tone_hz(channel) / tape->rate_hz).amplitude /
	       BENCH_TONE_LEVEL;
}

bool bench_records(struct model_node *pin, const char *source)
{
	const double level = 0.01;
	float samples[960];

	if (!bench.recording)
		bench.recording =
			bench_stream(DIRECTION_RECORD,
				     (struct pcm_format){ SAMPLE_NATIVE(SAMPLE_FLOAT), 48000, 1 });
	pin->input_hz[0] = pin->input_hz[1] = bench_tone_hz(0);
	pin->input_level = level;
	bench_choose(CONTROL_RECORD_SOURCE, source);
	bench_run(BENCH_WINDOW_NS);
	stream_flush(bench.recording);
	bench_run(2 * BENCH_WINDOW_NS);
	assert_int_equal(stream_read(bench.recording, samples, sizeof(samples)), sizeof(samples));
	pin->input_level = 0;
	return tone_fit(samples, ARRAY_SIZE(samples), pin->input_hz[0] / 48000).amplitude >=
	       0.49 * level;
}

static bool frame_is_silent(const int32_t *pair)
{
	return !pair[0] && !pair[1];
}

bool tape_is_silent(const struct tape *tape)
{
	for (size_t i = 0; i < tape->frames; i++)
		if (!frame_is_silent(tape->samples[i]))
			return false;
	return true;
}

unsigned assert_tape_holds(const struct tape *tape, const int32_t *samples, size_t frames,
			   unsigned channels, unsigned first_channel)
{
	unsigned gaps = 0;
	size_t at = 0;

	for (size_t frame = 0; frame < frames; frame++, at++) {
		const int32_t *pair = samples + frame * channels + first_channel;
		const size_t due_at = at;

		while (at < tape->frames && frame_is_silent(tape->samples[at]) &&
		       !frame_is_silent(pair))
			at++;
		gaps += frame > 0 && at > due_at;
		if (at == tape->frames)
			fail_msg("the tape ends at frame %zu of %zu", frame, frames);
		else if (memcmp(tape->samples[at], pair, sizeof(tape->samples[at])) != 0)
			fail_msg("frame %zu of channel %u is %08x %08x, not %08x %08x", frame,
				 first_channel, tape->samples[at][0], tape->samples[at][1], pair[0],
				 pair[1]);
	}
	for (; at < tape->frames; at++)
		assert_true(frame_is_silent(tape->samples[at]));
	return gaps;
}

void assert_pin_sounds(unsigned pin)
{
	for (unsigned side = 0; side < 2; side++) {
		assert_between(bench_gain(bench_tape(pin), side, side), 0.999, 1.001);
		assert_between(bench_gain(bench_tape(pin), side, !side), 0, 0.001);
	}
}
