/*
 * Draws a lesson from the state in which Linux's driver held a codec. That state also shows what
 * was muted or plugged in at the moment, so only what such things cannot explain is taken.
 */
#include <assert.h>
#include <string.h>

#include "fact.h"
#include "hw/hda/chips.h"
#include "lessons.h"

static_assert(DUMP_NODES == NID_COUNT, "a dump's node ids index a lesson");

static bool node_is(const struct dump_node *node, enum widget_type type)
{
	return node->exists && WIDGET_TYPE(node->caps) == type;
}

/* Linux sets no pin at all where every default is blank, and the pins then say nothing. */
static bool some_pin_drives(const struct dump_codec *dumped)
{
	for (const struct dump_node *pin = dumped->nodes; pin < dumped->nodes + NID_COUNT; pin++)
		if (node_is(pin, WIDGET_PIN) && !(pin->caps & WIDGET_IS_DIGITAL) &&
		    pin->state.pin_control & PIN_CONTROL_OUTPUT)
			return true;
	return false;
}

static uint32_t config_from_control(const struct dump_node *pin)
{
	const unsigned control = pin->state.pin_control, vref = control & PIN_CONTROL_VREF;
	const bool is_digital = pin->caps & WIDGET_IS_DIGITAL;

	if (control & PIN_CONTROL_OUTPUT && is_digital)
		return PIN_CONFIG_OF(PIN_SPDIF_OUT);
	if (control & PIN_CONTROL_OUTPUT)
		return PIN_CONFIG_OF(control & PIN_CONTROL_HEADPHONES ? PIN_HEADPHONES
								      : PIN_LINE_OUT);
	if (!(control & PIN_CONTROL_INPUT) || is_digital)
		return PIN_CONFIG_UNWIRED;
	return PIN_CONFIG_OF(vref == VREF_OFF || vref == VREF_GROUND ? PIN_LINE_IN : PIN_MIC);
}

/* Every default is kept, and not only the corrected ones, since a reset may lose the firmware's. */
static void config_learn(struct lesson_node *node, const struct dump_codec *dumped,
			 const struct dump_node *pin)
{
	const struct dump_state *state = &pin->state;

	node->config = pin->pin_config;
	if (state->has_config[DUMP_CONFIG_FIRST])
		node->config = state->configs[DUMP_CONFIG_FIRST];
	/* A board fix turns a pin off with 0. To the user's own, 0 means no fix. */
	if (state->has_config[DUMP_CONFIG_DRIVER])
		node->config = state->configs[DUMP_CONFIG_DRIVER]
				       ? state->configs[DUMP_CONFIG_DRIVER]
				       : PIN_CONFIG_UNWIRED;
	if (state->configs[DUMP_CONFIG_USER])
		node->config = state->configs[DUMP_CONFIG_USER];
	if (node->config == PIN_CONFIG_BLANK && state->has_pin_control && some_pin_drives(dumped))
		node->config = config_from_control(pin);
	node->has_config = node->config != PIN_CONFIG_BLANK;
}

/* A list of which no node exists is damage, and leaves the chip's own. */
static void sources_learn(struct lesson_node *node, const struct dump_codec *dumped,
			  const struct dump_state *state)
{
	const unsigned count = MIN(state->source_count, CONNECTIONS_MAX);

	for (unsigned i = 0; i < count; i++)
		if (dumped->nodes[state->sources[i]].exists)
			node->source_count = count;
	memcpy(node->sources, state->sources, node->source_count);
}

static bool is_output(const struct lesson_node *node)
{
	return node->has_config && PIN_WIRING(node->config) != PIN_WIRING_NONE &&
	       PIN_DEVICE(node->config) <= PIN_HEADPHONES;
}

static bool is_speaker(const struct lesson_node *node)
{
	return is_output(node) && (PIN_DEVICE(node->config) == PIN_SPEAKER ||
				   PIN_WIRING(node->config) == PIN_WIRING_BUILT_IN);
}

/* Whether a DAC reaches the pin with no mute on the way. A selection that is not shown may be any.
 */
static bool pin_sounds(const struct lesson *lesson, const struct dump_codec *dumped,
		       unsigned pin_nid)
{
	uint8_t queue[NID_COUNT] = { (uint8_t)pin_nid };
	bool is_queued[NID_COUNT] = { false };
	unsigned count = dumped->nodes[pin_nid].state.pin_control & PIN_CONTROL_OUTPUT ? 1 : 0;

	is_queued[pin_nid] = true;
	for (unsigned next = 0; next < count; next++) {
		const struct dump_node *node = &dumped->nodes[queue[next]];
		const struct dump_state *state = &node->state;
		const bool is_mixer = node_is(node, WIDGET_MIXER);
		const struct lesson_node *mended = &lesson->nodes[queue[next]];
		const unsigned source_count =
			mended->source_count ? mended->source_count : node->source_count;

		if (state->is_output_muted || (next > 0 && node_is(node, WIDGET_PIN)))
			continue;
		if (node_is(node, WIDGET_DAC))
			return true;
		for (unsigned i = 0; i < MIN(source_count, CONNECTIONS_MAX); i++) {
			const unsigned nid =
				mended->source_count ? mended->sources[i] : node->sources[i];
			const bool is_shut =
				is_mixer ? state->muted_inputs >> i & 1
					 : state->has_selection && i != state->selection;

			if (is_shut || is_queued[nid])
				continue;
			is_queued[nid] = true;
			queue[count++] = (uint8_t)nid;
		}
	}
	return false;
}

/* A muted pin keeps its VREF. But on a jack that Linux made an input, it is a microphone's bias. */
static void vref_learn(struct lesson_node *node, const struct dump_node *pin)
{
	const unsigned control = pin->state.pin_control;
	const enum vref vref = control & PIN_CONTROL_VREF;
	const bool is_input =
		(control & (PIN_CONTROL_INPUT | PIN_CONTROL_OUTPUT)) == PIN_CONTROL_INPUT;

	node->has_vref = is_output(node) && vref != VREF_OFF && vref_word(vref) &&
			 (!is_input || is_speaker(node));
	node->vref = node->has_vref ? vref : VREF_OFF;
}

/* Linux drives these makers' EAPD upright. Where it is low, Linux has muted it or left it alone. */
static bool maker_is_known(uint32_t vendor)
{
	static const struct chips makers[] = {
		{ MAKER_CIRRUS },         { MAKER_REALTEK },  { MAKER_VIA },      { MAKER_IDT },
		{ MAKER_ANALOG_DEVICES }, { MAKER_CONEXANT }, { MAKER_SIGMATEL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(makers); i++)
		if (chips_include(&makers[i], vendor))
			return true;
	return false;
}

/* A dump does not say what is plugged in. */
static bool plug_may_silence(const struct lesson *lesson, const struct dump_codec *dumped,
			     unsigned nid)
{
	for (unsigned other = 0; other < NID_COUNT; other++) {
		const struct lesson_node *jack = &lesson->nodes[other];

		if (other != nid && is_output(jack) && !is_speaker(jack) &&
		    dumped->nodes[other].pin_caps & PIN_CAN_SENSE &&
		    !(jack->config & PIN_LACKS_SENSE))
			return true;
	}
	return false;
}

/* A low EAPD seldom means an inverted one, and copying it wrongly is silence. */
static void eapd_learn(struct lesson *lesson, const struct dump_codec *dumped, unsigned nid)
{
	const struct dump_node *pin = &dumped->nodes[nid];
	struct lesson_node *node = &lesson->nodes[nid];
	const bool is_low = !(pin->state.eapd & EAPD_AMPLIFIER_ON);

	if (pin->pin_caps & PIN_HAS_EAPD && dumped->has_eapd_hint) {
		node->has_eapd = true;
		node->inverts_eapd = dumped->hints_inverted_eapd;
		return;
	}
	if (!pin->state.has_eapd || !is_output(node) || !pin_sounds(lesson, dumped, nid))
		return;
	if (dumped->vendor == CHIP_AD1986A)
		node->has_eapd = is_low;
	else
		node->has_eapd = is_low && !maker_is_known(dumped->vendor) &&
				 !plug_may_silence(lesson, dumped, nid);
	node->inverts_eapd = node->has_eapd;
}

/* It goes by the speakers, or on a board without any by all outputs. */
static bool board_sounds(const struct lesson *lesson, const struct dump_codec *dumped)
{
	bool has_speaker = false, some_jack_sounds = false;

	for (unsigned nid = 0; nid < NID_COUNT; nid++) {
		const struct lesson_node *node = &lesson->nodes[nid];
		const bool sounds = is_output(node) && pin_sounds(lesson, dumped, nid);

		if (sounds && is_speaker(node))
			return true;
		has_speaker |= is_speaker(node);
		some_jack_sounds |= sounds;
	}
	return some_jack_sounds && !has_speaker;
}

void lesson_learn(struct lesson *lesson, const struct dump_codec *dumped)
{
	const unsigned driven = dumped->gpio_enabled & dumped->gpio_outputs;

	*lesson = (struct lesson){ .key = { dumped->vendor, dumped->subsystem, dumped->address },
				   .has_gpio = dumped->has_gpio_state,
				   .gpio_mask = driven,
				   .gpio_levels = dumped->gpio_levels & driven,
				   .gpio_inputs = dumped->gpio_enabled & ~driven };
	for (unsigned nid = 0; nid < NID_COUNT; nid++) {
		const struct dump_node *node = &dumped->nodes[nid];

		sources_learn(&lesson->nodes[nid], dumped, &node->state);
		if (!node_is(node, WIDGET_PIN))
			continue;
		config_learn(&lesson->nodes[nid], dumped, node);
		vref_learn(&lesson->nodes[nid], node);
	}
	for (unsigned nid = 0; nid < NID_COUNT; nid++)
		if (node_is(&dumped->nodes[nid], WIDGET_PIN))
			eapd_learn(lesson, dumped, nid);
	lesson->is_doubtful = !board_sounds(lesson, dumped);
}
