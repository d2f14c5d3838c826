/*
 * Chooses a codec's analogue pins from what the firmware says is wired to them, and finds the
 * shortest way between each and a converter.
 */
#include <stdio.h>

#include "boomer/control.h"
#include "codec.h"

#define ANY_DAC ROOT_NID

static bool widget_is(const struct widget *widget, enum widget_type type)
{
	return widget->exists && WIDGET_TYPE(widget->caps) == type &&
	       !(widget->caps & WIDGET_IS_DIGITAL);
}

/* Breadth first, against the flow of sound. Only mixers and selectors pass sound on. */
static bool route_find(const struct codec *codec, unsigned sink_nid, unsigned goal_nid,
		       const bool is_barred[NID_COUNT], struct codec_route *found)
{
	struct codec_route queue[NID_COUNT] = { { 1, { { (uint8_t)sink_nid } } } };
	bool is_seen[NID_COUNT] = { false };
	unsigned queued = 1;

	is_seen[sink_nid] = true;
	for (const struct codec_route *route = queue; route < queue + queued; route++) {
		const struct widget *end = &codec->widgets[route->hops[route->length - 1].nid];

		for (unsigned i = 0; i < end->source_count && route->length < ROUTE_HOPS_MAX; i++) {
			const unsigned nid = end->sources[i];
			const struct widget *source = &codec->widgets[nid];

			if (is_seen[nid] || is_barred[nid])
				continue;
			is_seen[nid] = true;
			*found = *route;
			found->hops[found->length - 1].source_index = (uint8_t)i;
			found->hops[found->length++] = (struct hop){ (uint8_t)nid };
			if (goal_nid == ANY_DAC ? widget_is(source, WIDGET_DAC) : nid == goal_nid)
				return true;
			if (widget_is(source, WIDGET_MIXER) || widget_is(source, WIDGET_SELECTOR))
				queue[queued++] = *found;
		}
	}
	return false;
}

static bool pin_is_wired(const struct widget *widget, uint32_t needed_caps, enum pin_device device)
{
	return widget_is(widget, WIDGET_PIN) && widget->pin_caps & needed_caps &&
	       PIN_WIRING(widget->pin_config) != PIN_WIRING_NONE &&
	       PIN_DEVICE(widget->pin_config) == device;
}

/* The later line outputs of an association are the centre and the surrounds. */
static bool pin_is_front(const struct codec *codec, uint32_t config)
{
	if (PIN_DEVICE(config) != PIN_LINE_OUT || PIN_ASSOCIATION(config) == PIN_ASSOCIATION_ALONE)
		return true;
	for (const struct widget *other = codec->widgets; other < codec->widgets + NID_COUNT;
	     other++)
		if (pin_is_wired(other, PIN_CAN_OUTPUT, PIN_LINE_OUT) &&
		    PIN_ASSOCIATION(other->pin_config) == PIN_ASSOCIATION(config) &&
		    PIN_SEQUENCE(other->pin_config) < PIN_SEQUENCE(config))
			return false;
	return true;
}

static void outputs_find(struct codec *codec)
{
	static const enum pin_device devices[] = { PIN_SPEAKER, PIN_HEADPHONES, PIN_LINE_OUT };
	static const bool nothing_barred[NID_COUNT];
	unsigned *count = &codec->route_counts[DIRECTION_PLAY];

	for (size_t i = 0; i < ARRAY_SIZE(devices); i++)
		for (unsigned nid = 0; nid < NID_COUNT && *count < CODEC_ROUTES_MAX; nid++)
			if (pin_is_wired(&codec->widgets[nid], PIN_CAN_OUTPUT, devices[i]) &&
			    pin_is_front(codec, codec->widgets[nid].pin_config))
				*count += route_find(codec, nid, ANY_DAC, nothing_barred,
						     &codec->routes[DIRECTION_PLAY][*count]);
}

/* The first input settles the ADC, so that the source can change while a stream runs. */
static bool input_find(const struct codec *codec, unsigned pin_nid, const bool is_barred[NID_COUNT],
		       struct codec_route *found)
{
	if (codec->route_counts[DIRECTION_RECORD] > 0)
		return route_find(
			codec, route_converter(codec->routes[DIRECTION_RECORD], DIRECTION_RECORD),
			pin_nid, is_barred, found);
	for (unsigned nid = 0; nid < NID_COUNT; nid++)
		if (widget_is(&codec->widgets[nid], WIDGET_ADC) &&
		    route_find(codec, nid, pin_nid, is_barred, found))
			return true;
	return false;
}

static void inputs_find(struct codec *codec)
{
	/* A built-in microphone comes first: it is the one input sure to have something on it. */
	static const struct {
		enum pin_device device;
		bool is_built_in;
	} ranks[] = { { PIN_MIC, true },     { PIN_MIC, false }, { PIN_LINE_IN, false },
		      { PIN_LINE_IN, true }, { PIN_AUX, false }, { PIN_AUX, true },
		      { PIN_CD, true },      { PIN_CD, false } };
	unsigned *count = &codec->route_counts[DIRECTION_RECORD];
	bool is_barred[NID_COUNT] = { false };

	/* An input that shared a widget with an output would be heard, and might howl. */
	for (unsigned i = 0; i < codec->route_counts[DIRECTION_PLAY]; i++)
		for (unsigned hop = 0; hop < codec->routes[DIRECTION_PLAY][i].length; hop++)
			is_barred[codec->routes[DIRECTION_PLAY][i].hops[hop].nid] = true;

	for (size_t i = 0; i < ARRAY_SIZE(ranks); i++) {
		for (unsigned nid = 0; nid < NID_COUNT && *count < CODEC_ROUTES_MAX; nid++) {
			const struct widget *pin = &codec->widgets[nid];
			const bool is_built_in = PIN_WIRING(pin->pin_config) == PIN_WIRING_BUILT_IN;

			if (pin_is_wired(pin, PIN_CAN_INPUT, ranks[i].device) &&
			    is_built_in == ranks[i].is_built_in)
				*count += input_find(codec, nid, is_barred,
						     &codec->routes[DIRECTION_RECORD][*count]);
		}
	}
}

static const char *const pin_names[PIN_DEVICE_COUNT] = {
	[PIN_LINE_OUT] = PORT_LINE_OUT,
	[PIN_SPEAKER] = PORT_SPEAKER,
	[PIN_HEADPHONES] = PORT_HEADPHONES,
	[PIN_CD] = PORT_CD,
	[PIN_LINE_IN] = PORT_LINE_IN,
	[PIN_AUX] = PORT_AUX_IN,
	[PIN_MIC] = PORT_MIC,
};

/* The second pin of a kind is, for example, mic2. */
static void routes_name(struct codec *codec, enum direction direction)
{
	unsigned seen[PIN_DEVICE_COUNT] = { 0 };

	for (unsigned i = 0; i < codec->route_counts[direction]; i++) {
		struct codec_route *route = &codec->routes[direction][i];
		const enum pin_device device =
			PIN_DEVICE(codec->widgets[route_pin(route, direction)].pin_config);

		snprintf(route->name, sizeof(route->name), seen[device] ? "%s%u" : "%s",
			 pin_names[device], seen[device] + 1);
		seen[device]++;
	}
}

const char *codec_skip_reason(const struct codec *codec)
{
	if (!codec->group_nid)
		return "it has no audio function";
	return codec->route_counts[DIRECTION_PLAY] || codec->route_counts[DIRECTION_RECORD]
		       ? NULL
		       : "it has no analogue pin";
}

void codec_find_routes(struct codec *codec)
{
	outputs_find(codec);
	inputs_find(codec);
	routes_name(codec, DIRECTION_PLAY);
	routes_name(codec, DIRECTION_RECORD);
}
