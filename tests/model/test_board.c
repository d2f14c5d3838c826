/*
 * Boards that need more than their codec says. Each is shown silent without what mends it: a rule,
 * a lesson from Linux, the file of lessons, or the configuration.
 */
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bench.h"
#include "util/textfile.h"

#define IDLE_NS (3 * NS_PER_S)
#define VREF_50 1U
#define VREF_80 4U

enum {
	SWITCHED_EAPD = 0x04,
	SWITCHED_VREF,
	SWITCHED_DOCK,
	SWITCHED_MISWIRED,

	BLANK_LINE_IN = 0x04,
	BLANK_HEADPHONES,
	BLANK_MIC,
};

static char folder[32], path[64];

static void play(void)
{
	bench_start();
	bench_play_tones();
	bench_listen();
}

/* All must be set again after an idle spell, in which the model's codec forgets everything. */
static void play_after_idling(void)
{
	bench_start();
	bench_run(IDLE_NS);
	assert_true(model.is_in_d3);
	bench_play_tones();
	bench_listen();
}

static void assert_pin_is_silent(unsigned pin)
{
	assert_true(tape_is_silent(bench_tape(pin)));
}

static void finish(void)
{
	assert_int_equal(model.pops, 0);
	assert_int_equal(bench_teardown(NULL), 0);
}

static const struct node_settings *group_settings(void)
{
	return &bench.codec->nodes[bench.codec->dump->audio_nid].set;
}

/* Of its four outputs, each needs one thing. */
static void switched_load(void)
{
	bench_load("switched");
	bench.codec->nodes[SWITCHED_EAPD].inverts_eapd = true;
	bench.codec->nodes[SWITCHED_VREF].needs_vref = VREF_80;
}

static void switched_load_with_gpio(void)
{
	switched_load();
	for (unsigned pin = SWITCHED_EAPD; pin <= SWITCHED_MISWIRED; pin++) {
		bench.codec->nodes[pin].needs_gpio = 0x4;
		bench.codec->nodes[pin].needs_low_gpio = 0x2;
	}
}

static void assert_switched_sounds(void)
{
	for (unsigned pin = SWITCHED_EAPD; pin <= SWITCHED_MISWIRED; pin++)
		assert_pin_sounds(pin);
}

static void with_nothing_learnt_the_board_is_silent(void **state)
{
	switched_load();
	play();
	for (unsigned pin = SWITCHED_EAPD; pin <= SWITCHED_MISWIRED; pin++)
		assert_pin_is_silent(pin);
}

static void what_linux_showed_makes_every_output_sound(void **state)
{
	switched_load_with_gpio();
	bench_report("switched");
	play_after_idling();
	assert_switched_sounds();
	/* The line that is an input, and the one that Linux did not use, are left alone. */
	assert_int_equal(group_settings()->gpio_enable, 0x6);
	assert_int_equal(bench.codec->nodes[SWITCHED_VREF].set.pin_control, 0x44);
	finish();
}

static void a_pin_that_is_off_keeps_its_vref_until_the_card_sleeps(void **state)
{
	const struct node_settings *set;

	switched_load();
	bench_report("switched");
	play();
	set = &bench.codec->nodes[SWITCHED_VREF].set;
	bench_choose(CONTROL_PLAY_TARGET, PORT_HEADPHONES);
	bench_listen();
	assert_pin_is_silent(SWITCHED_VREF);
	assert_int_equal(set->pin_control, VREF_80);
	bench_close_streams();
	bench_run(IDLE_NS);
	assert_int_equal(set->pin_control, 0);
}

static void the_configuration_needs_no_lesson_and_wins_over_one(void **state)
{
	static const struct override mending[] = {
		{ OVERRIDE_HDA_GPIO, MODEL_ADDRESS, 0, 0x6, 0x4 },
		{ OVERRIDE_HDA_EAPD, MODEL_ADDRESS, 0, SWITCHED_EAPD, true },
		{ OVERRIDE_HDA_VREF, MODEL_ADDRESS, 0, SWITCHED_VREF, VREF_80 },
		/* The pin lacks these, and the model would object to the second. */
		{ OVERRIDE_HDA_EAPD, MODEL_ADDRESS, 0, SWITCHED_VREF, true },
		{ OVERRIDE_HDA_VREF, MODEL_ADDRESS, 0, SWITCHED_EAPD, VREF_50 },
	}, undoing[] = {
		{ OVERRIDE_HDA_EAPD, MODEL_ADDRESS, 0, SWITCHED_EAPD, false },
		{ OVERRIDE_HDA_VREF, MODEL_ADDRESS, 0, SWITCHED_VREF, 0 },
		{ OVERRIDE_HDA_PIN, MODEL_ADDRESS, 0, SWITCHED_DOCK, 0x411111f0 },
		{ OVERRIDE_HDA_GPIO, MODEL_ADDRESS, 0, 0x3, 0x3 },
	};

	switched_load_with_gpio();
	bench.spec.overrides = mending;
	bench.spec.override_count = ARRAY_SIZE(mending);
	play();
	assert_pin_sounds(SWITCHED_EAPD);
	assert_pin_sounds(SWITCHED_VREF);
	finish();

	switched_load();
	bench_report("switched");
	bench.spec.overrides = undoing;
	bench.spec.override_count = ARRAY_SIZE(undoing);
	play();
	for (unsigned pin = SWITCHED_EAPD; pin <= SWITCHED_DOCK; pin++)
		assert_pin_is_silent(pin);
	assert_pin_sounds(SWITCHED_MISWIRED);
	assert_int_equal(group_settings()->gpio_data, 0x7);
}

static int folder_setup(void **state)
{
	strcpy(folder, "/tmp/boomer-boards-XXXXXX");
	if (!mkdtemp(folder))
		return -1;
	snprintf(path, sizeof(path), "%s/state.boards", folder);
	return 0;
}

static const char *aside_path(void)
{
	static char aside[sizeof(path) + 16];

	snprintf(aside, sizeof(aside), "%s.damaged-1", path);
	return aside;
}

/* It fails if anything else, such as a draft, was left in the folder. */
static int folder_teardown(void **state)
{
	unlink(path);
	unlink(aside_path());
	return bench_teardown(state) | rmdir(folder);
}

#define folder_test(test) cmocka_unit_test_setup_teardown(test, folder_setup, folder_teardown)

static void file_put(const char *text)
{
	FILE *out = fopen(path, "w");

	assert_non_null(out);
	fputs(text, out);
	assert_int_equal(fclose(out), 0);
}

static void assert_file_has(const char *name, const char *part)
{
	char *text;

	assert_int_equal(textfile_read(name, &text), 0);
	if (!strstr(text, part))
		fail_msg("%s lacks '%s':\n%s", name, part, text);
	free(text);
}

static void switched_boot(bool has_report)
{
	switched_load_with_gpio();
	bench.spec.boards.path = path;
	if (has_report)
		bench_report("switched");
}

static void a_lesson_serves_a_later_boot_of_the_same_board_only(void **state)
{
	struct stat first, later;

	switched_boot(true);
	bench_start();
	finish();
	assert_file_has(path,
			"boomer-boards = 1\n\ncodec = 0 0xb0030005 0xb0030500\n"
			"gpio = 0x06 0x04\ngpio_inputs = 0x08\npin = 0x04 0x90170110\n"
			"eapd = 0x04 low\npin = 0x05 0x90170111\nvref = 0x05 80\n"
			"pin = 0x06 0x2121101f\npin = 0x07 0x90170112\nsources = 0x07 0x03\n");
	assert_int_equal(stat(path, &first), 0);

	for (int has_report = 0; has_report <= 1; has_report++) {
		switched_boot(has_report);
		play_after_idling();
		assert_switched_sounds();
		finish();
	}
	/* Nothing was new, so nothing was written. */
	assert_int_equal(stat(path, &later), 0);
	assert_int_equal(first.st_ino, later.st_ino);

	switched_boot(false);
	bench.codec->dump->subsystem++;
	play();
	assert_pin_is_silent(SWITCHED_EAPD);
	assert_int_equal(group_settings()->gpio_enable, 0);
}

static void a_lesson_taken_while_muted_keeps_the_earlier_switches(void **state)
{
	switched_boot(true);
	bench_start();
	finish();

	switched_boot(true);
	bench_report_edit("[0x38 0x38]", "[0xb8 0xb8]");
	bench_report_edit("dir=1, wake=0, sticky=0, data=1", "dir=1, wake=0, sticky=0, data=0");
	play();
	assert_switched_sounds();
	finish();

	/* Unmuted, the same change is believed. */
	switched_boot(true);
	bench_report_edit("dir=1, wake=0, sticky=0, data=1", "dir=1, wake=0, sticky=0, data=0");
	bench_start();
	assert_file_has(path, "gpio = 0x06 0x00\n");
}

static void the_file_is_read_as_an_editor_saves_it(void **state)
{
	file_put(
		"\xef\xbb\xbf; mine\r\n Boomer-Boards=1 # format\r\n\r\n"
		"CODEC =\t0  0XB0030005\xc2\xa0"
		"0xb0030500\r\ngpio = \"6 4\" ; lines\r\n"
		"Eapd = 4 Inverted\r\nvref = 0x5 80%\r\npin = 6 0x2121101F  \r\nsources = 7 3\x1a");
	switched_boot(false);
	play();
	assert_switched_sounds();
}

static void a_damaged_file_is_kept_aside_and_none_of_it_is_used(void **state)
{
	file_put("boomer-boards = 1\ncodec = 0 0xb0030005 0xb0030500\ngpio = 6 4\nvref = 5 70\n");
	switched_boot(false);
	play();
	assert_int_equal(group_settings()->gpio_enable, 0);
	finish();
	assert_file_has(aside_path(), "vref = 5 70\n");

	switched_boot(true);
	bench_start();
	assert_file_has(path, "vref = 0x05 80\n");
}

static void a_later_format_is_left_alone_and_the_card_still_learns(void **state)
{
	file_put("boomer-boards = 2\nnovelty = 1\n");
	switched_boot(true);
	play();
	assert_switched_sounds();
	assert_file_has(path, "boomer-boards = 2\nnovelty = 1\n");
}

static void other_boards_stay_in_the_file(void **state)
{
	file_put("boomer-boards = 1\ncodec = 2 0x10ec0256 0x10280a20\nvref = 0x21 ground\n");
	switched_boot(true);
	bench_start();
	assert_file_has(path, "codec = 2 0x10ec0256 0x10280a20\nvref = 0x21 ground\n\ncodec = 0 ");
}

static void a_file_that_cannot_be_used_costs_no_sound(void **state)
{
	assert_int_equal(mkfifo(path, 0600), 0);
	switched_boot(true);
	play();
	assert_switched_sounds();
	finish();

	switched_boot(true);
	bench.spec.boards.path = "/nonexistent/state.boards";
	play();
	assert_switched_sounds();
}

/* The laptop board under another chip's name, with its nodes reaching to Realtek's 0x20. */
static void chip_load(uint32_t vendor, uint32_t subsystem)
{
	bench_load("laptop");
	bench.codec->dump->vendor = vendor;
	bench.codec->dump->subsystem = subsystem;
	bench.codec->dump->node_count = 0x1f;
}

static void each_makers_rule_switches_its_amplifier_on(void **state)
{
	static const struct {
		uint32_t vendor, subsystem, pci_subsystem;
		uint8_t high, low;
		bool inverts_eapd;
	} boards[] = {
		{ 0x111d76b2, 0x103c30f4, 0, 0x1 },
		{ 0x111d76c7, 0, 0, 0x1 },
		{ 0x838476a0, 0x10280228, 0, 0x1 },
		{ 0x83847616, 0x10280209, 0, 0x4 },
		{ 0x83847616, 0, 0x10280227, 0x4 },
		{ 0x83847616, 0x1028022f, 0, 0x1 },
		{ 0x83847680, 0x106b0a00, 0x83847680, 0x3 },
		{ 0x10134206, 0x106b4d00, 0x10decb79, 0xa },
		{ 0x10134206, 0x106b2000, 0, 0xc },
		{ 0x10134208, 0x106b7200, 0, 0x1 },
		{ 0x10ec0885, 0x106b3e00, 0, 0x3 },
		{ 0x10ec0885, 0x106b2c00, 0, 0x1 },
		{ 0x10ec0888, 0x10250019, 0x10250145, 0x2 }, /* by its assembly word */
		{ 0x11d4194a, 0x103c30dd, 0, 0, 0x2 },
		{ 0x11d41986, 0x17aa2066, 0, .inverts_eapd = true },
		/* The exceptions, for which no line is driven and EAPD is upright. */
		{ 0x11d41986, 0x10431443 },
		{ 0x11d4194a, 0x103c2a82 },
		{ 0x10ec0885, 0x106b3200 },
		{ 0x10ec0888, 0x10250019, 0x10250019 },
		{ 0x83847680, 0x00000100, 0x80860202 },
		{ 0x111d7605, 0x103c1521 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(boards); i++) {
		const unsigned lines = boards[i].high | boards[i].low;

		/* First under a name that no rule has. */
		for (int is_named = !lines && !boards[i].inverts_eapd; is_named <= 1; is_named++) {
			struct model_node *speaker;

			chip_load(is_named ? boards[i].vendor : 0xb0030002, boards[i].subsystem);
			model.card->subsystem = boards[i].pci_subsystem;
			speaker = &bench.codec->nodes[LAPTOP_SPEAKER];
			speaker->needs_gpio = boards[i].high;
			speaker->needs_low_gpio = boards[i].low;
			speaker->inverts_eapd = boards[i].inverts_eapd;
			play();
			assert_int_equal(group_settings()->gpio_enable, is_named ? lines : 0);
			if (is_named)
				assert_pin_sounds(LAPTOP_SPEAKER);
			else
				assert_pin_is_silent(LAPTOP_SPEAKER);
			assert_int_equal(bench_teardown(NULL), 0);
		}
	}
}

static void a_mac_gets_vref_on_its_headphone_pin(void **state)
{
	chip_load(0x10ec0885, 0x106b3800);
	bench.codec->dump->nodes[LAPTOP_HEADPHONES].pin_caps |= 0x1700;
	bench.codec->nodes[LAPTOP_HEADPHONES].needs_vref = VREF_80;
	play();
	assert_pin_sounds(LAPTOP_HEADPHONES);
}

static void each_makers_sequence_opens_its_chip(void **state)
{
	static const struct {
		uint32_t vendor;
		uint16_t identity;
		struct model_gate gate;
	} chips[] = {
		{ 0x10ec0897, 0, { 0x20, 0x07, 0x0020, 0 } },
		{ 0x10ec0897, 0, { 0x20, 0x04, 0x8000, 0 } },
		{ 0x10ec0287, 0, { 0x20, 0x08, 0xffff, 0x4ab7 } },
		{ 0x19e58326, 0, { 0x20, 0x10, 0x0200, 0 } },
		{ 0x10ec0269, 0x10, { 0x20, 0x04, 0x0800, 0x0800 } },
		{ 0x10ec0883, 0, { 0x20, 0x07, 0x2030, 0x2030 } },
		{ 0x10ec0889, 0, { 0x20, 0x0a, 0x0400, 0 } },
		{ 0x10ec0260, 0, { 0x1a, 0x07, 0x2010, 0x2010 } },
		{ 0x10ec0256, 0, { 0x20, 0x46, 0x3000, 0 } },
		{ 0x10ec0257, 0, { 0x57, 0x04, 0x0007, 4 } },
		{ 0x10ec0295, 0, { 0x57, 0x04, 0x0007, 4 } },
		{ 0x10ec0283, 0, { 0x20, 0x43, 0xffff, 0x9614 } },
		{ 0x10ec0668, 0, { 0x20, 0xc1, 0xffff, 0x0fa6 } },
		{ 0x10134206, 0, { 0x11, 0x03, 0xffff, 0x146a } },
		{ 0x111d7605, 0, { .verb = 0x7ec, .mask = 0xff, .value = 0 } },
		{ 0x111d76e0, 0, { .verb = 0x788, .mask = 0xff, .value = 4 } },
		{ 0x11060438, 0, { .verb = 0xfe2, .mask = 0xff, .value = 0x22 } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(chips); i++) {
		for (int is_named = 0; is_named <= 1; is_named++) {
			chip_load(is_named ? chips[i].vendor : 0xb0030002, 0);
			bench.codec->identity = chips[i].identity;
			bench.codec->gate = chips[i].gate;
			play_after_idling();
			if (is_named)
				assert_pin_sounds(LAPTOP_SPEAKER);
			else
				assert_pin_is_silent(LAPTOP_SPEAKER);
			finish();
		}
	}
}

static void the_alc255_and_alc256_do_not_stall(void **state)
{
	static const struct {
		uint32_t vendor;
		uint16_t controller_vendor;
		bool survives;
	} chips[] = {
		{ 0x10ec0255, VENDOR_INTEL, true },
		{ 0x10ec0256, VENDOR_INTEL, true },
		{ 0x10ec0236, 0x1022, true },
		{ 0xb0030002, VENDOR_INTEL, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(chips); i++) {
		chip_load(chips[i].vendor, 0);
		model.vendor_id = chips[i].controller_vendor;
		bench.codec->stalling_nid = LAPTOP_HEADPHONES;
		if (chips[i].survives) {
			play_after_idling();
			bench_choose(CONTROL_PLAY_TARGET, PORT_SPEAKER);
			bench_sleep();
			bench_listen();
			assert_pin_sounds(LAPTOP_SPEAKER);
			assert_pin_is_silent(LAPTOP_HEADPHONES);
		} else {
			assert_int_equal(bench_attach(), -EIO);
		}
		assert_int_equal(bench.codec->is_silent, !chips[i].survives);
		assert_int_equal(bench_teardown(NULL), 0);
	}
}

static void a_calibration_runs_once_and_gives_back_what_it_borrowed(void **state)
{
	int64_t waited_ns;

	chip_load(0x10ec0295, 0);
	/* It clears this bit, which starts out set. */
	bench.codec->gate = (struct model_gate){ 0x20, 0x38, 0x0010, 0 };
	bench_start();
	assert_int_equal(bench.codec->coefficients[0x58][0x0f], 0xf049);
	assert_int_equal(bench.codec->coefficients[0x20][0x38], 0x0010);
	bench_run(IDLE_NS);
	waited_ns = model.waited_ns;
	bench_play_tones();
	bench_listen();
	assert_int_equal(bench.codec->coefficients[0x58][0x0f], 0);
	/* The model itself counts a second for the loss of power. */
	assert_between(model.waited_ns - waited_ns - NS_PER_S, 0, 100 * NS_PER_MS);
}

static void the_ad1986a_has_the_front_pair_on_one_dac(void **state)
{
	chip_load(0x11d41986, 0x10431443);
	play();
	assert_pin_sounds(LAPTOP_SPEAKER);
	assert_pin_sounds(LAPTOP_HEADPHONES);
	assert_int_equal(bench.codec->nodes[0x02].set.stream, 0);
}

static void a_pin_without_capabilities_is_what_its_default_says(void **state)
{
	bench_load("laptop");
	bench.codec->dump->nodes[LAPTOP_SPEAKER].pin_caps = 0;
	play();
	assert_pin_sounds(LAPTOP_SPEAKER);
}

static void blank_pins_are_what_linux_made_them_or_else_guessed(void **state)
{
	bench_load("blank");
	bench_report("blank");
	play();
	assert_pin_sounds(BLANK_HEADPHONES);
	assert_pin_is_silent(BLANK_LINE_IN);
	assert_pin_is_silent(BLANK_MIC);
	assert_int_equal(bench.codec->nodes[BLANK_MIC].set.pin_control, 0x24);
	assert_true(bench_records(&bench.codec->nodes[BLANK_MIC], PORT_MIC));
	assert_true(bench_records(&bench.codec->nodes[BLANK_LINE_IN], PORT_LINE_IN));
	finish();

	bench_load("blank");
	play();
	assert_pin_sounds(BLANK_LINE_IN);
	assert_pin_is_silent(BLANK_MIC);
	assert_true(bench_records(&bench.codec->nodes[BLANK_MIC], "mic2"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(with_nothing_learnt_the_board_is_silent),
		bench_test(what_linux_showed_makes_every_output_sound),
		bench_test(a_pin_that_is_off_keeps_its_vref_until_the_card_sleeps),
		bench_test(the_configuration_needs_no_lesson_and_wins_over_one),
		folder_test(a_lesson_serves_a_later_boot_of_the_same_board_only),
		folder_test(a_lesson_taken_while_muted_keeps_the_earlier_switches),
		folder_test(the_file_is_read_as_an_editor_saves_it),
		folder_test(a_damaged_file_is_kept_aside_and_none_of_it_is_used),
		folder_test(a_later_format_is_left_alone_and_the_card_still_learns),
		folder_test(other_boards_stay_in_the_file),
		folder_test(a_file_that_cannot_be_used_costs_no_sound),
		bench_test(each_makers_rule_switches_its_amplifier_on),
		bench_test(a_mac_gets_vref_on_its_headphone_pin),
		bench_test(each_makers_sequence_opens_its_chip),
		bench_test(the_alc255_and_alc256_do_not_stall),
		bench_test(a_calibration_runs_once_and_gives_back_what_it_borrowed),
		bench_test(the_ad1986a_has_the_front_pair_on_one_dac),
		bench_test(a_pin_without_capabilities_is_what_its_default_says),
		bench_test(blank_pins_are_what_linux_made_them_or_else_guessed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
