/*
 * Chooses a codec's pins from what the firmware says is wired to them, and finds a way between
 * each and a converter. The kind of device counts first, since associations are often untidy.
 */
#include <stdio.h>
#include <string.h>

#include "boomer/control.h"
#include "codec.h"

#define ANY_DAC        ROOT_NID
#define PORT_KIND_NONE PORT_KIND_COUNT
#define SURROUND_PAIRS 3U
/* One choice of a control is taken by `all`, or by `stereo-mix`. */
#define CHOICE_ROUTES_MAX (CONTROL_CHOICES_MAX - 1)
/* Bounds the search for the surrounds on a codec that claims to have many more. */
#define DACS_MAX 8U

struct nid_set {
	bool has[NID_COUNT];
};

struct plan {
	struct codec_route routes[CODEC_ROUTES_MAX];
	unsigned count;
};

static void nid_set_add(struct nid_set *set, const struct codec_route *route)
{
	for (unsigned i = 0; i < route->length; i++)
		set->has[route->hops[i].nid] = true;
}

static bool widget_is_digital(const struct widget *widget)
{
	return widget->caps & WIDGET_IS_DIGITAL;
}

/* The shortest way, against the flow of sound. Only mixers and selectors pass sound on. */
static bool route_find(const struct codec *codec, unsigned sink_nid, unsigned goal_nid,
		       struct nid_set barred, struct codec_route *found)
{
	struct codec_route queue[NID_COUNT] = { { 1, { { (uint8_t)sink_nid } } } };
	const bool is_digital = widget_is_digital(&codec->widgets[sink_nid]);
	unsigned queued = 1;

	barred.has[sink_nid] = true;
	for (const struct codec_route *route = queue; route < queue + queued; route++) {
		const struct widget *end = &codec->widgets[route->hops[route->length - 1].nid];

		for (unsigned i = 0; i < end->source_count && route->length < ROUTE_HOPS_MAX; i++) {
			const unsigned nid = end->sources[i];
			const struct widget *source = &codec->widgets[nid];

			if (barred.has[nid])
				continue;
			barred.has[nid] = true;
			*found = *route;
			found->hops[found->length - 1].source_index = (uint8_t)i;
			found->hops[found->length++] = (struct hop){ (uint8_t)nid };
			if (goal_nid != ANY_DAC ? nid == goal_nid
						: widget_is(source, WIDGET_DAC) &&
							  widget_is_digital(source) == is_digital)
				return true;
			if (widget_is(source, WIDGET_MIXER) || widget_is(source, WIDGET_SELECTOR))
				queue[queued++] = *found;
		}
	}
	return false;
}

/* What a pin is by itself: which line outputs are surrounds depends on the others. */
static enum port pin_classify(const struct widget *pin)
{
	static const struct {
		uint32_t needed_caps;
		enum port port;
	} kinds[PIN_DEVICE_COUNT] = {
		[PIN_LINE_OUT] = { PIN_CAN_OUTPUT, PORT_KIND_LINE_OUT },
		[PIN_SPEAKER] = { PIN_CAN_OUTPUT, PORT_KIND_SPEAKER },
		[PIN_HEADPHONES] = { PIN_CAN_OUTPUT, PORT_KIND_HEADPHONES },
		[PIN_SPDIF_OUT] = { PIN_CAN_OUTPUT, PORT_KIND_SPDIF },
		[PIN_DIGITAL_OUT] = { PIN_CAN_OUTPUT, PORT_KIND_SPDIF },
		[PIN_MIC] = { PIN_CAN_INPUT, PORT_KIND_MIC },
		[PIN_LINE_IN] = { PIN_CAN_INPUT, PORT_KIND_LINE_IN },
		[PIN_AUX] = { PIN_CAN_INPUT, PORT_KIND_AUX_IN },
		[PIN_CD] = { PIN_CAN_INPUT, PORT_KIND_CD },
	};
	const enum pin_device device = PIN_DEVICE(pin->pin_config);
	const enum port port = kinds[device].port;

	if (!pin_is_wired(pin) || !kinds[device].needed_caps ||
	    !pin_may_have(pin, kinds[device].needed_caps))
		return PORT_KIND_NONE;
	if (port != PORT_KIND_MIC && widget_is_digital(pin) != (port == PORT_KIND_SPDIF))
		return PORT_KIND_NONE;
	if (port == PORT_KIND_SPDIF && pin->pin_caps & (PIN_CAN_HDMI | PIN_CAN_DISPLAYPORT))
		return PORT_KIND_NONE;
	/* An output without a jack is a speaker, whatever the firmware calls it. */
	if (port <= PORT_KIND_LINE_OUT && PIN_WIRING(pin->pin_config) == PIN_WIRING_BUILT_IN)
		return PORT_KIND_SPEAKER;
	return port;
}

/* The line outputs of an association in the order of their sequence, the first of each number. */
static unsigned association_list(const struct codec *codec, unsigned association,
				 uint8_t nids[1 + SURROUND_PAIRS])
{
	unsigned count = 0;

	for (unsigned sequence = 0; sequence <= PIN_SEQUENCE(~0U); sequence++) {
		for (unsigned nid = 0; nid < NID_COUNT && count <= SURROUND_PAIRS; nid++) {
			const struct widget *pin = &codec->widgets[nid];

			if (pin_classify(pin) == PORT_KIND_LINE_OUT &&
			    PIN_ASSOCIATION(pin->pin_config) == association &&
			    PIN_SEQUENCE(pin->pin_config) == sequence) {
				nids[count++] = (uint8_t)nid;
				break;
			}
		}
	}
	return count;
}

/* The pins for centre and LFE, rear and side, or ROOT_NID: the first association to have any. */
static void surround_pins_find(const struct codec *codec, uint8_t pins[SURROUND_PAIRS])
{
	for (unsigned association = PIN_ASSOCIATION_NONE + 1; association < PIN_ASSOCIATION_ALONE;
	     association++) {
		uint8_t nids[1 + SURROUND_PAIRS] = { ROOT_NID };
		const unsigned count = association_list(codec, association, nids);

		/* Two jacks are quadraphony, unless the second has the centre's own number. */
		if (count == 2 && PIN_SEQUENCE(codec->widgets[nids[1]].pin_config) != 1) {
			nids[2] = nids[1];
			nids[1] = ROOT_NID;
		}
		memcpy(pins, nids + 1, SURROUND_PAIRS);
		if (count > 1)
			return;
	}
}

/* A selector has one position, so from the first widget that two routes share they are one. */
static void route_join(struct codec_route *route, const struct plan *plan)
{
	for (unsigned i = 1; i < route->length; i++)
		for (const struct codec_route *other = plan->routes;
		     other < plan->routes + plan->count; other++)
			for (unsigned j = 1; j < other->length; j++) {
				if (other->hops[j].nid != route->hops[i].nid)
					continue;
				route->length = i + other->length - j;
				if (route->length <= ROUTE_HOPS_MAX)
					memcpy(route->hops + i, other->hops + j,
					       (other->length - j) * sizeof(struct hop));
				return;
			}
}

/* A stereo way of its own is best, since the output can then have a level of its own. */
static void plan_add_mirror(struct plan *plan, const struct codec *codec, unsigned nid,
			    enum port port, const struct nid_set *barred)
{
	const bool has_fixed_dac = codec->front_dac_nid && port != PORT_KIND_SPDIF;
	struct nid_set avoided = *barred;
	struct codec_route route;

	for (unsigned i = 0; i < plan->count; i++)
		nid_set_add(&avoided, &plan->routes[i]);
	for (unsigned other = 0; other < NID_COUNT; other++)
		avoided.has[other] |=
			codec->widgets[nid].caps & ~codec->widgets[other].caps & WIDGET_IS_STEREO;
	if (!(has_fixed_dac && route_find(codec, nid, codec->front_dac_nid, *barred, &route)) &&
	    !route_find(codec, nid, ANY_DAC, avoided, &route) &&
	    !route_find(codec, nid, ANY_DAC, *barred, &route))
		return;
	route_join(&route, plan);
	route.port = port;
	if (route.length <= ROUTE_HOPS_MAX)
		plan->routes[plan->count++] = route;
}

/*
 * Routes each surround pin to the given DAC, or not at all for ROOT_NID, and then every other
 * analogue output through what is left. A surround pin without a DAC is one more front output.
 */
static bool plan_make(struct plan *plan, const struct codec *codec,
		      const uint8_t pins[SURROUND_PAIRS], const uint8_t dacs[SURROUND_PAIRS])
{
	struct plan surrounds = { 0 };
	struct nid_set taken = { 0 };

	for (unsigned pair = 0; pair < SURROUND_PAIRS; pair++) {
		struct codec_route *route = &surrounds.routes[surrounds.count];

		if (dacs[pair] == ROOT_NID)
			continue;
		if (pins[pair] == ROOT_NID ||
		    !route_find(codec, pins[pair], dacs[pair], taken, route))
			return false;
		route->port = PORT_KIND_CENTRE_LFE + pair;
		nid_set_add(&taken, route);
		surrounds.count++;
	}
	plan->count = 0;
	for (enum port port = 0; port <= PORT_KIND_LINE_OUT; port++)
		for (unsigned nid = 0; nid < NID_COUNT && plan->count < CHOICE_ROUTES_MAX; nid++)
			if (!taken.has[nid] && pin_classify(&codec->widgets[nid]) == port)
				plan_add_mirror(plan, codec, nid, port, &taken);
	for (unsigned i = 0; i < surrounds.count; i++)
		plan->routes[plan->count++] = surrounds.routes[i];
	return plan->count > surrounds.count;
}

/* Outputs that sound count most, then surround pairs, then the fewest widgets on the way. */
static unsigned plan_score(const struct plan *plan)
{
	const unsigned surround_worth = CODEC_ROUTES_MAX * ROUTE_HOPS_MAX;
	const unsigned output_worth = (SURROUND_PAIRS + 1) * surround_worth;
	unsigned score = 0;

	for (const struct codec_route *route = plan->routes; route < plan->routes + plan->count;
	     route++)
		score +=
			output_worth + (route_is_front(route) ? 0 : surround_worth) - route->length;
	return score;
}

/* A greedy choice can take the one DAC that another pin has, so every choice is tried. */
static struct plan analogue_outputs_plan(const struct codec *codec)
{
	uint8_t pins[SURROUND_PAIRS], choices[1 + DACS_MAX] = { ROOT_NID };
	struct plan best = { 0 }, plan;
	unsigned count = 1;

	surround_pins_find(codec, pins);
	for (unsigned nid = 0; nid < NID_COUNT && count < ARRAY_SIZE(choices); nid++)
		if (widget_is(&codec->widgets[nid], WIDGET_DAC) &&
		    !widget_is_digital(&codec->widgets[nid]) && nid != codec->front_dac_nid)
			choices[count++] = (uint8_t)nid;
	/* From the last DAC down, which leaves the first, often the best, to the front. */
	for (unsigned i = count * count * count; i-- > 0;) {
		const uint8_t dacs[] = { choices[i / count % count], choices[i % count],
					 choices[i / count / count] };

		if (plan_make(&plan, codec, pins, dacs) && plan_score(&plan) > plan_score(&best))
			best = plan;
	}
	return best;
}

static void outputs_find(struct codec *codec)
{
	static const struct nid_set nothing;
	struct plan plan = analogue_outputs_plan(codec);
	struct nid_set analogue = nothing;

	for (unsigned i = 0; i < plan.count; i++)
		nid_set_add(&analogue, &plan.routes[i]);
	/* A wire to the graphics card is S/PDIF too, but a socket comes before it. */
	for (int is_wire = 0; is_wire <= 1 && plan.count > 0; is_wire++)
		for (unsigned nid = 0; nid < NID_COUNT && plan.count < CODEC_ROUTES_MAX; nid++)
			if (pin_classify(&codec->widgets[nid]) == PORT_KIND_SPDIF &&
			    (PIN_LOCATION(codec->widgets[nid].pin_config) == PIN_LOCATION_HDMI) ==
				    is_wire)
				plan_add_mirror(&plan, codec, nid, PORT_KIND_SPDIF, &analogue);
	memcpy(codec->routes[DIRECTION_PLAY], plan.routes, sizeof(plan.routes));
	codec->route_counts[DIRECTION_PLAY] = plan.count;
}

/* Only one input is open at a time, so inputs may share widgets, or use different ADCs. */
static void input_add(struct codec *codec, unsigned pin_nid, const struct nid_set *barred)
{
	unsigned *count = &codec->route_counts[DIRECTION_RECORD];
	struct codec_route route;

	for (unsigned nid = 0; nid < NID_COUNT && *count < CHOICE_ROUTES_MAX; nid++) {
		if (widget_is(&codec->widgets[nid], WIDGET_ADC) &&
		    !widget_is_digital(&codec->widgets[nid]) &&
		    route_find(codec, nid, pin_nid, *barred, &route)) {
			route.port = pin_classify(&codec->widgets[pin_nid]);
			codec->routes[DIRECTION_RECORD][(*count)++] = route;
			return;
		}
	}
}

static void inputs_find(struct codec *codec)
{
	struct nid_set barred = { 0 };

	/* An input that shared a widget with an output would be heard, and might howl. */
	FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY)
		nid_set_add(&barred, route);
	/* A built-in microphone comes first: it is the one input sure to have something on it. */
	for (enum port port = PORT_KIND_MIC; port < PORT_KIND_COUNT; port++)
		for (int is_later = 0; is_later <= 1; is_later++)
			for (unsigned nid = 0; nid < NID_COUNT; nid++) {
				const struct widget *pin = &codec->widgets[nid];
				const bool is_built_in =
					PIN_WIRING(pin->pin_config) == PIN_WIRING_BUILT_IN;

				if (pin_classify(pin) == port &&
				    (is_built_in != (port == PORT_KIND_MIC)) == is_later)
					input_add(codec, nid, &barred);
			}
}

void port_name(enum port port, unsigned number, char name[ROUTE_NAME_BYTES])
{
	static const char *const names[PORT_KIND_COUNT] = {
		[PORT_KIND_SPEAKER] = PORT_SPEAKER,
		[PORT_KIND_HEADPHONES] = PORT_HEADPHONES,
		[PORT_KIND_LINE_OUT] = PORT_LINE_OUT,
		[PORT_KIND_CENTRE_LFE] = "center-lfe",
		[PORT_KIND_REAR] = "rear",
		[PORT_KIND_SIDE] = "side",
		[PORT_KIND_SPDIF] = "spdif",
		[PORT_KIND_MIC] = PORT_MIC,
		[PORT_KIND_LINE_IN] = PORT_LINE_IN,
		[PORT_KIND_AUX_IN] = PORT_AUX_IN,
		[PORT_KIND_CD] = PORT_CD,
	};

	snprintf(name, ROUTE_NAME_BYTES, number > 1 ? "%s%hhu" : "%s", names[port],
		 (uint8_t)number);
}

static void routes_name(struct codec_route *routes, unsigned count)
{
	unsigned seen[PORT_KIND_COUNT] = { 0 };

	for (struct codec_route *route = routes; route < routes + count; route++) {
		port_name(route->port, ++seen[route->port], route->name);
		memcpy(route->choice, route->name, sizeof(route->choice));
	}
}

void codec_find_routes(struct codec *codec)
{
	codec->route_counts[DIRECTION_RECORD] = 0;
	outputs_find(codec);
	inputs_find(codec);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		routes_name(codec->routes[direction], codec->route_counts[direction]);
}

const char *codec_skip_reason(const struct codec *codec)
{
	bool has_analogue_pin = false, has_digital_pin = false;

	if (codec->route_counts[DIRECTION_PLAY] || codec->route_counts[DIRECTION_RECORD])
		return NULL;
	for (const struct widget *pin = codec->widgets; pin < codec->widgets + NID_COUNT; pin++) {
		has_analogue_pin |= widget_is(pin, WIDGET_PIN) && !widget_is_digital(pin);
		has_digital_pin |= widget_is(pin, WIDGET_PIN) && widget_is_digital(pin);
	}
	if (has_analogue_pin)
		return "the firmware wires none of its analogue pins to a converter; "
		       "describe them with hda_pin in boomer.conf";
	if (has_digital_pin)
		return "it has only digital pins, and HDMI and DisplayPort need the graphics driver";
	return codec->has_modem ? "it is a modem" : "it has no audio function";
}
