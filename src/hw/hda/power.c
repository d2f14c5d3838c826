/*
 * Brings a codec up from any state, and takes it down. Whatever moves a pin's voltage happens while
 * the codec is muted and the board's amplifiers are off, so neither way makes a pop.
 */
#include "codec.h"

#define POWER_TIMEOUT_NS (500 * NS_PER_MS)
#define POWER_POLL_NS    (1 * NS_PER_MS)
/* The first sound waits for these, so they are short of the slowest boards' needs. */
#define PINS_SETTLE_NS     (10 * NS_PER_MS)
#define AMPLIFIER_START_NS (40 * NS_PER_MS)
#define AMPLIFIER_STOP_NS  (10 * NS_PER_MS)
/* Some chips lose a level that follows the direction at once. */
#define GPIO_SETTLE_NS  (1 * NS_PER_MS)
#define POWER_TRIES_MAX 10

static void node_await_power(struct codec *codec, unsigned nid, int64_t deadline_ns)
{
	while (POWER_ACTUAL(codec_verb(codec, nid, VERB_GET_POWER, 0)) != POWER_D0 &&
	       monotonic_ns() < deadline_ns)
		sleep_ns(POWER_POLL_NS);
}

static bool widget_has_power(const struct widget *widget)
{
	return widget->caps & WIDGET_HAS_POWER || widget_is(widget, WIDGET_POWER);
}

/* Some codecs work although they never report D0, so only one that stops answering has failed. */
static void nodes_power_up(struct codec *codec)
{
	const int64_t deadline_ns = monotonic_ns() + POWER_TIMEOUT_NS;

	for (int tries = 0; tries < POWER_TRIES_MAX; tries++) {
		codec_verb(codec, codec->group_nid, VERB_SET_POWER, POWER_D0);
		if (!(codec_verb(codec, codec->group_nid, VERB_GET_POWER, 0) & POWER_HAS_FAILED))
			break;
		sleep_ns(POWER_POLL_NS);
	}
	node_await_power(codec, codec->group_nid, deadline_ns);
	for (unsigned nid = 0; nid < NID_COUNT; nid++)
		if (widget_has_power(&codec->widgets[nid]))
			codec_verb(codec, nid, VERB_SET_POWER, POWER_D0);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		FOR_EACH_ROUTE(route, codec, direction)
			for (unsigned i = 0; i < route->length; i++)
				if (widget_has_power(&codec->widgets[route->hops[i].nid]))
					node_await_power(codec, route->hops[i].nid, deadline_ns);
}

/* A codec that lost its power has forgotten them, and the next driver will want them. */
static void pin_defaults_restore(struct codec *codec)
{
	for (unsigned nid = 0; nid < NID_COUNT; nid++) {
		const uint32_t config = codec->widgets[nid].firmware_config;

		if (!widget_is(&codec->widgets[nid], WIDGET_PIN) ||
		    codec_verb(codec, nid, VERB_GET_PIN_DEFAULT, 0) == config)
			continue;
		for (unsigned byte = 0; byte < sizeof(config); byte++)
			codec_verb(codec, nid, VERB_SET_PIN_DEFAULT + byte,
				   config >> 8 * byte & UINT8_MAX);
	}
}

static void pins_disable(struct codec *codec)
{
	codec_send_sequences(codec, MOMENT_PINS_OFF);
	for (unsigned nid = 0; nid < NID_COUNT; nid++)
		if (widget_is(&codec->widgets[nid], WIDGET_PIN) && !pin_outlasts_sleep(codec, nid))
			codec_verb(codec, nid, VERB_SET_PIN_CONTROL, 0);
}

/* A pin that no route uses may still switch an amplifier. Returns whether any has a VREF. */
static bool vrefs_raise(struct codec *codec)
{
	bool has_any = false;

	for (unsigned nid = 0; nid < NID_COUNT; nid++) {
		if (codec->widgets[nid].vref != VREF_OFF) {
			codec_verb(codec, nid, VERB_SET_PIN_CONTROL, codec->widgets[nid].vref);
			has_any = true;
		}
	}
	return has_any;
}

/*
 * Boards hang their amplifier on any pin that has the EAPD signal, even one that is not wired, or
 * on GPIO lines, which are let go for off. Returns whether there is any such signal.
 */
static bool amplifiers_switch(struct codec *codec, bool is_on)
{
	const struct codec_settings *settings = &codec->settings;
	const unsigned driven = is_on ? settings->gpio_mask : 0;
	bool has_any = settings->gpio_mask != 0;

	if (settings->gpio_mask) {
		codec_verb(codec, codec->group_nid, VERB_SET_GPIO_ENABLED, driven);
		codec_verb(codec, codec->group_nid, VERB_SET_GPIO_OUTPUTS, driven);
		if (is_on)
			sleep_ns(GPIO_SETTLE_NS);
		codec_verb(codec, codec->group_nid, VERB_SET_GPIO_LEVELS,
			   settings->gpio_levels & driven);
	}
	for (unsigned nid = 0; nid < NID_COUNT; nid++) {
		const struct widget *pin = &codec->widgets[nid];

		if (pin_has_eapd(pin)) {
			codec_verb(codec, nid, VERB_SET_EAPD, pin_eapd(pin, is_on));
			has_any = true;
		}
	}
	return has_any;
}

int codec_power_up(struct codec *codec)
{
	const struct codec_settings *settings = &codec->settings;
	bool has_vref;

	codec->spdif_stream = (struct link_stream){ 0 };
	nodes_power_up(codec);
	codec_send_sequences(codec, MOMENT_AWAKE);
	amplifiers_switch(codec, false);
	codec_mute_all(codec);
	pin_defaults_restore(codec);
	pins_disable(codec);
	if (!codec->is_warm)
		codec_send_sequences(codec, MOMENT_COLD);
	has_vref = vrefs_raise(codec);
	if (settings->channels)
		codec_connect_outputs(codec);
	if (settings->records)
		codec_select_input(codec, settings->input_index);
	sleep_ns(PINS_SETTLE_NS);
	if (settings->channels) {
		codec_sense_jacks(codec);
		codec_update_outputs(codec);
	}
	if (amplifiers_switch(codec, true) || has_vref)
		sleep_ns(AMPLIFIER_START_NS);
	codec_send_sequences(codec, MOMENT_SETTLED);
	codec->is_warm = !codec->error;
	return codec->error;
}

int codec_power_down(struct codec *codec)
{
	codec_mute_all(codec);
	if (amplifiers_switch(codec, false))
		sleep_ns(AMPLIFIER_STOP_NS);
	pins_disable(codec);
	codec_verb(codec, codec->group_nid, VERB_SET_POWER, POWER_D3);
	return codec->error;
}
