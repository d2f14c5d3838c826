/* The AC'97 layer against strict fakes of old, new and faulty codecs. */
#include "codec_panel.h"
#include "fake_ac97.h"

#define PCM 0x18

static const struct fake revision_1 = { 0x12345678, .master_bits = 5, .times_out = true };
static const struct fake surround = { 0x12345679, 0x14, 0x1c1, 6, 5, .has_aux = true };

static struct fake fake;
static struct ac97 codec;
static struct panel panel;
static uint32_t subsystem;

static int codec_try(struct fake kind, unsigned channels, unsigned link_channels)
{
	const struct ac97_link link = { fake_read, fake_write,    &fake,
					"fake",    link_channels, .subsystem = subsystem };

	fake = kind;
	fake_lose_power(&fake);
	return ac97_probe(&codec, &link, channels);
}

static void codec_start(struct fake kind, unsigned channels)
{
	assert_int_equal(codec_try(kind, channels, 6), 0);
	assert_int_equal(fake_gain(&fake, PCM, FAKE_LEFT), SILENT);
	panel.count = ac97_describe_controls(&codec, panel.controls);
	assert_in_range(panel.count, 1, AC97_CONTROLS_MAX);
	panel_write_initial(&panel);
}

static void starts_at_0_db_with_only_the_dac_heard(void **state)
{
	codec_start(revision_1, 2);
	assert_int_equal(codec.id, revision_1.id);
	assert_int_equal(fake_gain(&fake, PCM, FAKE_LEFT), 0);
	assert_int_equal(fake_gain(&fake, PCM, FAKE_RIGHT), 0);
	for (unsigned input = 0x0a; input <= 0x16; input += 2)
		assert_true(!fake_mask(&fake, input) || fake.registers[input] & 0x8000);
	assert_int_equal(fake.registers[0x1a], 0x0404);
	assert_int_equal(fake.registers[0x1c], 0);
}

static void offers_only_the_controls_that_the_codec_has(void **state)
{
	static const char *const optional[] = { "aux-in-thru", "bass", "treble", "play-target" };

	codec_start(revision_1, 2);
	assert_int_equal(panel_find(&panel, "record-source")->choice_count, 3);
	for (size_t i = 0; i < ARRAY_SIZE(optional); i++)
		assert_null(panel_find(&panel, optional[i]));
	codec_start(surround, 2);
	assert_int_equal(panel_find(&panel, "record-source")->choice_count, 4);
	for (size_t i = 0; i < ARRAY_SIZE(optional); i++)
		assert_non_null(panel_find(&panel, optional[i]));
}

static void volume_spans_the_width_that_the_codec_has(void **state)
{
	for (unsigned bits = 4; bits <= 6; bits++) {
		const unsigned top = (1U << bits) - 1;

		codec_start((struct fake){ .master_bits = bits }, 2);
		assert_int_equal(panel_find(&panel, "volume")->top_step, top);
		panel_set(&panel, "volume", LEVEL_PAIR(1, top - 2));
		assert_int_equal(fake_gain(&fake, PCM, FAKE_LEFT), -15 * ((int)top - 1));
		assert_int_equal(fake_gain(&fake, PCM, FAKE_RIGHT), -30);
		panel_set(&panel, "volume", 0);
		assert_int_equal(fake_gain(&fake, PCM, FAKE_LEFT), SILENT);
	}
	codec_start((struct fake){ .master_bits = 0 }, 2);
	assert_null(panel_find(&panel, "volume"));
	assert_int_equal(fake_gain(&fake, PCM, FAKE_LEFT), 0);
}

static void one_master_and_mute_reach_every_output(void **state)
{
	static const int expected[] = { -60, -15, -15, -15, -60, -15, -60 };

	codec_start(surround, 6);
	assert_int_equal(panel_find(&panel, "volume")->top_step, 31);
	panel_set(&panel, "mute", 1);
	panel_set(&panel, "volume", LEVEL_PAIR(27, 30));
	for (enum fake_output output = 0; output < ARRAY_SIZE(expected); output++)
		assert_int_equal(fake_gain(&fake, PCM, output), SILENT);
	panel_set(&panel, "mute", 0);
	for (enum fake_output output = 0; output < ARRAY_SIZE(expected); output++)
		assert_int_equal(fake_gain(&fake, PCM, output), expected[output]);
	panel_choose(&panel, "play-target", "headphones");
	for (enum fake_output output = 0; output < ARRAY_SIZE(expected); output++)
		assert_int_equal(fake_gain(&fake, PCM, output),
				 output == FAKE_HEADPHONE_LEFT ? -60 : SILENT);
}

static void surround_needs_both_codec_and_controller(void **state)
{
	codec_start(surround, 4);
	assert_int_equal(fake_gain(&fake, PCM, FAKE_SURROUND_RIGHT), 0);
	assert_int_equal(fake_gain(&fake, PCM, FAKE_LFE), SILENT);
	assert_int_equal(codec_try(surround, 6, 4), -EINVAL);
	assert_int_equal(codec_try((struct fake){ .extended = 0x80 }, 6, 6), -EINVAL);
	assert_int_equal(codec_try(revision_1, 4, 6), -EINVAL);
	for (unsigned channels = 1; channels <= 7; channels += 2)
		assert_int_equal(codec_try(surround, channels, 6), -EINVAL);
}

static void a_rate_is_exact_or_refused(void **state)
{
	codec_start(revision_1, 2);
	assert_int_equal(ac97_set_rate(&codec, DIRECTION_PLAY, 48000), 0);
	assert_int_equal(ac97_set_rate(&codec, DIRECTION_PLAY, 44100), -EINVAL);
	codec_start(surround, 6);
	assert_int_equal(ac97_set_rate(&codec, DIRECTION_PLAY, 44100), 0);
	assert_int_equal(ac97_set_rate(&codec, DIRECTION_RECORD, 8000), 0);
	assert_int_equal(ac97_set_rate(&codec, DIRECTION_PLAY, 96000), -EINVAL);
	for (unsigned reg = 0x2c; reg <= 0x32; reg += 2)
		assert_int_equal(fake.registers[reg], reg == 0x32 ? 8000 : 44100);
	fake.rate_step_hz = 8000;
	assert_int_equal(ac97_set_rate(&codec, DIRECTION_PLAY, 22050), -EINVAL);
	assert_int_equal(ac97_set_rate(&codec, DIRECTION_PLAY, 16000), 0);
}

static void each_input_is_recorded_and_passed_through_alone(void **state)
{
	static const struct {
		const char *name, *thru;
		unsigned reg, selection;
	} inputs[] = { { "mic", "mic-thru", 0x0e, 0 },
		       { "cd", "cd-thru", 0x12, 0x101 },
		       { "aux-in", "aux-in-thru", 0x16, 0x303 },
		       { "line-in", "line-in-thru", 0x10, 0x404 } };

	codec_start(surround, 2);
	panel_choose(&panel, "mic-boost", "20dB");
	for (size_t chosen = 0; chosen < ARRAY_SIZE(inputs); chosen++) {
		panel_choose(&panel, "record-source", inputs[chosen].name);
		assert_int_equal(fake.registers[0x1a], inputs[chosen].selection);
		panel_set(&panel, inputs[chosen].thru, 1);
		for (size_t i = 0; i < ARRAY_SIZE(inputs); i++)
			assert_int_equal(fake_gain(&fake, inputs[i].reg, FAKE_LEFT),
					 i == chosen ? 0 : SILENT);
		panel_set(&panel, inputs[chosen].thru, 0);
	}
	assert_int_equal(fake.registers[0x0e], 0x8048);
	panel_choose(&panel, "ac97-adc-gain", "9dB");
	assert_int_equal(fake.registers[0x1c], 0x0606);
}

static void tone_is_bypassed_when_flat(void **state)
{
	codec_start(surround, 2);
	assert_int_equal(fake.registers[0x08], 0x0f0f);
	panel_set(&panel, "bass", LEVEL_PAIR(14, 14));
	panel_set(&panel, "treble", 0);
	assert_int_equal(fake.registers[0x08], 0x000e);
}

static void comes_back_from_a_loss_of_power(void **state)
{
	codec_start(surround, 6);
	ac97_power_down(&codec);
	assert_int_equal(fake.registers[0x26], 0xc700);
	assert_int_equal(fake.registers[0x2a] & 0x3800, 0x3800);
	fake_lose_power(&fake);
	assert_int_equal(ac97_power_up(&codec), 0);
	assert_int_equal(fake_gain(&fake, PCM, FAKE_LEFT), SILENT);
	panel_write_initial(&panel);
	for (enum fake_output output = 0; output <= FAKE_HEADPHONE_LEFT; output++)
		assert_int_equal(fake_gain(&fake, PCM, output), 0);
	assert_int_equal(ac97_set_rate(&codec, DIRECTION_PLAY, 44100), 0);
}

static void known_codecs_get_their_overrides(void **state)
{
	codec_start((struct fake){ 0x41445370, .master_bits = 5 }, 2);
	assert_string_equal(ac97_name(&codec), "AD1980");
	assert_int_equal(fake.registers[0x76], 0x4424);
	ac97_power_down(&codec);
	assert_int_equal(ac97_power_up(&codec), 0);
	assert_int_equal(fake.registers[0x76], 0x4424);
	codec_start((struct fake){ 0x414b4d00, .master_bits = 5 }, 2);
	assert_int_equal(fake.extension_accesses, 0);
	codec_start((struct fake){ 0x434d4961, .master_bits = 5 }, 2);
	assert_null(panel_find(&panel, "volume"));
	codec_start((struct fake){ 0x4e534350, .master_bits = 6 }, 2);
	assert_int_equal(panel_find(&panel, "volume")->top_step, 31);
}

static void swapped_outputs_keep_the_front_jack_on_for_either_target(void **state)
{
	const struct fake ad1888 = { 0x41445368, 0x10, .master_bits = 5, .headphone_bits = 5 };

	codec_start(ad1888, 2);
	panel_choose(&panel, "play-target", "line-out");
	assert_int_equal(fake.registers[0x04] & 0x8000, 0);
	panel_choose(&panel, "play-target", "headphones");
	assert_int_equal(fake.registers[0x04] & 0x8000, 0);

	subsystem = 0x10431193;
	codec_start(ad1888, 2);
	subsystem = 0;
	assert_int_equal(fake.registers[0x76] & 0x0420, 0);
	panel_choose(&panel, "play-target", "line-out");
	assert_int_equal(fake.registers[0x04] & 0x8000, 0x8000);
}

static void a_deaf_codec_is_reported_and_may_recover(void **state)
{
	assert_int_equal(codec_try((struct fake){ .is_deaf = true }, 2, 2), -ETIMEDOUT);
	codec_start(surround, 2);
	fake.is_deaf = true;
	assert_int_equal(panel_try(&panel, "mute", 1), -EIO);
	assert_int_equal(ac97_set_rate(&codec, DIRECTION_PLAY, 44100), -EIO);
	fake.is_deaf = false;
	panel_set(&panel, "volume", LEVEL_PAIR(30, 30));
	assert_int_equal(fake_gain(&fake, PCM, FAKE_LEFT), -15);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(starts_at_0_db_with_only_the_dac_heard),
		cmocka_unit_test(offers_only_the_controls_that_the_codec_has),
		cmocka_unit_test(volume_spans_the_width_that_the_codec_has),
		cmocka_unit_test(one_master_and_mute_reach_every_output),
		cmocka_unit_test(surround_needs_both_codec_and_controller),
		cmocka_unit_test(a_rate_is_exact_or_refused),
		cmocka_unit_test(each_input_is_recorded_and_passed_through_alone),
		cmocka_unit_test(tone_is_bypassed_when_flat),
		cmocka_unit_test(comes_back_from_a_loss_of_power),
		cmocka_unit_test(known_codecs_get_their_overrides),
		cmocka_unit_test(swapped_outputs_keep_the_front_jack_on_for_either_target),
		cmocka_unit_test(a_deaf_codec_is_reported_and_may_recover),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
