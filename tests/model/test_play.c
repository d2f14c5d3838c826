/* What leaves the pins: surround, jacks, volume, S/PDIF, and corrections to the firmware. */
#include "bench.h"

#define AC3_BURST_FRAMES 1536U
#define AC3_BURSTS       6U
#define AC3_FRAMES       ((size_t)AC3_BURST_FRAMES * AC3_BURSTS)

static const struct pcm_format ac3_format = { SAMPLE_AC3, 48000, 2 };

/* `pins` has one for each pair of channels. Any other rear jack must be silent. */
static void assert_layout(unsigned channels, const unsigned *pins)
{
	const struct pcm_format format = { SAMPLE_NATIVE(SAMPLE_S32), 192000, channels };
	/* Longer than any ring, so that the buffer list wraps. */
	const size_t frames = 100000, bytes = frames * pcm_frame_bytes(&format);
	const int32_t *tones = bench_tones(format.rate_hz, channels, 24, frames);
	struct stream *stream;

	bench_load("desktop");
	bench.spec.rate_hz = format.rate_hz;
	bench.spec.bits = 24;
	bench.spec.channels = channels;
	for (unsigned pin = DESKTOP_SIDE; pin <= DESKTOP_CENTRE; pin++)
		model_plug(bench.codec, pin, true);
	bench_start();
	stream = bench_stream(DIRECTION_PLAY, format);
	assert_int_equal(stream_write(stream, tones, bytes), bytes);
	stream_post(stream);
	bench_run(frames_to_ns(frames, format.rate_hz) + BENCH_PLAY_OUT_NS);
	for (unsigned pair = 0; pair < channels / 2; pair++) {
		struct tape *tape = bench_tape(pins[pair]);

		assert_int_equal(tape->rate_hz, format.rate_hz);
		assert_int_equal(assert_tape_holds(tape, tones, frames, channels, 2 * pair), 0);
		tape->frames = 0;
	}
	for (unsigned pin = DESKTOP_SIDE; pin <= DESKTOP_CENTRE; pin++)
		assert_true(tape_is_silent(bench_tape(pin)));
}

static void eight_tones_leave_their_own_pins_bit_for_bit(void **state)
{
	assert_layout(8, (unsigned[]){ DESKTOP_FRONT, DESKTOP_CENTRE, DESKTOP_SIDE, DESKTOP_REAR });
}

static void six_channels_are_front_centre_and_rear(void **state)
{
	assert_layout(6, (unsigned[]){ DESKTOP_FRONT, DESKTOP_CENTRE, DESKTOP_REAR });
}

static void four_channels_are_front_and_rear(void **state)
{
	assert_layout(4, (unsigned[]){ DESKTOP_FRONT, DESKTOP_REAR });
}

static void headphones_mirror_the_front_of_surround(void **state)
{
	bench_load("desktop");
	bench.spec.channels = 8;
	model_plug(bench.codec, DESKTOP_HEADPHONES, true);
	bench_start();
	bench_play_tones();
	bench_listen();
	assert_pin_sounds(DESKTOP_HEADPHONES);
}

static void laptop_play(void)
{
	bench_start();
	bench_play_tones();
	bench_listen();
}

static void assert_headphones_take_over(void)
{
	assert_pin_sounds(LAPTOP_SPEAKER);
	for (unsigned round = 0; round < 2; round++) {
		model_plug(bench.codec, LAPTOP_HEADPHONES, true);
		bench_listen();
		assert_pin_sounds(LAPTOP_HEADPHONES);
		assert_true(bench.codec->nodes[LAPTOP_HEADPHONES].set.pin_control &
			    PINCTL_HEADPHONES);
		assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
		model_plug(bench.codec, LAPTOP_HEADPHONES, false);
		bench_listen();
		assert_pin_sounds(LAPTOP_SPEAKER);
	}
	assert_true(tape_is_silent(bench_tape(LAPTOP_UNUSED)));
}

static void headphones_silence_the_speaker_until_unplugged(void **state)
{
	bench_load("laptop");
	laptop_play();
	assert_headphones_take_over();
}

static void jacks_work_where_msi_is_lost(void **state)
{
	bench_load("laptop");
	model.faults.loses_msi = true;
	laptop_play();
	assert_int_equal(model.card->vfio.interrupt, VFIO_INTERRUPT_INTX);
	assert_headphones_take_over();
}

static void auto_mute_can_be_turned_off(void **state)
{
	bench_load("laptop");
	model_plug(bench.codec, LAPTOP_HEADPHONES, true);
	laptop_play();
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
	bench_set("auto-mute", 0);
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
	assert_pin_sounds(LAPTOP_HEADPHONES);
}

static void play_target_leaves_one_output_on(void **state)
{
	bench_load("laptop");
	laptop_play();
	bench_choose(CONTROL_PLAY_TARGET, PORT_HEADPHONES);
	bench_listen();
	assert_pin_sounds(LAPTOP_HEADPHONES);
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
	bench_choose(CONTROL_PLAY_TARGET, PORT_SPEAKER);
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
	assert_true(tape_is_silent(bench_tape(LAPTOP_HEADPHONES)));
}

/* The amplifier has 64 steps of 1 dB below 0 dB, and cannot mute. */
static void volume_moves_each_side_down_to_silence(void **state)
{
	const struct tape *tape;

	bench_load("laptop");
	laptop_play();
	tape = bench_tape(LAPTOP_SPEAKER);
	bench_set(CONTROL_VOLUME, LEVEL_PAIR(75U, 50U));
	bench_listen();
	assert_between(decibels(bench_gain(tape, 0, 0)), -16.1, -15.9);
	assert_between(decibels(bench_gain(tape, 1, 1)), -32.1, -31.9);
	bench_set(CONTROL_VOLUME, 0);
	bench_listen();
	assert_true(tape_is_silent(tape));
}

static void microphones_do_not_leak_into_the_output(void **state)
{
	struct mix mix;

	bench_load("desktop");
	bench_start();
	bench_play_tones();
	bench_stream(DIRECTION_RECORD, (struct pcm_format){ SAMPLE_S16_LE, 48000, 2 });
	bench_listen();
	assert_pin_sounds(DESKTOP_FRONT);
	model_trace(bench.codec, DESKTOP_FRONT, 0, &mix);
	for (unsigned pin = DESKTOP_MIC; pin <= DESKTOP_CD; pin++)
		assert_true(mix.gains[pin][0] == 0);
}

/* Plays IEC 61937 bursts of a full-scale payload, and checks what S/PDIF carries. */
static void assert_ac3_passes(void)
{
	static const uint16_t preamble[] = { 0xf872, 0x4e1f, 0x0001, 0x3800 };
	static uint16_t words[AC3_BURSTS][2 * AC3_BURST_FRAMES];
	static int32_t expected[2 * AC3_FRAMES];
	struct tape *tape = bench_tape(DESKTOP_SPDIF);
	struct stream *stream = bench_stream(DIRECTION_PLAY, ac3_format);
	uint32_t seed = 61937;

	for (unsigned burst = 0; burst < AC3_BURSTS; burst++) {
		memcpy(words[burst], preamble, sizeof(preamble));
		random_fill(&seed, words[burst] + ARRAY_SIZE(preamble), preamble[3] / 8);
		for (unsigned i = 0; i < 2 * AC3_BURST_FRAMES; i++)
			expected[burst * 2 * AC3_BURST_FRAMES + i] =
				(int16_t)words[burst][i] * 0x10000;
	}
	tape->frames = tape->non_audio_frames = 0;
	assert_int_equal(stream_write(stream, words, sizeof(words)), sizeof(words));
	stream_post(stream);
	bench_run(frames_to_ns(AC3_FRAMES, ac3_format.rate_hz) + BENCH_PLAY_OUT_NS);
	assert_int_equal(assert_tape_holds(tape, expected, AC3_FRAMES, 2, 0), 0);
	assert_int_equal(tape->rate_hz, ac3_format.rate_hz);
	assert_int_equal(tape->non_audio_frames, tape->frames);
}

static void ac3_leaves_spdif_unchanged_whatever_the_volume(void **state)
{
	bench_load("desktop");
	bench_start();
	bench_set(CONTROL_VOLUME, LEVEL_PAIR(30U, 60U));
	bench_set(CONTROL_PCM, LEVEL_PAIR(50U, 50U));
	assert_ac3_passes();
	for (unsigned pin = DESKTOP_SIDE; pin <= DESKTOP_HEADPHONES; pin++)
		assert_true(tape_is_silent(bench_tape(pin)));
}

static void ac3_borrows_spdif_from_pcm_and_gives_it_back(void **state)
{
	bench_load("desktop");
	model.faults.latches_status = true;
	bench_start();
	bench_set("spdif", 1);
	bench_play_tones();
	bench_listen();
	assert_pin_sounds(DESKTOP_SPDIF);
	assert_int_equal(bench_tape(DESKTOP_SPDIF)->non_audio_frames, 0);

	assert_ac3_passes();
	stream_close(bench.streams[1]);
	bench.streams[1] = NULL;
	bench_run(3 * BENCH_PLAY_OUT_NS);
	bench_listen();
	assert_pin_sounds(DESKTOP_FRONT);
	assert_pin_sounds(DESKTOP_SPDIF);
	assert_int_equal(bench_tape(DESKTOP_SPDIF)->non_audio_frames, 0);
}

static int ac3_try_open(void)
{
	struct stream *stream;
	const int error = stream_open(bench.device, DIRECTION_PLAY,
				      &(struct stream_params){ ac3_format, 8192, 4 }, &stream);

	if (!error)
		stream_close(stream);
	return error;
}

static void a_second_ac3_stream_is_refused(void **state)
{
	bench_load("desktop");
	bench_start();
	bench_stream(DIRECTION_PLAY, ac3_format);
	assert_int_equal(ac3_try_open(), -EBUSY);
	bench_close_streams();
	assert_int_equal(ac3_try_open(), 0);
}

static void ac3_is_refused_without_spdif(void **state)
{
	bench_load("laptop hdmi");
	bench_start();
	assert_int_equal(ac3_try_open(), -ENXIO);
}

static void pin_overrides_move_the_speaker(void **state)
{
	static const struct override overrides[] = {
		{ OVERRIDE_HDA_PIN, MODEL_ADDRESS, 0, LAPTOP_UNUSED, 0x90170110 },
		{ OVERRIDE_HDA_PIN, MODEL_ADDRESS, 0, LAPTOP_SPEAKER, 0x411111f0 },
		/* For another card, and for another codec. */
		{ OVERRIDE_HDA_PIN, "0000:00:1f.3", 0, LAPTOP_UNUSED, 0x411111f0 },
		{ OVERRIDE_HDA_PIN, MODEL_ADDRESS, 1, LAPTOP_UNUSED, 0x411111f0 },
	};

	bench_load("laptop");
	bench.spec.overrides = overrides;
	bench.spec.override_count = ARRAY_SIZE(overrides);
	laptop_play();
	assert_pin_sounds(LAPTOP_UNUSED);
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
}

static void a_gpio_override_switches_on_an_amplifier(void **state)
{
	static const struct override override = { OVERRIDE_HDA_GPIO, MODEL_ADDRESS, 0, 0x6, 0x2 };
	const struct node_settings *group;

	bench_load("laptop");
	bench.codec->nodes[LAPTOP_SPEAKER].needs_gpio = 0x2;
	laptop_play();
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
	assert_int_equal(bench_teardown(NULL), 0);

	bench_load("laptop");
	bench.codec->nodes[LAPTOP_SPEAKER].needs_gpio = 0x2;
	bench.spec.overrides = &override;
	bench.spec.override_count = 1;
	bench_start();
	/* Long enough to power down, which the lines must outlast. */
	bench_run(3 * NS_PER_S);
	bench_play_tones();
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
	group = &bench.codec->nodes[bench.codec->dump->audio_nid].set;
	assert_int_equal(group->gpio_enable & group->gpio_direction, override.target);
	assert_int_equal(group->gpio_data, override.value);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(eight_tones_leave_their_own_pins_bit_for_bit),
		bench_test(six_channels_are_front_centre_and_rear),
		bench_test(four_channels_are_front_and_rear),
		bench_test(headphones_mirror_the_front_of_surround),
		bench_test(headphones_silence_the_speaker_until_unplugged),
		bench_test(jacks_work_where_msi_is_lost),
		bench_test(auto_mute_can_be_turned_off),
		bench_test(play_target_leaves_one_output_on),
		bench_test(volume_moves_each_side_down_to_silence),
		bench_test(microphones_do_not_leak_into_the_output),
		bench_test(ac3_leaves_spdif_unchanged_whatever_the_volume),
		bench_test(ac3_borrows_spdif_from_pcm_and_gives_it_back),
		bench_test(a_second_ac3_stream_is_refused),
		bench_test(ac3_is_refused_without_spdif),
		bench_test(pin_overrides_move_the_speaker),
		bench_test(a_gpio_override_switches_on_an_amplifier),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
