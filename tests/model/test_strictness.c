/* The model itself: undoing any one step of a working route silences it, so a pass means much. */
#include "bench.h"

#define VERB(nid, verb, payload) ((uint32_t)(nid) << 20 | (verb) << 8 | (payload))

static void every_step_of_a_route_is_needed(void **state)
{
	enum {
		GROUP = 1,
		DAC = 2,
		MIXER = 9,
		PIN = DESKTOP_FRONT
	};
	static const uint32_t undoings[] = {
		VERB(GROUP, 0x705, STATE_D3),   VERB(DAC, 0x705, STATE_D3),
		VERB(PIN, 0x705, STATE_D3),     VERB(DAC, 0x706, 0xf0), /* another tag */
		VERB(DAC, 0x200, 0x4011),                               /* 44.1 kHz */
		VERB(DAC, 0x200, 0x0031),                               /* 24 bits */
		VERB(DAC, 0x200, 0x8011),                               /* not PCM */
		VERB(MIXER, 0x300, 0x7180),                             /* the DAC's input, muted */
		VERB(PIN, 0x300, 0xb080),                               /* the output, muted */
		VERB(PIN, 0x707, PINCTL_INPUT), VERB(PIN, 0x70c, 0),    /* EAPD */
		VERB(GROUP, 0x7ff, 0),
	};

	for (size_t i = 0; i < ARRAY_SIZE(undoings); i++) {
		bench_load("desktop");
		bench_start();
		bench_play_tones();
		bench_listen();
		assert_pin_sounds(PIN);
		model_codec_execute(bench.codec, undoings[i]);
		bench_listen();
		if (!tape_is_silent(bench_tape(PIN)))
			fail_msg("the pin still sounds after verb %08x", undoings[i]);
		assert_int_equal(bench_teardown(NULL), 0);
	}
}

static void a_wrong_selection_or_channel_is_heard(void **state)
{
	enum {
		FRONT_DAC = 2,
		SIDE_INDEX = 0
	};
	const struct tape *tape;

	bench_load("desktop");
	bench.spec.channels = 8;
	model_plug(bench.codec, DESKTOP_HEADPHONES, true);
	bench_start();
	bench_play_tones();
	tape = bench_tape(DESKTOP_HEADPHONES);
	model_codec_execute(bench.codec,
			    VERB(FRONT_DAC, 0x706, bench.codec->nodes[FRONT_DAC].set.stream + 1));
	bench_listen();
	assert_between(bench_gain(tape, 0, 1), 0.999, 1.001);
	model_codec_execute(bench.codec, VERB(DESKTOP_HEADPHONES, 0x701, SIDE_INDEX));
	bench_listen();
	assert_between(bench_gain(tape, 0, 4), 0.999, 1.001);
}

static void a_loss_of_power_leaves_nothing_set(void **state)
{
	bench_load("laptop");
	bench_start();
	bench_play_tones();
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
	model_lose_power();
	bench_listen();
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
	assert_false(model_node_is_awake(bench.codec, LAPTOP_SPEAKER));
	assert_int_equal(bench.codec->nodes[LAPTOP_SPEAKER].set.output_amp[0], AMP_MUTED);
	assert_int_equal(model.pops, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(every_step_of_a_route_is_needed),
		bench_test(a_wrong_selection_or_channel_is_heard),
		bench_test(a_loss_of_power_leaves_nothing_set),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
