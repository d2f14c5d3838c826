/*
 * Follows sound back through a codec's widgets as they are set now. Gains add up in whole quarter
 * decibels, so a route at 0 dB has a gain of exactly 1.
 */
#include <math.h>
#include <string.h>

#include "model.h"

#define BIASES_THAT_FEED 0x32U /* 50%, 80% and 100%, by their codes */
#define CONFIG_MIC_JACK  0x00a00000U
#define CONFIG_KIND_MASK 0xc0f00000U /* connectivity and device */

struct trace {
	const struct model_codec *codec;
	struct mix *mix;
	bool is_on_path[DUMP_NODES];
};

/* From some point to the end of the trace. */
struct gain {
	int quarter_db;
	double share; /* 0 once muted */
};

unsigned format_rate_hz(unsigned format)
{
	return (format & 0x4000 ? 44100 : 48000) * ((format >> 11 & 7) + 1) /
	       ((format >> 8 & 7) + 1);
}

unsigned format_bits(unsigned format)
{
	static const unsigned bits[8] = { 8, 16, 20, 24, 32 };

	return bits[format >> 4 & 7];
}

bool model_converter_takes(const struct model_codec *codec, unsigned nid, unsigned tag,
			   unsigned format)
{
	static const unsigned rates_hz[] = { 8000,  11025, 16000, 22050,  32000, 44100,
					     48000, 88200, 96000, 176400, 192000 };
	const struct dump_node *node = &codec->dump->nodes[nid];
	const struct node_settings *set = &codec->nodes[nid].set;
	const uint32_t offer =
		node->caps & CAP_FORMAT_OVERRIDE ? node->pcm_caps : codec->dump->defaults.pcm_caps;

	if (set->stream >> 4 != tag || (set->format & ~(unsigned)FORMAT_NOT_PCM) != format)
		return false;
	if (node->caps & CAP_DIGITAL ? !(set->digital & DIGITAL_ENABLE)
				     : set->format & FORMAT_NOT_PCM)
		return false;
	for (unsigned i = 0; i < ARRAY_SIZE(rates_hz); i++)
		if (rates_hz[i] == format_rate_hz(format))
			return offer >> i & 1 && offer >> (16 + (format >> 4 & 7)) & 1;
	return false;
}

/* An amplifier without steps only mutes. */
static struct gain amp_apply(struct gain gain, uint32_t caps, uint8_t setting)
{
	if (setting & AMP_MUTED)
		gain.share = 0;
	if (caps >> 8 & AMP_GAIN)
		gain.quarter_db += ((setting & AMP_GAIN) - (int)(caps & AMP_GAIN)) *
				   (int)((caps >> 16 & AMP_GAIN) + 1);
	return gain;
}

/* Some real pins report no capabilities, and work. */
static bool pin_can(uint32_t caps, uint32_t wanted)
{
	return !caps || caps & wanted;
}

static bool pin_lets_in(const struct model_codec *codec, unsigned nid)
{
	const struct dump_node *pin = &codec->dump->nodes[nid];
	const unsigned control = codec->nodes[nid].set.pin_control;
	const bool needs_bias = (pin->pin_config & CONFIG_KIND_MASK) == CONFIG_MIC_JACK &&
				pin->pin_caps >> PINCAP_VREF_SHIFT & BIASES_THAT_FEED;

	return pin_can(pin->pin_caps, PINCAP_INPUT) && control & PINCTL_INPUT &&
	       (!needs_bias || BIASES_THAT_FEED >> (control & PINCTL_VREF) & 1);
}

static bool pin_lets_out(const struct model_codec *codec, unsigned nid)
{
	const uint32_t caps = codec->dump->nodes[nid].pin_caps;
	const struct model_node *pin = &codec->nodes[nid];
	const struct node_settings *group = &codec->nodes[codec->dump->audio_nid].set;
	const unsigned driven = group->gpio_enable & group->gpio_direction;
	const unsigned high = driven & group->gpio_data, low = driven & ~high;

	if (caps & PINCAP_EAPD && !(pin->set.eapd & EAPD_ON) != pin->inverts_eapd)
		return false;
	if (pin->needs_vref && pin->needs_vref != (pin->set.pin_control & PINCTL_VREF))
		return false;
	return pin_can(caps, PINCAP_OUTPUT) && pin->set.pin_control & PINCTL_OUTPUT &&
	       !(pin->needs_gpio & ~high) && !(pin->needs_low_gpio & ~low) &&
	       model_gate_is_open(codec);
}

/* Where the chip lists a node that it lacks, or none, the wire is the one that Linux knows of. */
static unsigned wired_source(const struct dump_codec *dump, const struct dump_node *node,
			     unsigned index)
{
	const bool is_listed =
		index < node->source_count && dump->nodes[node->sources[index]].exists;

	return is_listed ? node->sources[index] : node->state.sources[index];
}

static void output_trace(struct trace *trace, unsigned nid, unsigned side, struct gain gain);

/* NOLINTNEXTLINE(misc-no-recursion): no widget is entered twice on a path */
static void inputs_trace(struct trace *trace, unsigned nid, unsigned side, struct gain gain)
{
	const struct dump_node *node = &trace->codec->dump->nodes[nid];
	const struct node_settings *set = &trace->codec->nodes[nid].set;
	const unsigned type = NODE_TYPE(node->caps);
	const unsigned count = MAX(node->source_count, node->state.source_count);

	for (unsigned i = 0; i < count; i++) {
		const unsigned source = wired_source(trace->codec->dump, node, i);
		struct gain through = gain;

		if (type != NODE_MIXER && count > 1 && i != set->selection)
			continue;
		/* No verb can reach the amplifier of an input past the sixteenth. */
		if (type != NODE_PIN)
			through = amp_apply(gain, model_amp_caps(trace->codec, nid, false),
					    set->input_amps[MIN(i, MODEL_AMP_INDICES - 1)][side]);
		if (node->caps & CAP_STEREO || type != NODE_MIXER) {
			output_trace(trace, source, side, through);
			continue;
		}
		through.share /= 2;
		output_trace(trace, source, 0, through);
		output_trace(trace, source, 1, through);
	}
}

/* What a widget offers to others. For a pin that is what comes in from outside. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static void output_trace(struct trace *trace, unsigned nid, unsigned side, struct gain gain)
{
	const struct model_codec *codec = trace->codec;
	const struct dump_node *node = &codec->dump->nodes[nid];
	const struct node_settings *set = &codec->nodes[nid].set;
	const unsigned type = NODE_TYPE(node->caps);

	if (gain.share == 0 || !node->exists || trace->is_on_path[nid] ||
	    !model_node_is_awake(codec, nid) || (type == NODE_PIN && !pin_lets_in(codec, nid)))
		return;
	if (!(node->caps & CAP_STEREO))
		side = 0;
	gain = amp_apply(gain, model_amp_caps(codec, nid, type != NODE_PIN),
			 type == NODE_PIN ? set->input_amps[0][side] : set->output_amp[side]);
	if (type == NODE_DAC || type == NODE_PIN) {
		trace->mix->gains[nid][side] += gain.share * pow(10, gain.quarter_db / 80.0);
	} else if (type == NODE_MIXER || type == NODE_SELECTOR) {
		trace->is_on_path[nid] = true;
		inputs_trace(trace, nid, side, gain);
		trace->is_on_path[nid] = false;
	}
}

void model_trace(const struct model_codec *codec, unsigned nid, unsigned side, struct mix *mix)
{
	const uint32_t caps = codec->dump->nodes[nid].caps;
	struct trace trace = { codec, mix };
	struct gain gain = { 0, 1 };

	memset(mix, 0, sizeof(*mix));
	if (!model_node_is_awake(codec, nid) || (side > 0 && !(caps & CAP_STEREO)))
		return;
	if (NODE_TYPE(caps) == NODE_PIN) {
		if (!pin_lets_out(codec, nid))
			return;
		gain = amp_apply(gain, model_amp_caps(codec, nid, true),
				 codec->nodes[nid].set.output_amp[side]);
	}
	trace.is_on_path[nid] = true;
	inputs_trace(&trace, nid, side, gain);
}
