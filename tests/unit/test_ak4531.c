/*
 * The AK4531 against a fake that starts in reset with rubbish in its registers, and that fails the
 * test at a pop. Its numbers are written out, so that they check the driver's.
 */
#include <errno.h>

#include "codec_panel.h"
#include "hw/es1370/ak4531.h"

#define SILENT (-999)

/* A source's amplifier, and its switches as register and bit, for the left and the right. */
static const struct source {
	const char *name, *thru;
	unsigned amps[2];
	unsigned output_reg, output_bits[2];
	unsigned record_reg, record_bits[2];
} dac = { NULL, NULL, { 2, 3 }, 0x11, { 3, 2 }, 0x14, { 2, 2 } }, inputs[] = {
	{ "line-in", "line-in-thru", { 8, 9 }, 0x10, { 4, 3 }, 0x12, { 4, 3 } },
	{ "mic", "mic-thru", { 14, 14 }, 0x10, { 0, 0 }, 0x12, { 0, 0 } },
	{ "cd", "cd-thru", { 6, 7 }, 0x10, { 2, 1 }, 0x12, { 2, 1 } },
	{ "aux-in", "aux-in-thru", { 10, 11 }, 0x11, { 5, 4 }, 0x14, { 4, 3 } },
};

static uint8_t chip[0x1a];
static bool is_busy;
static struct ak4531 codec;
static struct panel panel;

static int fake_write(void *context, unsigned reg, unsigned value)
{
	if (is_busy)
		return -ETIMEDOUT;
	assert_in_range(reg, 0, 0x19);
	assert_in_range(value, 0, 0xff);
	/* The card lets only this write skip the wait for a ready codec. */
	assert_int_equal(ak4531_write_wakes(reg, value), reg == 0x16 && value == 3);
	if (reg != 0x16)
		assert_int_equal(chip[0x16], 3);
	else if (chip[0x16] == 3 && value != 3)
		assert_true(chip[0] & chip[1] & 0x80);
	chip[reg] = (uint8_t)value;
	return 0;
}

static void power_lose(void)
{
	memset(chip, 0x7f, sizeof(chip));
	chip[0x16] = 0;
}

static int source_db(const struct source *source, unsigned side, unsigned reg, unsigned bit)
{
	const int amp = chip[source->amps[side]];

	return chip[0x16] != 3 || chip[0x17] || amp & 0x80 || !(chip[reg] >> bit & 1)
		       ? SILENT
		       : 12 - 2 * amp;
}

static int heard_db(const struct source *source, unsigned side)
{
	const int db = source_db(source, side, source->output_reg, source->output_bits[side]);

	return db == SILENT || chip[side] & 0x80 ? SILENT : db - 2 * chip[side];
}

static int recorded_db(const struct source *source, unsigned side)
{
	return chip[0x18] ? SILENT
			  : source_db(source, side, source->record_reg + side,
				      source->record_bits[side]);
}

static int codec_start(void **state)
{
	power_lose();
	is_busy = false;
	codec = (struct ak4531){ fake_write, NULL, "fake" };
	assert_int_equal(ak4531_power_up(&codec), 0);
	assert_int_equal(heard_db(&dac, 0), SILENT);
	panel.count = ak4531_describe_controls(&codec, panel.controls);
	assert_in_range(panel.count, 1, AK4531_CONTROLS_MAX);
	panel_write_initial(&panel);
	return 0;
}

static void starts_at_0_db_with_only_the_dac_heard(void **state)
{
	for (unsigned side = 0; side < 2; side++) {
		assert_int_equal(heard_db(&dac, side), 0);
		assert_int_equal(recorded_db(&inputs[0], side), 0);
		assert_int_equal(recorded_db(&dac, side), SILENT);
	}
	assert_int_equal(chip[0x10], 0);
	assert_int_equal(chip[0x11], 0x0c);
	assert_int_equal(chip[0x19], 0);
}

static void volume_and_mute_leave_each_other_alone(void **state)
{
	panel_set(&panel, "mute", 1);
	panel_set(&panel, "volume", LEVEL_PAIR(28, 0));
	assert_int_equal(heard_db(&dac, 0), SILENT);
	panel_set(&panel, "mute", 0);
	assert_int_equal(heard_db(&dac, 0), -6);
	assert_int_equal(heard_db(&dac, 1), SILENT);
}

static void each_input_is_recorded_and_passed_through_alone(void **state)
{
	for (size_t chosen = 0; chosen < ARRAY_SIZE(inputs); chosen++) {
		panel_choose(&panel, "record-source", inputs[chosen].name);
		panel_set(&panel, inputs[chosen].thru, 1);
		for (unsigned side = 0; side < 2; side++) {
			for (size_t i = 0; i < ARRAY_SIZE(inputs); i++) {
				const int expected_db = i == chosen ? 0 : SILENT;

				assert_int_equal(recorded_db(&inputs[i], side), expected_db);
				assert_int_equal(heard_db(&inputs[i], side), expected_db);
			}
			assert_int_equal(heard_db(&dac, side), 0);
		}
		panel_set(&panel, inputs[chosen].thru, 0);
	}
	panel_choose(&panel, "mic-boost", "30dB");
	assert_int_equal(chip[0x19], 1);
}

static void comes_back_from_a_loss_of_power(void **state)
{
	ak4531_power_down(&codec);
	assert_int_equal(chip[0x16], 1);
	power_lose();
	assert_int_equal(ak4531_power_up(&codec), 0);
	assert_int_equal(heard_db(&dac, 0), SILENT);
	panel_write_initial(&panel);
	starts_at_0_db_with_only_the_dac_heard(state);
}

static void a_failed_write_is_reported_and_does_not_land_later(void **state)
{
	is_busy = true;
	assert_int_equal(panel_try(&panel, "cd-thru", 1), -EIO);
	assert_int_equal(panel_try(&panel, "mute", 1), -EIO);
	is_busy = false;
	panel_set(&panel, "mic-thru", 1);
	panel_set(&panel, "volume", LEVEL_PAIR(31, 31));
	assert_int_equal(chip[0x10], 1);
	assert_int_equal(heard_db(&dac, 0), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(starts_at_0_db_with_only_the_dac_heard, codec_start),
		cmocka_unit_test_setup(volume_and_mute_leave_each_other_alone, codec_start),
		cmocka_unit_test_setup(each_input_is_recorded_and_passed_through_alone,
				       codec_start),
		cmocka_unit_test_setup(comes_back_from_a_loss_of_power, codec_start),
		cmocka_unit_test_setup(a_failed_write_is_reported_and_does_not_land_later,
				       codec_start),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
