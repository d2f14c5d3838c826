#include <errno.h>
#include <string.h>

#include "hw/hda/controls.h"
#include "unit.h"

#define CAPS(type, flags) ((uint32_t)(type) << 20 | WIDGET_IS_STEREO | (flags))
#define AMPS              (WIDGET_HAS_INPUT_AMP | WIDGET_HAS_OUTPUT_AMP)
#define WIRED(wiring, device, association, sequence)                                               \
	((uint32_t)(wiring) << 30 | (device) << 20 | (association) << 4 | (sequence))
#define AMP_CAPS 0x80023f30U /* it mutes; steps of 0.75 dB; the top is 0x3f, and 0 dB is 0x30 */

enum {
	GROUP = 1,
	DAC,
	DIGITAL_DAC,
	ADC,
	MIXER,
	SELECTOR,
	SPEAKER,
	HEADPHONES,
	FRONT,
	REAR,
	UNWIRED,
	LINE_IN,
	MIC,
	NID_END
};

/* A laptop's codec, with a few of the traps that real ones have. */
static const struct {
	uint32_t caps, pin_caps, pin_config;
	unsigned source_count;
	uint8_t sources[4];
} widgets[NID_END] = {
	[DAC] = { CAPS(WIDGET_DAC, WIDGET_HAS_OUTPUT_AMP) },
	[DIGITAL_DAC] = { CAPS(WIDGET_DAC, WIDGET_IS_DIGITAL) },
	[ADC] = { CAPS(WIDGET_ADC, WIDGET_HAS_INPUT_AMP), 0, 0, 2, { MIXER, SELECTOR } },
	[MIXER] = { CAPS(WIDGET_MIXER, WIDGET_HAS_INPUT_AMP), 0, 0, 2, { MIC, DAC } },
	[SELECTOR] = { CAPS(WIDGET_SELECTOR, 0), 0, 0, 2, { UNWIRED, 0x80 | MIC } },
	[SPEAKER] = { CAPS(WIDGET_PIN, AMPS),
		      PIN_CAN_OUTPUT | PIN_HAS_EAPD,
		      WIRED(2, PIN_SPEAKER, 1, 0),
		      2,
		      { DIGITAL_DAC, MIXER } },
	[HEADPHONES] = { CAPS(WIDGET_PIN, AMPS),
			 PIN_CAN_OUTPUT | PIN_CAN_HEADPHONES | PIN_CAN_SENSE,
			 WIRED(0, PIN_HEADPHONES, 2, 0),
			 1,
			 { MIXER } },
	[FRONT] = { CAPS(WIDGET_PIN, 0), PIN_CAN_OUTPUT, WIRED(0, PIN_LINE_OUT, 3, 0), 1, { DAC } },
	[REAR] = { CAPS(WIDGET_PIN, 0), PIN_CAN_OUTPUT, WIRED(0, PIN_LINE_OUT, 3, 2), 1, { DAC } },
	[UNWIRED] = { CAPS(WIDGET_PIN, 0),
		      PIN_CAN_OUTPUT,
		      WIRED(1, PIN_SPEAKER, 4, 0),
		      1,
		      { DAC } },
	[LINE_IN] = { CAPS(WIDGET_PIN, 0), PIN_CAN_INPUT, WIRED(0, PIN_LINE_IN, 5, 0) },
	[MIC] = { CAPS(WIDGET_PIN, 0), PIN_CAN_INPUT | PIN_CAN_BIAS_80, WIRED(2, PIN_MIC, 6, 0) },
};

static struct codec codec;
static bool is_plugged;
static uint32_t sent[4096];
static size_t sent_count;

static uint32_t parameter_answer(unsigned nid, enum parameter parameter)
{
	const uint32_t answers[] = {
		[PARAMETER_CHILDREN] =
			nid == ROOT_NID ? GROUP << 16 | 1 : DAC << 16 | (NID_END - DAC),
		[PARAMETER_GROUP_TYPE] = GROUP_TYPE_AUDIO,
		[PARAMETER_WIDGET_CAPS] = widgets[nid].caps |
					  (widgets[nid].source_count ? WIDGET_HAS_CONNECTIONS : 0),
		[PARAMETER_PIN_CAPS] = widgets[nid].pin_caps,
		[PARAMETER_CONNECTION_COUNT] = widgets[nid].source_count,
		[PARAMETER_INPUT_AMP_CAPS] = AMP_CAPS,
		[PARAMETER_OUTPUT_AMP_CAPS] = AMP_CAPS,
	};

	return answers[parameter];
}

static int laptop_send(void *context, uint32_t command, uint32_t *response)
{
	const unsigned nid = command >> 20 & 0xff, verb = command >> 8 & 0xfff;
	const uint8_t *sources = widgets[nid].sources;

	assert_true(sent_count < ARRAY_SIZE(sent));
	sent[sent_count++] = command;
	*response = 0;
	if (verb == VERB_GET_PARAMETER)
		*response = parameter_answer(nid, command & 0xff);
	else if (verb == VERB_GET_PIN_DEFAULT)
		*response = widgets[nid].pin_config;
	else if (verb == VERB_GET_PIN_SENSE && is_plugged)
		*response = PIN_SENSE_PRESENT;
	else if (verb == VERB_GET_CONNECTIONS)
		*response = sources[0] | sources[1] << 8;
	return 0;
}

static int laptop_setup(void **state)
{
	codec = (struct codec){ .send = laptop_send,
				.settings = { .channels = 2, .records = true } };
	is_plugged = false;
	sent_count = 0;
	assert_int_equal(codec_read(&codec), 0);
	codec_find_routes(&codec);
	return 0;
}

static void route_check(enum direction direction, unsigned index, const uint8_t *nids)
{
	const struct codec_route *route = &codec.routes[direction][index];

	for (unsigned i = 0; i < route->length; i++)
		assert_int_equal(route->hops[i].nid, nids[i]);
	assert_int_equal(nids[route->length], 0);
}

static bool was_sent(unsigned nid, enum verb verb, unsigned payload)
{
	for (size_t i = 0; i < sent_count; i++)
		if (sent[i] == COMMAND(0, nid, verb, payload))
			return true;
	return false;
}

static void wired_front_outputs_reach_an_analogue_dac(void **state)
{
	assert_int_equal(codec.route_counts[DIRECTION_PLAY], 4);
	route_check(DIRECTION_PLAY, 0, (uint8_t[]){ SPEAKER, MIXER, DAC, 0 });
	route_check(DIRECTION_PLAY, 1, (uint8_t[]){ HEADPHONES, MIXER, DAC, 0 });
	route_check(DIRECTION_PLAY, 2, (uint8_t[]){ FRONT, DAC, 0 });
}

static void a_surround_jack_without_a_dac_of_its_own_plays_the_front(void **state)
{
	route_check(DIRECTION_PLAY, 3, (uint8_t[]){ REAR, DAC, 0 });
	assert_string_equal(codec.routes[DIRECTION_PLAY][3].name, "line-out2");
	assert_false(codec_has_channels(&codec, 4));
}

/* The rear jack's nearest DAC is the only one that the speaker has. */
static void a_surround_jack_leaves_the_others_their_dac(void **state)
{
	const struct codec_route *rear = &codec.routes[DIRECTION_PLAY][3];

	codec.widgets[NID_END] = codec.widgets[DAC];
	codec.widgets[REAR].sources[codec.widgets[REAR].source_count++] = NID_END;
	codec_find_routes(&codec);
	route_check(DIRECTION_PLAY, 0, (uint8_t[]){ SPEAKER, MIXER, DAC, 0 });
	route_check(DIRECTION_PLAY, 3, (uint8_t[]){ REAR, NID_END, 0 });
	assert_string_equal(rear->name, "rear");
	assert_false(codec_has_channels(&codec, 6));
	assert_int_equal(output_first_channel(&codec, rear), -1);
	codec.settings.channels = 4;
	assert_int_equal(output_first_channel(&codec, rear), 2);
}

static void inputs_keep_clear_of_the_output_mixer(void **state)
{
	assert_int_equal(codec.route_counts[DIRECTION_RECORD], 2);
	route_check(DIRECTION_RECORD, 0, (uint8_t[]){ ADC, SELECTOR, MIC, 0 });
	route_check(DIRECTION_RECORD, 1, (uint8_t[]){ ADC, SELECTOR, LINE_IN, 0 });
}

static void enabling_opens_the_routes_at_0_db_and_nothing_else(void **state)
{
	const unsigned input = AMP_SET_INPUT | AMP_SET_BOTH_SIDES;

	assert_int_equal(codec_power_up(&codec), 0);
	assert_true(was_sent(SPEAKER, VERB_SET_CONNECTION, 1));
	assert_true(was_sent(SPEAKER, VERB_SET_EAPD, EAPD_AMPLIFIER_ON));
	assert_true(was_sent(HEADPHONES, VERB_SET_PIN_CONTROL, 0xc0));
	assert_true(was_sent(MIXER, VERB_SET_AMP, input | AMP_SET_INDEX(1) | 0x30));
	assert_true(was_sent(MIXER, VERB_SET_AMP, input | AMP_SET_INDEX(0) | AMP_SET_MUTE));
	assert_false(was_sent(MIXER, VERB_SET_AMP, input | AMP_SET_INDEX(0) | 0x30));
	assert_false(was_sent(UNWIRED, VERB_SET_PIN_CONTROL, PIN_CONTROL_OUTPUT));
	assert_true(was_sent(SELECTOR, VERB_SET_CONNECTION, 2));
	assert_true(was_sent(MIC, VERB_SET_PIN_CONTROL, 0x24));
}

/* Random answers, shaped just enough that the walk goes somewhere. */
static int babbler_send(void *seed, uint32_t command, uint32_t *response)
{
	const unsigned question = command & 0xfffff;

	*response = random_next(seed);
	if (question == (VERB_GET_PARAMETER << 8 | PARAMETER_GROUP_TYPE))
		*response = GROUP_TYPE_AUDIO;
	else if (question == (VERB_GET_PARAMETER << 8 | PARAMETER_CHILDREN))
		*response &= 0x300ff;
	else if (question == (VERB_GET_PARAMETER << 8 | PARAMETER_WIDGET_CAPS))
		*response = CAPS(*response % 5, *response & 0x5ff);
	else if (question >> 8 == VERB_GET_POWER)
		*response = 0;
	return 0;
}

static void whatever_a_codec_says_its_routes_are_sound(void **state)
{
	unsigned routes = 0;

	for (uint32_t round = 1; round <= 100; round++) {
		uint32_t seed = round * 2654435761U;

		codec = (struct codec){ .send = babbler_send, .context = &seed };
		assert_int_equal(codec_read(&codec), 0);
		codec_find_routes(&codec);
		for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
			for (unsigned i = 0; i < codec.route_counts[direction]; i++, routes++) {
				const struct codec_route *route = &codec.routes[direction][i];

				for (const struct hop *hop = route->hops;
				     hop + 1 < route->hops + route->length; hop++)
					assert_int_equal(
						codec.widgets[hop->nid].sources[hop->source_index],
						hop[1].nid);
			}
		}
		codec.settings.channels = 2;
		codec.settings.records = codec.route_counts[DIRECTION_RECORD] > 0;
		assert_int_equal(codec_power_up(&codec), 0);
	}
	assert_true(routes > 20);
}

static int mute_send(void *context, uint32_t command, uint32_t *response)
{
	sent_count++;
	*response = UINT32_MAX;
	return -ETIMEDOUT;
}

static void a_silent_codec_costs_one_timeout(void **state)
{
	codec = (struct codec){ .send = mute_send };
	sent_count = 0;
	assert_int_equal(codec_read(&codec), -ETIMEDOUT);
	assert_int_equal(sent_count, 1);
}

static struct control_desc control_named(const char *name)
{
	struct control_desc controls[HDA_CONTROLS_MAX];
	unsigned count = link_describe_controls(&codec, DIRECTION_PLAY, controls);

	count += link_describe_controls(&codec, DIRECTION_RECORD, controls + count);
	for (unsigned i = 0; i < count; i++)
		if (strcmp(controls[i].name, name) == 0)
			return controls[i];
	fail_msg("no control %s", name);
	return controls[0];
}

static void control_set(const char *name, unsigned value)
{
	const struct control_desc control = control_named(name);

	sent_count = 0;
	assert_int_equal(control.write(&control, value), 0);
}

static void a_level_of_one_output_uses_an_amplifier_that_no_other_shares(void **state)
{
	const unsigned output = AMP_SET_OUTPUT | AMP_SET_BOTH_SIDES;

	control_set(PORT_SPEAKER, LEVEL_PAIR(0x10, 0x10));
	assert_true(was_sent(SPEAKER, VERB_SET_AMP, output | 0x10));
	assert_true(was_sent(HEADPHONES, VERB_SET_AMP, output | 0x30));
	assert_false(was_sent(DAC, VERB_SET_AMP, output | 0x10));
}

static void a_plug_silences_the_speaker_unless_it_is_the_target(void **state)
{
	control_set("auto-mute", true);
	assert_false(was_sent(SPEAKER, VERB_SET_PIN_CONTROL, 0));
	is_plugged = true;
	assert_int_equal(codec_sense_jacks(&codec), 0);
	assert_true(was_sent(SPEAKER, VERB_SET_PIN_CONTROL, 0));
	control_set(CONTROL_PLAY_TARGET, 1);
	assert_true(was_sent(SPEAKER, VERB_SET_PIN_CONTROL, PIN_CONTROL_OUTPUT));
}

static void the_boost_is_for_microphones_alone(void **state)
{
	const unsigned input = AMP_SET_INPUT | AMP_SET_BOTH_SIDES | AMP_SET_INDEX(1);

	assert_int_equal(control_named("mic-boost").choice_count, 2);
	control_set("mic-boost", 1);
	assert_true(was_sent(ADC, VERB_SET_AMP, input | (0x30 + 13)));
	control_set(CONTROL_RECORD_SOURCE, 1);
	assert_true(was_sent(ADC, VERB_SET_AMP, input | 0x30));
}

static void controls_reach_the_amplifier_and_the_pins(void **state)
{
	const struct control_desc controls[] = { control_named(CONTROL_VOLUME),
						 control_named(CONTROL_PLAY_TARGET),
						 control_named(CONTROL_RECORD_SOURCE) };
	const struct control_desc *volume = &controls[0], *target = &controls[1],
				  *source = &controls[2];

	assert_int_equal(volume->top_step, 0x30);
	assert_int_equal(volume->write(volume, LEVEL_PAIR(0x20, 0)), 0);
	assert_true(was_sent(DAC, VERB_SET_AMP, AMP_SET_OUTPUT | AMP_SET_LEFT | 0x20));
	assert_true(was_sent(DAC, VERB_SET_AMP, AMP_SET_OUTPUT | AMP_SET_RIGHT | AMP_SET_MUTE));

	assert_string_equal(target->choices[2], PORT_HEADPHONES);
	assert_int_equal(target->write(target, 2), 0);
	assert_true(was_sent(SPEAKER, VERB_SET_PIN_CONTROL, 0));
	assert_false(was_sent(HEADPHONES, VERB_SET_PIN_CONTROL, 0));

	assert_string_equal(source->choices[1], PORT_LINE_IN);
	assert_int_equal(source->write(source, 1), 0);
	assert_true(was_sent(SELECTOR, VERB_SET_CONNECTION, LINE_IN - UNWIRED));
	assert_true(was_sent(LINE_IN, VERB_SET_PIN_CONTROL, PIN_CONTROL_INPUT));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(controls_reach_the_amplifier_and_the_pins, laptop_setup),
		cmocka_unit_test_setup(wired_front_outputs_reach_an_analogue_dac, laptop_setup),
		cmocka_unit_test_setup(inputs_keep_clear_of_the_output_mixer, laptop_setup),
		cmocka_unit_test_setup(enabling_opens_the_routes_at_0_db_and_nothing_else,
				       laptop_setup),
		cmocka_unit_test_setup(a_surround_jack_without_a_dac_of_its_own_plays_the_front,
				       laptop_setup),
		cmocka_unit_test_setup(a_surround_jack_leaves_the_others_their_dac, laptop_setup),
		cmocka_unit_test_setup(a_level_of_one_output_uses_an_amplifier_that_no_other_shares,
				       laptop_setup),
		cmocka_unit_test_setup(a_plug_silences_the_speaker_unless_it_is_the_target,
				       laptop_setup),
		cmocka_unit_test_setup(the_boost_is_for_microphones_alone, laptop_setup),
		cmocka_unit_test(whatever_a_codec_says_its_routes_are_sound),
		cmocka_unit_test(a_silent_codec_costs_one_timeout),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
