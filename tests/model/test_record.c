/* What programs record when a different tone arrives at each side of each input. */
#include "bench.h"

#define INPUT_LEVEL   0.01 /* leaves room for 30 dB of boost */
#define WINDOW_FRAMES 960U

static const struct pcm_format format = { SAMPLE_NATIVE(SAMPLE_FLOAT), 48000, 2 };
static float heard[2][WINDOW_FRAMES];

static void record_start(const char *board, unsigned bits)
{
	bench_load(board);
	bench.spec.bits = bits;
	for (unsigned pin = 0; pin <= DESKTOP_CD; pin++) {
		struct model_node *node = &bench.codec->nodes[pin];

		if (!(bench.codec->dump->nodes[pin].pin_caps & PINCAP_INPUT))
			continue;
		node->input_hz[0] = bench_tone_hz(2 * pin);
		node->input_hz[1] = bench_tone_hz(2 * pin + 1);
		node->input_level = INPUT_LEVEL;
		model_plug(bench.codec, pin, true);
	}
	bench_start();
	bench_stream(DIRECTION_RECORD, format);
}

static void record_window(void)
{
	float frames[WINDOW_FRAMES][2];

	bench_listen();
	stream_flush(bench.streams[0]);
	bench_run(2 * BENCH_WINDOW_NS);
	assert_int_equal(stream_read(bench.streams[0], frames, sizeof(frames)), sizeof(frames));
	for (unsigned i = 0; i < 2 * WINDOW_FRAMES; i++)
		heard[i % 2][i / 2] = frames[i / 2][i % 2];
}

static struct tone_fit heard_from(unsigned pin, unsigned side)
{
	return tone_fit(heard[side], WINDOW_FRAMES, bench_tone_hz(2 * pin + side) / format.rate_hz);
}

static void assert_records_only(unsigned pin, double gain_db)
{
	for (unsigned side = 0; side < 2; side++) {
		const struct tone_fit fit = heard_from(pin, side);

		assert_between(decibels(fit.amplitude / INPUT_LEVEL), gain_db - 0.05,
			       gain_db + 0.05);
		assert_between(fit.rest_rms, 0, ldexp(1, 1 - (int)bench.spec.bits));
	}
}

static void a_mixer_passes_only_the_chosen_source(void **state)
{
	static const struct {
		const char *name;
		unsigned pin;
	} sources[] = { { PORT_LINE_IN, DESKTOP_LINE_IN },
			{ PORT_MIC, DESKTOP_MIC },
			{ PORT_CD, DESKTOP_CD },
			{ PORT_LINE_IN, DESKTOP_LINE_IN } };

	record_start("desktop", 24);
	for (size_t i = 0; i < ARRAY_SIZE(sources); i++) {
		bench_choose(CONTROL_RECORD_SOURCE, sources[i].name);
		record_window();
		assert_records_only(sources[i].pin, 0);
	}
}

static void a_selector_reaches_both_microphones(void **state)
{
	record_start("laptop", 16);
	bench_choose(CONTROL_RECORD_SOURCE, PORT_MIC);
	record_window();
	assert_records_only(LAPTOP_INTERNAL_MIC, 0);
	bench_choose(CONTROL_RECORD_SOURCE, PORT_MIC "2");
	record_window();
	assert_records_only(LAPTOP_MIC, 0);
}

/* The pin's amplifier has three steps of 10 dB. */
static void boost_raises_the_microphone_alone(void **state)
{
	record_start("desktop", 24);
	bench_choose("mic-boost", "30dB");
	bench_choose(CONTROL_RECORD_SOURCE, PORT_MIC);
	record_window();
	assert_records_only(DESKTOP_MIC, 30);
	bench_choose(CONTROL_RECORD_SOURCE, PORT_LINE_IN);
	record_window();
	assert_records_only(DESKTOP_LINE_IN, 0);
}

static void the_source_outlasts_a_loss_of_power(void **state)
{
	record_start("desktop", 24);
	bench_choose(CONTROL_RECORD_SOURCE, PORT_CD);
	record_window();
	bench_sleep();
	record_window();
	assert_records_only(DESKTOP_CD, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(a_mixer_passes_only_the_chosen_source),
		bench_test(a_selector_reaches_both_microphones),
		bench_test(boost_raises_the_microphone_alone),
		bench_test(the_source_outlasts_a_loss_of_power),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
