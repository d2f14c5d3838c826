/* Two analogue codecs on one link, which must behave as one card. */
#include "bench.h"

#define FRONT_ADDRESS 2U
#define TONE_FRAMES   9600U

enum {
	FRONT_HEADPHONES = 0x04,
	FRONT_MIC,
};

static struct model_codec *const front = &model.codecs[FRONT_ADDRESS];
static struct tape *const front_tape = &model.codecs[FRONT_ADDRESS].nodes[FRONT_HEADPHONES].tape;

static void pair_play(const char *boards)
{
	bench_load(boards);
	bench_start();
	bench_play_tones();
	bench_listen();
}

static void both_play_every_frame(void **state)
{
	const struct pcm_format format = { SAMPLE_NATIVE(SAMPLE_S32), 48000, 2 };
	const int32_t *tones = bench_tones(format.rate_hz, 2, 16, TONE_FRAMES);
	const size_t bytes = TONE_FRAMES * pcm_frame_bytes(&format);
	struct stream *stream;

	bench_load("laptop front");
	bench_start();
	bench_run(3 * NS_PER_S);
	stream = bench_stream(DIRECTION_PLAY, format);
	assert_int_equal(stream_write(stream, tones, bytes), bytes);
	stream_post(stream);
	bench_run(NS_PER_S / 2);
	assert_int_equal(assert_tape_holds(bench_tape(LAPTOP_SPEAKER), tones, TONE_FRAMES, 2, 0),
			 0);
	assert_int_equal(assert_tape_holds(front_tape, tones, TONE_FRAMES, 2, 0), 0);
}

static void one_volume_moves_both_although_their_steps_differ(void **state)
{
	pair_play("laptop front");
	bench_set(CONTROL_VOLUME, LEVEL_PAIR(75U, 50U));
	bench_listen();
	for (unsigned side = 0; side < 2; side++) {
		const double wanted_db = side ? -32 : -16;

		assert_between(decibels(bench_gain(bench_tape(LAPTOP_SPEAKER), side, side)),
			       wanted_db - 0.1, wanted_db + 0.1);
		assert_between(decibels(bench_gain(front_tape, side, side)), wanted_db - 0.1,
			       wanted_db + 0.1);
	}
}

static void a_target_on_one_silences_the_other(void **state)
{
	pair_play("laptop front");
	bench_choose(CONTROL_PLAY_TARGET, "headphones2");
	bench_listen();
	assert_false(tape_is_silent(front_tape));
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)) &&
		    tape_is_silent(bench_tape(LAPTOP_HEADPHONES)));
	bench_choose(CONTROL_PLAY_TARGET, PORT_SPEAKER);
	bench_listen();
	assert_true(tape_is_silent(front_tape));
	assert_pin_sounds(LAPTOP_SPEAKER);
}

static void a_plug_in_one_silences_the_speaker_of_the_other(void **state)
{
	pair_play("laptop front");
	model_plug(front, FRONT_HEADPHONES, true);
	bench_listen();
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
	bench_sleep();
	bench_listen();
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
	assert_false(tape_is_silent(front_tape));
	model_plug(front, FRONT_HEADPHONES, false);
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
}

static void a_recording_moves_between_them(void **state)
{
	bench_load("laptop front");
	bench_start();
	assert_true(bench_records(&bench.codec->nodes[LAPTOP_INTERNAL_MIC], PORT_MIC));
	assert_false(bench_records(&front->nodes[FRONT_MIC], PORT_MIC));
	assert_true(bench_records(&front->nodes[FRONT_MIC], "mic3"));
	assert_false(bench_records(&bench.codec->nodes[LAPTOP_INTERNAL_MIC], "mic3"));
	bench_sleep();
	assert_true(bench_records(&front->nodes[FRONT_MIC], "mic3"));
	assert_true(bench_records(&bench.codec->nodes[LAPTOP_MIC], "mic2"));
}

static void the_surround_jacks_may_be_on_the_second(void **state)
{
	bench_load("front desktop");
	model.codecs[3].dump = model.codecs[0].dump;
	model.codecs[0].dump = NULL;
	bench.codec = &model.codecs[3];
	bench.spec.channels = 6;
	bench_start();
	bench_play_tones();
	bench_listen();
	assert_between(bench_gain(bench_tape(DESKTOP_REAR), 0, 4), 0.999, 1.001);
	assert_between(bench_gain(front_tape, 1, 1), 0.999, 1.001);
}

static void one_that_lacks_the_format_does_not_stop_the_other(void **state)
{
	bench_load("laptop front");
	bench.spec.rate_hz = 96000;
	bench_start();
	bench_play_tones();
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
	assert_true(tape_is_silent(front_tape));
}

static void on_an_emulated_card_only_the_first_plays(void **state)
{
	bench_load("laptop front");
	model.card->is_emulated = true;
	bench_start();
	bench_play_tones();
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
	assert_int_equal(front->nodes[0x02].set.stream, 0);
}

static void a_following_card_takes_only_rates_that_both_have(void **state)
{
	const struct pcm_format format = { SAMPLE_NATIVE(SAMPLE_S32), 96000, 2 };
	const size_t bytes = pcm_bytes_in(&format, NS_PER_S / 2);

	bench_load("laptop front");
	bench.spec.follows_rate = true;
	bench_start();
	assert_int_equal(stream_write(bench_stream(DIRECTION_PLAY, format),
				      bench_tones(96000, 2, 16, 48000), bytes),
			 bytes);
	bench_listen();
	assert_int_equal(front_tape->rate_hz, 48000);
	assert_between(bench_gain(front_tape, 0, 0), 0.99, 1.01);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(both_play_every_frame),
		bench_test(one_volume_moves_both_although_their_steps_differ),
		bench_test(a_target_on_one_silences_the_other),
		bench_test(a_plug_in_one_silences_the_speaker_of_the_other),
		bench_test(a_recording_moves_between_them),
		bench_test(the_surround_jacks_may_be_on_the_second),
		bench_test(one_that_lacks_the_format_does_not_stop_the_other),
		bench_test(on_an_emulated_card_only_the_first_plays),
		bench_test(a_following_card_takes_only_rates_that_both_have),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
