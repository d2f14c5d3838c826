/* SPECs, settings and names that need no device to be parsed, such as those of ALSA and HDA. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "boomer/driver.h"
#include "daemon/config.h"
#include "daemon/spec_parse.h"
#include "daemon/state/device_name.h"
#include "daemon/state/value.h"
#include "unit.h"
#include "util/util.h"

static struct config config;

static void config_load(const char *text)
{
	static char path[32];
	const int fd = memfd_create("boomer.conf", 0);

	assert_int_equal(write(fd, text, strlen(text)), strlen(text));
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	config_init(&config);
	config.path = path;
	assert_int_equal(config_read(&config), 0);
	close(fd);
}

static void test_an_alsa_pcm_keeps_its_own_arguments(void **state)
{
	static const struct {
		const char *text, *pcm;
		unsigned rate_hz;
	} cases[] = {
		{ "ALSA:default , Rate = 8000", "default", 8000 },
		{ "alsa:hw:1,0, RATE=8000, Bits=24", "hw:1,0", 8000 },
		{ "alsa:\"hw:1,0\", rate=8000", "hw:1,0", 8000 },
		{ "alsa:'mine:rate=1,bits=2',rate=8000", "mine:rate=1,bits=2", 8000 },
		{ "alsa:dmix:CARD=0,RATE=8000", "dmix:CARD=0,RATE=8000", 48000 },
		{ "alsa:dmix:0, RATE=44100, Rate=8000", "dmix:0, RATE=44100", 8000 },
		{ "alsa:mine:1, Rate=8000", "mine:1, Rate=8000", 48000 },
		{ "alsa:mine:1, Rate=1,rate=8000", "mine:1, Rate=1", 8000 },
		{ "alsa:plug:\"hw:1,0\"", "plug:\"hw:1,0\"", 48000 },
		{ "alsa:plug:{SLAVE \"hw:1\"}, rate=8000", "plug:{SLAVE \"hw:1\"}", 8000 },
		{ "alsa:file:'a, rate=1'", "file:'a, rate=1'", 48000 },
		{ "alsa:file:a ,rate=8000", "file:a ", 8000 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct spec spec;

		assert_int_equal(spec_parse(cases[i].text, "", &spec), 0);
		assert_string_equal(spec.target, cases[i].pcm);
		assert_int_equal(spec.rate_hz, cases[i].rate_hz);
		free(spec.storage);
	}
}

static void test_a_path_keeps_what_is_not_a_comment(void **state)
{
	static const char *const cases[][2] = {
		{ "state = a#b;c # d", "a#b;c" },
		{ "state = ;a", ";a" },
		{ "state = a\u00a0#b", "a\u00a0#b" },
		{ "state = Bob's \"x\" ; Bob's", "Bob's \"x\"" },
		{ "state = \u2019a\u2019", "\u2019a\u2019" },
		{ "state = 'Bob's #2 '#c", "Bob's #2 " },
		{ "state = \u201ca ; b\u201d ; \"c\"", "a ; b" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		config_load(cases[i][0]);
		assert_string_equal(config.state.text, cases[i][1]);
		config_fini(&config);
	}
}

static void test_a_list_of_programs_keeps_its_separators(void **state)
{
	static const char *const cases[][2] = {
		{ "sun_mixer_apps = a ; b;c", "a b c " },
		{ "sun_mixer_apps = \"a\" \"b, c", "a b c " },
		{ "sun_mixer_apps = a#1 #b c", "a#1 #b c " },
		{ "sun_mixer_apps = 'a',\u00a0\u201cb\u201d, c's # not d", "a b c's " },
		{ "sun_mixer_apps = # none", "" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char names[64] = "", *end = names, *rest;

		config_load(cases[i][0]);
		rest = (char *)config.sun_mixer_apps.text;
		for (const char *name; (name = strsep(&rest, ", \t\";"));)
			if (*name)
				end = stpcpy(stpcpy(end, name), " ");
		assert_string_equal(names, cases[i][1]);
		config_fini(&config);
	}
}

static void test_an_override_takes_quotes_and_a_comment(void **state)
{
	config_load("hda_pin = \"00:1b.0\u00a02 0x14\t0x90170110\"# the speaker");
	assert_string_equal(config.overrides[0].address, "0000:00:1b.0");
	assert_int_equal(config.overrides[0].codec, 2);
	assert_int_equal(config.overrides[0].value, 0x90170110);
	config_fini(&config);
}

static void test_vref_and_eapd_are_taken_as_people_write_them(void **state)
{
	static const uint32_t values[] = { 4, 1, 2, 0, 1, 0 };

	config_load(
		"hda_vref = 00:1b.0 0 0x15 80\r\nHDA_VREF = '00:1b.0 0 21\t50%' # half\n"
		"hda_vref=00:1b.0 0 0x15 Ground\nhda_vref = 00:1b.0 0 0x15\u00a0HIZ ; as Linux says\n"
		"hda_eapd = 00:1b.0 0 0x15 LOW  \nhda_eapd = \u201c00:1b.0 0 0x15 normal\u201d");
	assert_int_equal(config.override_count, ARRAY_SIZE(values));
	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		assert_int_equal(config.overrides[i].kind,
				 i < 4 ? OVERRIDE_HDA_VREF : OVERRIDE_HDA_EAPD);
		assert_int_equal(config.overrides[i].target, 0x15);
		assert_int_equal(config.overrides[i].value, values[i]);
	}
	config_fini(&config);
}

static void test_a_card_takes_group_and_idle(void **state)
{
	static const struct {
		const char *text;
		int64_t idle_ns; /* -1 if it is refused */
		bool borrows;
	} cases[] = {
		{ "pci:00:1f.3" },
		{ "pci:00:1f.3,group=borrow,idle=30", 30 * NS_PER_S, true },
		{ "PCI:00:1f.3 , Idle = Never, GROUP = 'Borrow'", IDLE_NEVER, true },
		{ "pci:00:1f.3,idle=0.5", NS_PER_S / 2 },
		{ "pci:00:1f.3,idle=0", 1 },
		{ "pci:00:1f.3,idle=", -1 },
		{ "pci:00:1f.3,idle=-1", -1 },
		{ "pci:00:1f.3,idle=nan", -1 },
		{ "pci:00:1f.3,idle=86401", -1 },
		{ "pci:00:1f.3,idle=1.2.3", -1 },
		{ "pci:00:1f.3,group", -1 },
		{ "pci:00:1f.3,group=take", -1 },
		{ "null,idle=1", -1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct spec spec;
		const int error = spec_parse(cases[i].text, "", &spec);

		assert_int_equal(error ? -1 : spec.idle_ns, cases[i].idle_ns);
		assert_int_equal(spec.borrows_group, cases[i].borrows);
		free(spec.storage);
	}
}

static void test_debug_is_set_by_its_key_and_by_its_flag(void **state)
{
	unsigned flag = 0;

	config_load("");
	assert_false(config.debug);
	config_fini(&config);
	config_load("Debug = ON # for now");
	assert_true(config.debug);
	config_fini(&config);
	config_load("debug = off");
	assert_false(config.debug);
	while (strcmp(config_flag_name(flag), "debug") != 0)
		flag++;
	assert_false(config_flag_takes_value(flag));
	assert_int_equal(config_take_flag(&config, flag, NULL), 0);
	assert_true(config.debug);
	config_fini(&config);
}

static void test_cards_and_alsa_devices_are_found_by_name(void **state)
{
	static const struct device_names devices = { { "alsa:default", "alsa:default,user=bob",
						       "alsa:plug:\"hw:1,0\"", "pci:0000:00:1b.0" },
						     4 };
	static const struct {
		const char *text;
		int device;
	} cases[] = {
		{ "ALSA:'default' # mine", 0 },
		{ "alsa:default , User = \"bob\"", 1 },
		{ "alsa:default,user=Bob", NO_DEVICE },
		{ "alsa:default #2", NO_DEVICE },
		{ "alsa:plug:\"hw:1,0\" ; mine", 2 },
		{ "PCI:00:1B.0 #2", 3 },
		{ "0", NO_DEVICE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(
			device_name_find(&devices, cases[i].text, DEVICE_NAME_WITH_COMMENT),
			cases[i].device);
}

static void test_a_choice_may_be_named_in_decibels(void **state)
{
	static const struct control_desc boost = { "mic-boost", .type = CONTROL_CHOICE,
						   .choice_count = 3,
						   .choices = { "0dB", "10dB", "20dB" } };
	unsigned value = 2;

	assert_int_equal(value_parse(&boost, "10db", "", &value), 0);
	assert_int_equal(value, 1);
	assert_int_equal(value_parse(&boost, "0dB", "", &value), 0);
	assert_int_equal(value, 0);
}

/* boomer-mixerctl repeats a step until coarse hardware moves. */
static void test_a_sign_on_either_side_makes_a_step(void **state)
{
	assert_true(value_is_step("-5") && value_is_step("5%+") && value_is_step("1.5dB-"));
	assert_false(value_is_step("5") || value_is_step("0dB") || value_is_step("line-in"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_an_alsa_pcm_keeps_its_own_arguments),
		cmocka_unit_test(test_a_path_keeps_what_is_not_a_comment),
		cmocka_unit_test(test_a_list_of_programs_keeps_its_separators),
		cmocka_unit_test(test_an_override_takes_quotes_and_a_comment),
		cmocka_unit_test(test_vref_and_eapd_are_taken_as_people_write_them),
		cmocka_unit_test(test_a_card_takes_group_and_idle),
		cmocka_unit_test(test_debug_is_set_by_its_key_and_by_its_flag),
		cmocka_unit_test(test_cards_and_alsa_devices_are_found_by_name),
		cmocka_unit_test(test_a_choice_may_be_named_in_decibels),
		cmocka_unit_test(test_a_sign_on_either_side_makes_a_step),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
