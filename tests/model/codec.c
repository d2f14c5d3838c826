/* A codec's verbs, and the settings that they change (specification, section 7.3.3). */
#include <string.h>

#include "model.h"

#define WAKE_NS            (5 * NS_PER_MS) /* the specification allows twice as long */
#define AMP_CAN_MUTE       0x80000000U
#define UNSOLICITED_ENABLE 0x80U
#define PRESENCE           0x80000000U
#define POWER_ERROR        0x100U
#define REALTEK_NODE       0x20U
#define JACK_COEFFICIENT   0x46U
#define JACK_PULLED_DOWN   0x3000U

/* Those that carry 16 bits have only the highest of these three digits. */
enum {
	SET_FORMAT = 0x200,
	SET_AMP = 0x300,
	SET_COEFFICIENT = 0x400,
	SET_COEFFICIENT_INDEX = 0x500,
	GET_COEFFICIENT = 0xc00,
	GET_FORMAT = 0xa00,
	GET_AMP = 0xb00,
	SET_SELECTION = 0x701,
	SET_POWER = 0x705,
	SET_PIN_CONTROL = 0x707,
	EXECUTE_SENSE = 0x709,
	SET_DIGITAL = 0x70d,
	SET_CONFIG_FIRST = 0x71c,
	SET_CONFIG_LAST = 0x71f,
	FUNCTION_RESET = 0x7ff,
	GET_POWER = 0xf05,
	GET_SENSE = 0xf09,
	GET_DIGITAL = 0xf0d,
	GET_CONFIG = 0xf1c,
	GET_OF_SET = 0x800,
};

enum {
	AMP_OUTPUT = 0x8000,
	AMP_INPUT = 0x4000,
	AMP_LEFT = 0x2000,
};

/* Settings of one byte, each read by the verb that is GET_OF_SET above the one that sets it. */
static const struct byte_setting {
	unsigned verb;
	size_t offset;
} byte_settings[] = {
	{ SET_SELECTION, offsetof(struct node_settings, selection) },
	{ SET_POWER, offsetof(struct node_settings, power) },
	{ 0x706, offsetof(struct node_settings, stream) },
	{ SET_PIN_CONTROL, offsetof(struct node_settings, pin_control) },
	{ 0x708, offsetof(struct node_settings, unsolicited) },
	{ 0x70c, offsetof(struct node_settings, eapd) },
	{ SET_DIGITAL, offsetof(struct node_settings, digital) },
	{ 0x70e, offsetof(struct node_settings, category) },
	{ 0x715, offsetof(struct node_settings, gpio_data) },
	{ 0x716, offsetof(struct node_settings, gpio_enable) },
	{ 0x717, offsetof(struct node_settings, gpio_direction) },
};

uint32_t model_amp_caps(const struct model_codec *codec, unsigned nid, bool is_output)
{
	const struct dump_node *node = &codec->dump->nodes[nid];

	if (!(node->caps & (is_output ? CAP_OUTPUT_AMP : CAP_INPUT_AMP)))
		return 0;
	if (!(node->caps & CAP_AMP_OVERRIDE))
		node = &codec->dump->defaults;
	return is_output ? node->output_amp_caps : node->input_amp_caps;
}

static void pops_count(const struct model_codec *codec)
{
	for (unsigned nid = 0; nid < DUMP_NODES; nid++)
		if (codec->dump->nodes[nid].pin_caps & PINCAP_EAPD &&
		    !(codec->nodes[nid].set.eapd & EAPD_ON) == codec->nodes[nid].inverts_eapd &&
		    model_node_is_awake(codec, nid))
			model.pops++;
}

void model_codec_reset(struct model_codec *codec)
{
	const struct model_gate *gate = &codec->gate;

	pops_count(codec);
	memset(codec->coefficients, 0, sizeof(codec->coefficients));
	codec->coefficients[gate->nid][gate->index] = codec->gate_payload =
		gate->mask & ~gate->value;
	codec->coefficients[REALTEK_NODE][0] = codec->identity;
	for (unsigned nid = 0; nid < DUMP_NODES; nid++) {
		struct node_settings *set = &codec->nodes[nid].set;

		*set = (struct node_settings){ .power = STATE_D3, .selection = NO_SELECTION };
		if (model_amp_caps(codec, nid, false) & AMP_CAN_MUTE)
			memset(set->input_amps, AMP_MUTED, sizeof(set->input_amps));
		if (model_amp_caps(codec, nid, true) & AMP_CAN_MUTE)
			memset(set->output_amp, AMP_MUTED, sizeof(set->output_amp));
	}
}

bool model_gate_is_open(const struct model_codec *codec)
{
	const struct model_gate *gate = &codec->gate;
	const unsigned bits =
		gate->verb ? codec->gate_payload : codec->coefficients[gate->nid][gate->index];

	return (bits & gate->mask) == gate->value;
}

static unsigned own_power(const struct model_codec *codec, unsigned nid)
{
	const struct node_settings *set = &codec->nodes[nid].set;

	if (nid != codec->dump->audio_nid && !(codec->dump->nodes[nid].caps & CAP_POWER))
		return STATE_D0;
	return model_link_ns() < set->awake_at_ns ? STATE_D3 : set->power;
}

static unsigned actual_power(const struct model_codec *codec, unsigned nid)
{
	return MAX(own_power(codec, codec->dump->audio_nid), own_power(codec, nid));
}

/* A power widget holds down every widget on its list. */
bool model_node_is_awake(const struct model_codec *codec, unsigned nid)
{
	for (unsigned other = 0; other < DUMP_NODES; other++) {
		const struct dump_node *node = &codec->dump->nodes[other];

		if (NODE_TYPE(node->caps) == NODE_POWER && own_power(codec, other) != STATE_D0 &&
		    memchr(node->sources, (int)nid, node->source_count))
			return false;
	}
	return actual_power(codec, nid) == STATE_D0;
}

/* A pin has one input amplifier, whatever is on its list, and so has a widget with one input. */
static unsigned amp_index(const struct dump_node *node, unsigned index)
{
	return NODE_TYPE(node->caps) == NODE_PIN || node->source_count < 2 ? 0 : index & 0xf;
}

static void amp_set(struct model_codec *codec, unsigned nid, bool is_output, unsigned payload)
{
	struct node_settings *set = &codec->nodes[nid].set;
	const uint32_t caps = model_amp_caps(codec, nid, is_output);
	const unsigned top = caps >> 8 & AMP_GAIN, gain = payload & AMP_GAIN;
	uint8_t *amp = is_output
			       ? set->output_amp
			       : set->input_amps[amp_index(&codec->dump->nodes[nid], payload >> 8)];

	if (top > 0 && gain > top)
		model_violation("node %#x is set to step %u of %u", nid, gain, top);
	for (unsigned side = 0; side < 2; side++)
		if (payload & AMP_LEFT >> side)
			amp[side] = (uint8_t)(MIN(gain, top) |
					      (caps & AMP_CAN_MUTE ? payload & AMP_MUTED : 0));
}

static uint32_t long_verb_execute(struct model_codec *codec, unsigned nid, unsigned verb,
				  unsigned payload)
{
	struct node_settings *set = &codec->nodes[nid].set;
	const unsigned side = !(payload & AMP_LEFT);

	/* The index moves on after each access. */
	if (verb == SET_COEFFICIENT_INDEX)
		set->coefficient_index = (uint8_t)payload;
	if (verb == SET_COEFFICIENT)
		codec->coefficients[nid][set->coefficient_index++] = (uint16_t)payload;
	if (verb == GET_COEFFICIENT)
		return codec->coefficients[nid][set->coefficient_index++];
	if (verb == SET_FORMAT)
		set->format = (uint16_t)payload;
	if (verb == SET_AMP && payload & AMP_OUTPUT)
		amp_set(codec, nid, true, payload);
	if (verb == SET_AMP && payload & AMP_INPUT)
		amp_set(codec, nid, false, payload);
	if (verb == GET_AMP && payload & AMP_OUTPUT)
		return set->output_amp[side];
	if (verb == GET_AMP)
		return set->input_amps[amp_index(&codec->dump->nodes[nid], payload)][side];
	return verb == GET_FORMAT ? set->format : 0;
}

/* What a verb does beyond storing its byte, which has yet to happen. */
static void setting_prepare(struct model_codec *codec, unsigned nid, unsigned verb, uint8_t value)
{
	const struct dump_node *fixed = &codec->dump->nodes[nid];
	struct model_node *node = &codec->nodes[nid];
	struct node_settings *set = &node->set;

	if (verb == SET_SELECTION &&
	    value >= MAX(MAX(fixed->source_count, fixed->state.source_count), 1U))
		model_violation("node %#x has no input %u", nid, value);
	if (verb == SET_PIN_CONTROL && value & PINCTL_VREF && fixed->pin_caps &&
	    !(fixed->pin_caps >> PINCAP_VREF_SHIFT & 1U << (value & PINCTL_VREF)))
		model_violation("pin %#x lacks bias %u", nid, value & PINCTL_VREF);
	if (verb == SET_PIN_CONTROL && nid == codec->stalling_nid && !(value & PINCTL_OUTPUT) &&
	    (codec->coefficients[REALTEK_NODE][JACK_COEFFICIENT] & JACK_PULLED_DOWN) !=
		    JACK_PULLED_DOWN)
		codec->is_silent = true;
	if (verb == codec->gate.verb && nid == codec->dump->audio_nid)
		codec->gate_payload = value;
	if (verb == SET_POWER && value == STATE_D0 && set->power != STATE_D0)
		set->awake_at_ns = model_link_ns() + (nid == codec->dump->audio_nid ? WAKE_NS : 0);
	if (verb == SET_POWER && value != STATE_D0 && nid == codec->dump->audio_nid)
		pops_count(codec);
	if (verb == SET_DIGITAL && !(model.faults.latches_status && set->digital & DIGITAL_ENABLE))
		set->sent_status = value;
	if (verb == EXECUTE_SENSE)
		set->sensed = node->is_plugged;
	if (verb >= SET_CONFIG_FIRST && verb <= SET_CONFIG_LAST) {
		const unsigned shift = 8 * (verb - SET_CONFIG_FIRST);

		node->pin_config = (node->pin_config & ~(0xffU << shift)) | (uint32_t)value
										    << shift;
	}
	if (verb == FUNCTION_RESET && nid == codec->dump->audio_nid)
		model_codec_reset(codec);
}

static bool pin_senses_plug(const struct model_codec *codec, unsigned nid)
{
	const uint32_t caps = codec->dump->nodes[nid].pin_caps;
	const struct model_node *node = &codec->nodes[nid];

	return caps & PINCAP_PRESENCE &&
	       (caps & PINCAP_TRIGGER ? node->set.sensed : node->is_plugged);
}

uint32_t model_codec_execute(struct model_codec *codec, uint32_t command)
{
	const unsigned nid = command >> 20 & 0xff, verb = command >> 8 & 0xfff;
	struct node_settings *set;
	uint32_t response;

	if (nid >= DUMP_NODES)
		return 0;
	set = &codec->nodes[nid].set;
	if ((verb & 0x700) != 0x700)
		return long_verb_execute(codec, nid, verb & 0xf00, command & 0xffff);
	if (verb == SET_POWER && nid == codec->dump->audio_nid) {
		set->has_power_error = model.faults.power_refusals > 0;
		model.faults.power_refusals -= set->has_power_error;
		if (set->has_power_error)
			return 0;
	}
	if (verb == GET_POWER)
		return (set->has_power_error ? POWER_ERROR : 0) |
		       (model.faults.hides_d0 ? STATE_D3 : actual_power(codec, nid)) << 4 |
		       set->power;
	if (verb == GET_SENSE)
		return pin_senses_plug(codec, nid) ? PRESENCE : 0;
	if (verb == GET_DIGITAL)
		return (uint32_t)set->category << 8 | set->digital;
	if (verb == GET_CONFIG)
		return codec->nodes[nid].pin_config;
	setting_prepare(codec, nid, verb, (uint8_t)command);
	for (size_t i = 0; i < ARRAY_SIZE(byte_settings); i++) {
		uint8_t *value = (uint8_t *)set + byte_settings[i].offset;

		if (verb == byte_settings[i].verb)
			*value = (uint8_t)command;
		if (verb == byte_settings[i].verb + GET_OF_SET)
			return *value;
	}
	dump_answer(codec->dump, command, &response);
	return response;
}

void model_plug(struct model_codec *codec, unsigned nid, bool is_plugged)
{
	const struct dump_node *fixed = &codec->dump->nodes[nid];
	struct model_node *node = &codec->nodes[nid];
	const bool is_news = node->is_plugged != is_plugged;

	node->is_plugged = is_plugged;
	if (is_news && fixed->caps & CAP_UNSOLICITED && fixed->pin_caps & PINCAP_PRESENCE &&
	    node->set.unsolicited & UNSOLICITED_ENABLE &&
	    own_power(codec, codec->dump->audio_nid) == STATE_D0)
		model_send_unsolicited((unsigned)(codec - model.codecs),
				       (node->set.unsolicited & 0x3fU) << 26);
}
