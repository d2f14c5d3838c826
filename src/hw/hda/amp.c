/*
 * Sets a codec's amplifiers. Every one on an open route is at 0 dB, but for those that carry a
 * level or the boost. Gains are in quarters of a decibel, since amplifiers differ in their steps.
 */
#include "codec.h"

/* An amplifier with fewer is a switch or a boost, and software makes a better volume. */
#define LEVEL_STEPS_MIN 15U

struct amp {
	unsigned nid;
	unsigned selector; /* of VERB_SET_AMP */
	uint32_t caps;
};

/* A route's amplifiers, in the order that sound meets them. */
struct amp_chain {
	struct amp amps[2 * ROUTE_HOPS_MAX];
	unsigned count;
};

static struct amp_chain route_amps(const struct codec *codec, const struct codec_route *route)
{
	struct amp_chain chain = { .count = 0 };

	for (unsigned i = route->length; i-- > 0;) {
		const struct hop hop = route->hops[i];
		const struct widget *widget = &codec->widgets[hop.nid];
		/* A pin's two amplifiers face the jack, so only one of them is on the route. */
		const bool is_pin = widget_is(widget, WIDGET_PIN);

		if (widget->caps & WIDGET_HAS_INPUT_AMP && !(is_pin && i == 0) &&
		    hop.source_index < AMP_INDEX_COUNT)
			chain.amps[chain.count++] = (struct amp){
				hop.nid, AMP_SET_INPUT | AMP_SET_INDEX((unsigned)hop.source_index),
				widget->input_amp_caps
			};
		if (widget->caps & WIDGET_HAS_OUTPUT_AMP && !(is_pin && i > 0))
			chain.amps[chain.count++] =
				(struct amp){ hop.nid, AMP_SET_OUTPUT, widget->output_amp_caps };
	}
	return chain;
}

static void amp_write(struct codec *codec, struct amp amp, unsigned left, unsigned right)
{
	if (left == right) {
		codec_verb(codec, amp.nid, VERB_SET_AMP, amp.selector | AMP_SET_BOTH_SIDES | left);
		return;
	}
	codec_verb(codec, amp.nid, VERB_SET_AMP, amp.selector | AMP_SET_LEFT | left);
	codec_verb(codec, amp.nid, VERB_SET_AMP, amp.selector | AMP_SET_RIGHT | right);
}

static void widget_mute(struct codec *codec, unsigned nid)
{
	const struct widget *widget = &codec->widgets[nid];
	const unsigned inputs =
		widget_is(widget, WIDGET_PIN) ? 1 : CLAMP(widget->input_count, 1, AMP_INDEX_COUNT);

	if (widget->caps & WIDGET_HAS_OUTPUT_AMP)
		amp_write(codec, (struct amp){ nid, AMP_SET_OUTPUT }, AMP_SET_MUTE, AMP_SET_MUTE);
	for (unsigned i = 0; i < inputs && widget->caps & WIDGET_HAS_INPUT_AMP; i++) {
		/* Analog Devices puts a mixer between the link and the S/PDIF converter. */
		const bool is_link =
			widget_is(widget, WIDGET_MIXER) && widget->sources[i] == codec->group_nid;
		const unsigned gain =
			is_link ? AMP_OPEN_STEP(widget->input_amp_caps) : AMP_SET_MUTE;

		amp_write(codec, (struct amp){ nid, AMP_SET_INPUT | AMP_SET_INDEX(i) }, gain, gain);
	}
}

/* Those off the routes too: a mixer without amplifiers adds whatever reaches it. */
void codec_mute_all(struct codec *codec)
{
	for (unsigned nid = 0; nid < NID_COUNT; nid++)
		widget_mute(codec, nid);
}

static bool level_covers(const struct codec *codec, enum level level,
			 const struct codec_route *route)
{
	if (level != LEVEL_MASTER)
		return route->port == (enum port)level;
	return route->port != PORT_KIND_SPDIF && output_first_channel(codec, route) >= 0;
}

static bool level_owns(const struct codec *codec, enum level level, unsigned nid)
{
	FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY)
		for (unsigned i = 0; i < route->length; i++)
			if (route->hops[i].nid == nid && !level_covers(codec, level, route))
				return false;
	return true;
}

/* The widget nearest to the DAC that can set the level of no other output, or ROOT_NID. */
static unsigned level_nid(const struct codec *codec, enum level level,
			  const struct codec_route *route)
{
	for (unsigned i = route->length; i-- > 0;) {
		const unsigned nid = route->hops[i].nid;

		if (AMP_OPEN_STEP(codec->widgets[nid].output_amp_caps) >= LEVEL_STEPS_MIN &&
		    level_owns(codec, level, nid))
			return nid;
	}
	return ROOT_NID;
}

uint32_t codec_level_caps(const struct codec *codec, enum level level)
{
	uint32_t caps = 0;

	FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY) {
		const unsigned nid = level_nid(codec, level, route);

		if (!level_covers(codec, level, route))
			continue;
		if (nid == ROOT_NID)
			return 0;
		if (!caps)
			caps = codec->widgets[nid].output_amp_caps;
	}
	return caps;
}

static unsigned cut_to_gain(uint32_t caps, unsigned cut_qdb)
{
	const unsigned steps = (cut_qdb + AMP_STEP_QDB(caps) / 2) / AMP_STEP_QDB(caps);

	if (cut_qdb >= CUT_SILENT_QDB)
		return AMP_SET_MUTE;
	return AMP_OPEN_STEP(caps) - MIN(steps, AMP_OPEN_STEP(caps));
}

static unsigned amp_cut_qdb(const struct codec *codec, const struct codec_route *route,
			    struct amp amp, enum side side)
{
	const bool is_pin = amp.nid == route_pin(route, DIRECTION_PLAY);
	/* The centre, the LFE and a mono widget follow the louder side. */
	const bool is_middle = route->port == PORT_KIND_CENTRE_LFE ||
			       !(codec->widgets[amp.nid].caps & WIDGET_IS_STEREO);
	unsigned sum_qdb = 0;

	for (enum level level = 0; level < LEVEL_COUNT && amp.selector == AMP_SET_OUTPUT; level++) {
		const unsigned *cuts_qdb = codec->settings.cuts_qdb[level];
		const unsigned cut_qdb =
			is_middle ? MIN(cuts_qdb[SIDE_LEFT], cuts_qdb[SIDE_RIGHT]) : cuts_qdb[side];

		/* Often only the pin can mute. */
		if (level_covers(codec, level, route) &&
		    (amp.nid == level_nid(codec, level, route) ||
		     (is_pin && cut_qdb >= CUT_SILENT_QDB)))
			sum_qdb += cut_qdb;
	}
	return sum_qdb;
}

/* An output that is off is muted at its pin alone, since others may share the rest. */
void output_set_gains(struct codec *codec, const struct codec_route *route, bool is_on)
{
	const struct amp_chain chain = route_amps(codec, route);

	for (const struct amp *amp = chain.amps; amp < chain.amps + chain.count; amp++) {
		if (!is_on && amp->nid == route_pin(route, DIRECTION_PLAY))
			amp_write(codec, *amp, AMP_SET_MUTE, AMP_SET_MUTE);
		else
			amp_write(
				codec, *amp,
				cut_to_gain(amp->caps, amp_cut_qdb(codec, route, *amp, SIDE_LEFT)),
				cut_to_gain(amp->caps,
					    amp_cut_qdb(codec, route, *amp, SIDE_RIGHT)));
	}
}

static unsigned amp_boost_steps(const struct amp *amp)
{
	return AMP_TOP_STEP(amp->caps) - AMP_OPEN_STEP(amp->caps);
}

/* The boost goes as near to the microphone as it can, where it adds the least noise. */
void input_set_gains(struct codec *codec, const struct codec_route *route, bool is_on)
{
	const struct amp_chain chain = route_amps(codec, route);
	unsigned left_qdb = route->port == PORT_KIND_MIC ? codec->settings.boost_qdb : 0;

	for (const struct amp *amp = chain.amps; amp < chain.amps + chain.count; amp++) {
		const unsigned steps =
			MIN(left_qdb / AMP_STEP_QDB(amp->caps), amp_boost_steps(amp));
		const unsigned gain = is_on ? AMP_OPEN_STEP(amp->caps) + steps : AMP_SET_MUTE;

		amp_write(codec, *amp, gain, gain);
		left_qdb -= steps * AMP_STEP_QDB(amp->caps);
	}
}

unsigned input_headroom_qdb(const struct codec *codec, const struct codec_route *route)
{
	const struct amp_chain chain = route_amps(codec, route);
	unsigned sum_qdb = 0;

	for (const struct amp *amp = chain.amps; amp < chain.amps + chain.count; amp++)
		sum_qdb += amp_boost_steps(amp) * AMP_STEP_QDB(amp->caps);
	return sum_qdb;
}
