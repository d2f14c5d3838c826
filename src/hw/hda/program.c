/* Connects a codec's routes, and turns its pins on and off as the settings and the jacks say. */
#include "codec.h"

/* Every jack is read again whichever of them speaks, so one tag does for all. */
#define JACK_TAG 1U

static void route_connect(struct codec *codec, const struct codec_route *route)
{
	for (unsigned i = 0; i < route->length; i++) {
		const struct widget *widget = &codec->widgets[route->hops[i].nid];
		const bool is_input_pin = widget_is(widget, WIDGET_PIN) && i > 0;

		/* A digital converter that has a choice of sources has the link as its first. */
		if (widget->input_count > 1 && !widget_is(widget, WIDGET_MIXER) && !is_input_pin)
			codec_verb(codec, route->hops[i].nid, VERB_SET_CONNECTION,
				   route->hops[i].source_index);
	}
}

static enum vref pin_vref(const struct widget *pin)
{
	if (pin->vref_origin != ORIGIN_NONE || PIN_DEVICE(pin->pin_config) != PIN_MIC)
		return pin->vref;
	if (pin->pin_caps & PIN_CAN_BIAS_80)
		return VREF_80;
	return pin->pin_caps & PIN_CAN_BIAS_50 ? VREF_50 : VREF_OFF;
}

/* A pin that is off keeps the board's VREF, since an amplifier that others use may hang on it. */
static void pin_switch(struct codec *codec, const struct codec_route *route,
		       enum direction direction, bool is_on)
{
	const unsigned nid = route_pin(route, direction);
	const struct widget *pin = &codec->widgets[nid];
	const bool can_be_silenced =
		direction == DIRECTION_RECORD || pin->output_amp_caps & AMP_CAN_MUTE;
	unsigned control = direction == DIRECTION_PLAY ? PIN_CONTROL_OUTPUT : PIN_CONTROL_INPUT;

	if (PIN_DEVICE(pin->pin_config) == PIN_HEADPHONES && pin_may_have(pin, PIN_CAN_HEADPHONES))
		control |= PIN_CONTROL_HEADPHONES;
	is_on |= can_be_silenced && pin_may_stall(codec, nid);
	codec_verb(codec, nid, VERB_SET_PIN_CONTROL, is_on ? control | pin_vref(pin) : pin->vref);
}

/* The surrounds go with a line output. S/PDIF has a switch of its own. */
static bool output_is_chosen(const struct codec *codec, const struct codec_route *route)
{
	const struct codec_route *target = codec->settings.target;

	if (output_first_channel(codec, route) < 0)
		return false;
	if (!target || route == target || route->port == PORT_KIND_SPDIF)
		return true;
	return !route_is_front(route) && target->port == PORT_KIND_LINE_OUT;
}

/* A plug counts only in a jack that sounds, so that choosing the speaker is never silence. */
bool codec_has_sounding_plug(const struct codec *codec)
{
	const struct codec_route *routes = codec->routes[DIRECTION_PLAY];

	for (unsigned i = 0; i < codec->route_counts[DIRECTION_PLAY]; i++)
		if (codec->plugged_mask & 1U << i && output_is_chosen(codec, &routes[i]))
			return true;
	return false;
}

static bool speaker_gives_way(const struct codec *codec)
{
	return codec->settings.auto_mutes &&
	       (codec->link_has_plug || codec_has_sounding_plug(codec));
}

static bool output_is_on(const struct codec *codec, const struct codec_route *route)
{
	if (route->port == PORT_KIND_SPEAKER && speaker_gives_way(codec))
		return false;
	/* Level 0 is silence, even where no amplifier can mute. */
	if (route->port <= PORT_KIND_HEADPHONES) {
		const unsigned *cuts_qdb = codec->settings.cuts_qdb[route->port];

		if (MIN(cuts_qdb[SIDE_LEFT], cuts_qdb[SIDE_RIGHT]) >= CUT_SILENT_QDB)
			return false;
	}
	return output_is_chosen(codec, route);
}

bool output_has_sense(const struct codec *codec, const struct codec_route *route)
{
	const struct widget *pin = &codec->widgets[route_pin(route, DIRECTION_PLAY)];

	return route->port != PORT_KIND_SPEAKER && route->port != PORT_KIND_SPDIF &&
	       pin->pin_caps & PIN_CAN_SENSE && !(pin->pin_config & PIN_LACKS_SENSE);
}

void codec_connect_outputs(struct codec *codec)
{
	FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY) {
		const unsigned nid = route_pin(route, DIRECTION_PLAY);

		route_connect(codec, route);
		pin_switch(codec, route, DIRECTION_PLAY, output_is_on(codec, route));
		if (output_has_sense(codec, route) && codec->widgets[nid].caps & WIDGET_CAN_NOTIFY)
			codec_verb(codec, nid, VERB_SET_UNSOLICITED, UNSOLICITED_ENABLE | JACK_TAG);
	}
}

/* A pin is switched while its amplifier is muted. */
int codec_update_outputs(struct codec *codec)
{
	FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY) {
		const bool is_on = output_is_on(codec, route);

		if (output_first_channel(codec, route) < 0)
			continue;
		if (is_on)
			pin_switch(codec, route, DIRECTION_PLAY, true);
		output_set_gains(codec, route, is_on);
		if (!is_on)
			pin_switch(codec, route, DIRECTION_PLAY, false);
	}
	return codec->error;
}

int codec_sense_jacks(struct codec *codec)
{
	unsigned plugged_mask = 0;

	FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY) {
		const unsigned nid = route_pin(route, DIRECTION_PLAY);

		if (!output_has_sense(codec, route))
			continue;
		if (pin_needs_trigger(codec, nid))
			codec_verb(codec, nid, VERB_START_PIN_SENSE, 0);
		if (codec_verb(codec, nid, VERB_GET_PIN_SENSE, 0) & PIN_SENSE_PRESENT)
			plugged_mask |= 1U << (route - codec->routes[DIRECTION_PLAY]);
	}
	if (codec->error || plugged_mask == codec->plugged_mask)
		return codec->error;
	codec->plugged_mask = plugged_mask;
	return codec_update_outputs(codec);
}

void codec_close_input(struct codec *codec)
{
	const struct codec_route *route =
		&codec->routes[DIRECTION_RECORD][codec->settings.input_index];

	input_set_gains(codec, route, false);
	pin_switch(codec, route, DIRECTION_RECORD, false);
}

int codec_select_input(struct codec *codec, unsigned index)
{
	struct codec_settings *settings = &codec->settings;
	const struct codec_route *old = &codec->routes[DIRECTION_RECORD][settings->input_index];
	const struct codec_route *new = &codec->routes[DIRECTION_RECORD][index];
	const struct link_stream stream = settings->streams[STREAM_RECORD];
	const bool moves_stream = stream.tag && route_converter(old, DIRECTION_RECORD) !=
							route_converter(new, DIRECTION_RECORD);

	if (old != new)
		codec_close_input(codec);
	if (moves_stream)
		codec_set_stream(codec, STREAM_RECORD, (struct link_stream){ 0 });
	settings->input_index = index;
	if (moves_stream)
		codec_set_stream(codec, STREAM_RECORD, stream);
	route_connect(codec, new);
	pin_switch(codec, new, DIRECTION_RECORD, true);
	input_set_gains(codec, new, true);
	return codec->error;
}
