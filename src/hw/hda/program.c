/* Sets a codec up so that sound flows along its routes. */
#include <errno.h>

#include "boomer/util.h"
#include "codec.h"

#define POWER_TIMEOUT_NS (500 * NS_PER_MS)
#define POWER_POLL_NS    (1 * NS_PER_MS)

static unsigned routes_in_use(const struct codec *codec, enum direction direction)
{
	const unsigned count = codec->route_counts[direction];

	return direction == DIRECTION_PLAY ? count : MIN(count, 1);
}

static void group_power_up(struct codec *codec)
{
	const int64_t deadline_ns = monotonic_ns() + POWER_TIMEOUT_NS;

	codec_verb(codec, codec->group_nid, VERB_SET_POWER, POWER_D0);
	while (POWER_ACTUAL(codec_verb(codec, codec->group_nid, VERB_GET_POWER, 0)) != POWER_D0) {
		if (monotonic_ns() > deadline_ns)
			codec->error = -ETIMEDOUT;
		sleep_ns(POWER_POLL_NS);
	}
}

static void amp_open(struct codec *codec, unsigned nid, unsigned which, uint32_t caps)
{
	codec_verb(codec, nid, VERB_SET_AMP, which | AMP_SET_BOTH_SIDES | AMP_OPEN_STEP(caps));
}

/* A mixer adds all its inputs, and firmware may have left some of them open. */
static void hop_prepare(struct codec *codec, unsigned nid)
{
	const struct widget *widget = &codec->widgets[nid];

	if (widget->caps & WIDGET_HAS_POWER)
		codec_verb(codec, nid, VERB_SET_POWER, POWER_D0);
	if (WIDGET_TYPE(widget->caps) != WIDGET_MIXER || !(widget->caps & WIDGET_HAS_INPUT_AMP))
		return;
	for (unsigned i = 0; i < MIN(widget->source_count, AMP_INDEX_COUNT); i++)
		codec_verb(codec, nid, VERB_SET_AMP,
			   AMP_SET_INPUT | AMP_SET_BOTH_SIDES | AMP_SET_INDEX(i) | AMP_SET_MUTE);
}

static void hop_open(struct codec *codec, struct hop hop, enum direction direction)
{
	const struct widget *widget = &codec->widgets[hop.nid];
	const enum widget_type type = WIDGET_TYPE(widget->caps);
	/* A pin's two amplifiers face the jack, so only one of them is on the route. */
	const bool is_output_pin = type == WIDGET_PIN && direction == DIRECTION_PLAY;
	const bool is_input_pin = type == WIDGET_PIN && direction == DIRECTION_RECORD;

	if (widget->source_count > 1 && type != WIDGET_MIXER && !is_input_pin)
		codec_verb(codec, hop.nid, VERB_SET_CONNECTION, hop.source_index);
	if (widget->caps & WIDGET_HAS_INPUT_AMP && !is_output_pin &&
	    hop.source_index < AMP_INDEX_COUNT)
		amp_open(codec, hop.nid, AMP_SET_INPUT | AMP_SET_INDEX((unsigned)hop.source_index),
			 widget->input_amp_caps);
	if (widget->caps & WIDGET_HAS_OUTPUT_AMP && !is_input_pin)
		amp_open(codec, hop.nid, AMP_SET_OUTPUT, widget->output_amp_caps);
}

static void pin_enable(struct codec *codec, unsigned nid, enum direction direction)
{
	const uint32_t caps = codec->widgets[nid].pin_caps;
	const enum pin_device device = PIN_DEVICE(codec->widgets[nid].pin_config);
	unsigned control = direction == DIRECTION_PLAY ? PIN_CONTROL_OUTPUT : PIN_CONTROL_INPUT;

	if (device == PIN_HEADPHONES && caps & PIN_CAN_HEADPHONES)
		control |= PIN_CONTROL_HEADPHONES;
	if (device == PIN_MIC && caps & (PIN_CAN_BIAS_80 | PIN_CAN_BIAS_50))
		control |= caps & PIN_CAN_BIAS_80 ? PIN_CONTROL_BIAS_80 : PIN_CONTROL_BIAS_50;
	codec_verb(codec, nid, VERB_SET_PIN_CONTROL, control);
}

/* Boards hang their amplifier on any pin that has the signal, even one that is not wired. */
static void amplifiers_enable(struct codec *codec)
{
	for (unsigned nid = 0; nid < NID_COUNT; nid++)
		if (codec->widgets[nid].pin_caps & PIN_HAS_EAPD)
			codec_verb(codec, nid, VERB_SET_EAPD, EAPD_AMPLIFIER_ON);
}

int codec_enable(struct codec *codec, enum direction direction)
{
	const struct codec_route *routes =
		codec->routes[direction] + (direction == DIRECTION_RECORD ? codec->input_index : 0);
	const struct codec_route *end = routes + routes_in_use(codec, direction);

	group_power_up(codec);
	/* Routes may share a mixer, so all the muting comes before any unmuting. */
	for (const struct codec_route *route = routes; route < end; route++)
		for (unsigned i = 0; i < route->length; i++)
			hop_prepare(codec, route->hops[i].nid);
	for (const struct codec_route *route = routes; route < end; route++) {
		for (unsigned i = 0; i < route->length; i++)
			hop_open(codec, route->hops[i], direction);
		pin_enable(codec, route_pin(route, direction), direction);
	}
	if (direction == DIRECTION_PLAY)
		amplifiers_enable(codec);
	return codec->error;
}

int codec_select_outputs(struct codec *codec, unsigned route_mask)
{
	for (unsigned i = 0; i < codec->route_counts[DIRECTION_PLAY]; i++) {
		const unsigned nid = route_pin(&codec->routes[DIRECTION_PLAY][i], DIRECTION_PLAY);

		if (route_mask & 1U << i)
			pin_enable(codec, nid, DIRECTION_PLAY);
		else
			codec_verb(codec, nid, VERB_SET_PIN_CONTROL, 0);
	}
	return codec->error;
}

int codec_set_stream(struct codec *codec, enum direction direction, unsigned tag, unsigned format)
{
	for (unsigned i = 0; i < routes_in_use(codec, direction); i++) {
		const unsigned nid = route_converter(&codec->routes[direction][i], direction);

		if (tag)
			codec_verb(codec, nid, VERB_SET_FORMAT, format);
		codec_verb(codec, nid, VERB_SET_STREAM, STREAM_TAG(tag));
	}
	return codec->error;
}

uint32_t codec_pcm_caps(const struct codec *codec, enum direction direction)
{
	uint32_t caps = UINT32_MAX;

	for (unsigned i = 0; i < routes_in_use(codec, direction); i++)
		caps &= codec->widgets[route_converter(&codec->routes[direction][i], direction)]
				.pcm_caps;
	return caps;
}
