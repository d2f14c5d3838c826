/* The card as a whole: codecs to skip, controllers with faults and quirks, and power. */
#include "bench.h"
#include "hardware.h"

#define IDLE_NS     (3 * NS_PER_S)
#define TONE_FRAMES 24000U

static const struct pcm_format format = { SAMPLE_NATIVE(SAMPLE_S32), 48000, 2 };

static void assert_speaker_sounds(void)
{
	bench_play_tones();
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
}

static void hdmi_and_modem_codecs_are_passed_over(void **state)
{
	bench_load("laptop modem hdmi");
	/* The useful codec comes last. */
	model.codecs[4].dump = model.codecs[0].dump;
	model.codecs[0].dump = NULL;
	bench.codec = &model.codecs[4];
	bench_start();
	assert_speaker_sounds();
	for (unsigned nid = 0; nid < DUMP_NODES; nid++)
		assert_true(tape_is_silent(&model.codecs[3].nodes[nid].tape));
}

static void a_card_with_only_those_is_refused(void **state)
{
	bench_load("modem hdmi");
	assert_int_equal(bench_attach(), -ENODEV);
	assert_null(bench.device);
}

static void a_silent_codec_does_not_stop_the_others(void **state)
{
	bench_load("desktop laptop");
	model.codecs[0].is_silent = true;
	bench.codec = &model.codecs[1];
	bench_start();
	assert_speaker_sounds();
	assert_between(model.waited_ns, 0, 10 * NS_PER_S);
	/* One codec's fault must not cost the others their jacks. */
	model_plug(bench.codec, LAPTOP_HEADPHONES, true);
	bench_listen();
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
}

static void a_card_whose_only_codec_is_silent_is_refused(void **state)
{
	bench_load("laptop");
	bench.codec->is_silent = true;
	assert_true(bench_attach() < 0);
	assert_between(model.waited_ns, 0, 10 * NS_PER_S);
}

static void assert_plays_despite(struct model_faults faults)
{
	bench_load("laptop");
	model.faults = faults;
	bench_start();
	assert_speaker_sounds();
	bench_sleep();
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
}

static void a_sound_controller_uses_its_rings_and_msi(void **state)
{
	assert_plays_despite((struct model_faults){ 0 });
	assert_int_equal(model.card->vfio.interrupt, VFIO_INTERRUPT_MSI);
	assert_int_equal(model.immediate_verbs, 0);
}

static void a_dead_corb_gives_way_to_immediate_commands(void **state)
{
	assert_plays_despite((struct model_faults){ .has_dead_corb = true });
	assert_true(model.immediate_verbs > 0);
}

static void a_corb_that_dies_later_does_too(void **state)
{
	bench_load("laptop");
	bench_start();
	model.faults.has_dead_corb = true;
	assert_speaker_sounds();
	assert_true(model.immediate_verbs > 0);
}

static void without_any_interrupt_the_rings_are_polled(void **state)
{
	assert_plays_despite((struct model_faults){ .loses_msi = true, .loses_intx = true });
	assert_int_equal(model.immediate_verbs, 0);
}

static void small_rings_and_a_self_clearing_reset_work(void **state)
{
	assert_plays_despite(
		(struct model_faults){ .has_small_rings = true, .clears_corb_reset = true });
	assert_int_equal(model.immediate_verbs, 0);
}

static void each_vendor_gets_its_bits_again_after_sleep(void **state)
{
	static const struct quirk {
		uint16_t vendor_id, device_id;
		uint8_t offset, mask, wanted;
	} quirks[] = {
		{ VENDOR_INTEL, DEVICE_INTEL_PCH, 0x44, 0x07, 0x00 }, /* traffic class 0 */
		{ VENDOR_INTEL, DEVICE_INTEL_PCH, 0x79, 0x08, 0x00 }, /* snooping */
		{ VENDOR_INTEL, 0xa170, 0x48, 0x40, 0x40 },           /* clock gating, put back */
		{ 0x1002, 0x4383, 0x42, 0x07, 0x02 },                 /* ATI: snooping */
		{ 0x1002, 0x4383, 0x44, 0x07, 0x07 },                 /* not Intel's register */
		{ 0x1022, 0x780d, 0x42, 0x07, 0x02 },                 /* AMD */
		{ 0x10de, 0x0371, 0x4e, 0x0f, 0x0f },                 /* NVIDIA: coherence */
		{ 0x10de, 0x0371, 0x4c, 0x01, 0x01 },
		{ 0x10de, 0x0371, 0x4d, 0x01, 0x01 },
	};

	for (const struct quirk *quirk = quirks; quirk < quirks + ARRAY_SIZE(quirks); quirk++) {
		bench_load("laptop");
		model.vendor_id = quirk->vendor_id;
		model.device_id = quirk->device_id;
		bench_start();
		assert_speaker_sounds();
		assert_int_equal(model.config[quirk->offset] & quirk->mask, quirk->wanted);
		bench_sleep();
		assert_int_equal(model.config[quirk->offset] & quirk->mask, quirk->wanted);
		assert_int_equal(bench_teardown(NULL), 0);
	}
}

static void nvidia_is_not_trusted_with_msi(void **state)
{
	bench_load("laptop");
	model.vendor_id = 0x10de;
	model.device_id = 0x0371;
	bench_start();
	assert_int_equal(model.card->vfio.interrupt, VFIO_INTERRUPT_INTX);
}

static void lunar_lake_gets_immediate_commands_with_the_rirb_running(void **state)
{
	bench_load("laptop");
	model.device_id = 0xa828;
	model.faults = (struct model_faults){ .has_dead_corb = true, .needs_rirb = true };
	bench_start();
	assert_speaker_sounds();
	bench_sleep();
	bench_listen();
	assert_pin_sounds(LAPTOP_SPEAKER);
}

static void apollo_lake_gets_its_shorter_latency_again_after_sleep(void **state)
{
	bench_load("laptop");
	model.device_id = DEVICE_APOLLO_LAKE;
	bench_start();
	assert_speaker_sounds();
	bench_sleep();
	assert_int_equal(bytes_get(model.registers + AT_EM4L, 4), 0x300000);
}

static void a_codec_that_is_slow_to_wake_or_never_says_so_plays(void **state)
{
	assert_plays_despite((struct model_faults){ .power_refusals = 9 });
	assert_int_equal(bench_teardown(NULL), 0);
	assert_plays_despite((struct model_faults){ .hides_d0 = true });
}

static void idle_sets_when_the_card_powers_down(void **state)
{
	static const struct {
		int64_t idle_ns;
		uint32_t subsystem;
		unsigned down_after_s; /* 0 for not within the test */
	} cases[] = {
		{ 0, 0, 3 },    { 1, 0, 1 },       { 7500 * NS_PER_MS, 0, 8 },
		{ IDLE_NEVER }, { 0, 0x17aa2227 }, { 4500 * NS_PER_MS, 0x17aa2227, 5 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		unsigned seconds = 0;

		bench_load("laptop");
		bench.spec.idle_ns = cases[i].idle_ns;
		model.card->subsystem = cases[i].subsystem;
		bench_start();
		for (; seconds < 30 && !model.is_in_d3; seconds++)
			bench_run(NS_PER_S - NS_PER_MS);
		assert_int_equal(seconds % 30, cases[i].down_after_s);
		assert_speaker_sounds();
		/* The machine's own sleep takes any card down. */
		bench_sleep();
		bench_listen();
		assert_pin_sounds(LAPTOP_SPEAKER);
		assert_int_equal(model.pops, 0);
		assert_int_equal(bench_teardown(NULL), 0);
	}
}

static const int32_t *tones_queue(void)
{
	const int32_t *tones = bench_tones(format.rate_hz, 2, 16, TONE_FRAMES);
	const size_t bytes = TONE_FRAMES * pcm_frame_bytes(&format);
	struct stream *stream = bench_stream(DIRECTION_PLAY, format);

	assert_int_equal(stream_write(stream, tones, bytes), bytes);
	stream_post(stream);
	return tones;
}

static void an_idle_card_powers_down_and_wakes_with_its_first_sample(void **state)
{
	bench_load("laptop");
	bench_start();
	for (unsigned round = 0; round < 2; round++) {
		struct tape *tape = bench_tape(LAPTOP_SPEAKER);
		const int32_t *tones;

		bench_run(IDLE_NS);
		assert_true(device_facts(bench.device).is_powered_down);
		assert_true(model.is_in_d3);
		assert_false(model_node_is_awake(bench.codec, LAPTOP_SPEAKER));
		tape->frames = 0;
		tones = tones_queue();
		bench_run(NS_PER_S);
		assert_int_equal(assert_tape_holds(tape, tones, TONE_FRAMES, 2, 0), 0);
		bench_close_streams();
	}
	assert_int_equal(model.pops, 0);
}

static void what_changes_while_the_card_is_down_counts(void **state)
{
	bench_load("laptop");
	bench_start();
	bench_run(IDLE_NS);
	model_plug(bench.codec, LAPTOP_HEADPHONES, true);
	bench_set(CONTROL_VOLUME, LEVEL_PAIR(75U, 75U));
	bench_play_tones();
	bench_listen();
	assert_true(tape_is_silent(bench_tape(LAPTOP_SPEAKER)));
	assert_between(decibels(bench_gain(bench_tape(LAPTOP_HEADPHONES), 0, 0)), -16.1, -15.9);
}

static void no_frame_is_lost_or_repeated_over_sleep(void **state)
{
	uint32_t seed = 3;
	const int32_t *tones;

	bench_load("laptop");
	bench_start();
	tones = tones_queue();
	for (unsigned round = 0; round < 3; round++) {
		bench_run((int64_t)random_between(&seed, 40000, 90000) * NS_PER_US);
		bench_sleep();
	}
	bench_run(NS_PER_S);
	assert_int_equal(assert_tape_holds(bench_tape(LAPTOP_SPEAKER), tones, TONE_FRAMES, 2, 0),
			 3);
	assert_int_equal(model.pops, 0);
}

static void controls_and_jacks_come_back_after_sleep(void **state)
{
	const struct tape *tape;

	bench_load("laptop");
	bench_start();
	bench_set(CONTROL_VOLUME, LEVEL_PAIR(50U, 75U));
	bench_play_tones();
	bench_listen();
	bench_sleep();
	bench_listen();
	tape = bench_tape(LAPTOP_SPEAKER);
	assert_between(decibels(bench_gain(tape, 0, 0)), -32.1, -31.9);
	assert_between(decibels(bench_gain(tape, 1, 1)), -16.1, -15.9);
	model_plug(bench.codec, LAPTOP_HEADPHONES, true);
	bench_listen();
	assert_true(tape_is_silent(tape));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(hdmi_and_modem_codecs_are_passed_over),
		bench_test(a_card_with_only_those_is_refused),
		bench_test(a_silent_codec_does_not_stop_the_others),
		bench_test(a_card_whose_only_codec_is_silent_is_refused),
		bench_test(a_sound_controller_uses_its_rings_and_msi),
		bench_test(a_dead_corb_gives_way_to_immediate_commands),
		bench_test(a_corb_that_dies_later_does_too),
		bench_test(without_any_interrupt_the_rings_are_polled),
		bench_test(small_rings_and_a_self_clearing_reset_work),
		bench_test(each_vendor_gets_its_bits_again_after_sleep),
		bench_test(nvidia_is_not_trusted_with_msi),
		bench_test(lunar_lake_gets_immediate_commands_with_the_rirb_running),
		bench_test(apollo_lake_gets_its_shorter_latency_again_after_sleep),
		bench_test(a_codec_that_is_slow_to_wake_or_never_says_so_plays),
		bench_test(idle_sets_when_the_card_powers_down),
		bench_test(an_idle_card_powers_down_and_wakes_with_its_first_sample),
		bench_test(what_changes_while_the_card_is_down_counts),
		bench_test(no_frame_is_lost_or_repeated_over_sleep),
		bench_test(controls_and_jacks_come_back_after_sleep),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
