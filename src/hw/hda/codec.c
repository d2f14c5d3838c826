/* Reads a codec's widgets and their connections. Whatever it answers, no bound is passed. */
#include "codec.h"

#include "util/util.h"

uint32_t codec_verb(struct codec *codec, unsigned nid, enum verb verb, unsigned payload)
{
	uint32_t response = 0;

	if (!codec->error)
		codec->error = codec->send(codec->context,
					   COMMAND(codec->address, nid, verb, payload), &response);
	return codec->error ? 0 : response;
}

static uint32_t parameter_get(struct codec *codec, unsigned nid, enum parameter parameter)
{
	return codec_verb(codec, nid, VERB_GET_PARAMETER, parameter);
}

/* Some widgets claim capabilities of their own and then report none. */
static uint32_t parameter_inherit(struct codec *codec, unsigned nid, enum parameter parameter,
				  bool is_own)
{
	const uint32_t own = is_own ? parameter_get(codec, nid, parameter) : 0;

	return own ? own : parameter_get(codec, codec->group_nid, parameter);
}

/* An entry with its top bit set stands for every node after the entry before it, up to itself. */
static void sources_read(struct codec *codec, unsigned nid, struct widget *widget)
{
	const uint32_t shape = parameter_get(codec, nid, PARAMETER_CONNECTION_COUNT);
	const unsigned entry_bits = shape & CONNECTIONS_ARE_LONG ? 16 : 8;
	const unsigned range_flag = 1U << (entry_bits - 1), entries_per_word = 32 / entry_bits;
	unsigned previous = 0;
	uint32_t word = 0;

	for (unsigned i = 0; i < CONNECTION_COUNT(shape); i++, word >>= entry_bits) {
		unsigned last;

		if (i % entries_per_word == 0)
			word = codec_verb(codec, nid, VERB_GET_CONNECTIONS, i);
		last = word & (range_flag - 1);
		for (unsigned source = word & range_flag && i > 0 ? previous + 1 : last;
		     source <= last && widget->source_count < CONNECTIONS_MAX; source++)
			widget->sources[widget->source_count++] =
				(uint8_t)(source < NID_COUNT ? source : ROOT_NID);
		previous = last;
	}
}

static void widget_read(struct codec *codec, unsigned nid)
{
	struct widget *widget = &codec->widgets[nid];
	const uint32_t caps = parameter_get(codec, nid, PARAMETER_WIDGET_CAPS);
	const enum widget_type type = WIDGET_TYPE(caps);

	*widget = (struct widget){ .exists = true, .caps = caps };
	if (type == WIDGET_DAC || type == WIDGET_ADC)
		widget->pcm_caps = parameter_inherit(codec, nid, PARAMETER_PCM_CAPS,
						     caps & WIDGET_HAS_OWN_PCM_CAPS);
	if (caps & WIDGET_HAS_INPUT_AMP)
		widget->input_amp_caps = parameter_inherit(codec, nid, PARAMETER_INPUT_AMP_CAPS,
							   caps & WIDGET_HAS_OWN_AMP_CAPS);
	if (caps & WIDGET_HAS_OUTPUT_AMP)
		widget->output_amp_caps = parameter_inherit(codec, nid, PARAMETER_OUTPUT_AMP_CAPS,
							    caps & WIDGET_HAS_OWN_AMP_CAPS);
	if (type == WIDGET_PIN) {
		widget->pin_caps = parameter_get(codec, nid, PARAMETER_PIN_CAPS);
		widget->firmware_config = codec_verb(codec, nid, VERB_GET_PIN_DEFAULT, 0);
		widget->pin_config = widget->firmware_config;
	}
	if (caps & WIDGET_HAS_CONNECTIONS)
		sources_read(codec, nid, widget);
	widget->input_count = widget->source_count;
}

struct nid_range {
	unsigned first, end;
};

static struct nid_range children_get(struct codec *codec, unsigned nid)
{
	const uint32_t answer = parameter_get(codec, nid, PARAMETER_CHILDREN);

	return (struct nid_range){ MAX(CHILDREN_FIRST(answer), ROOT_NID + 1),
				   MIN(CHILDREN_FIRST(answer) + CHILDREN_COUNT(answer),
				       NID_COUNT) };
}

int codec_read(struct codec *codec)
{
	struct nid_range range;

	codec->vendor = parameter_get(codec, ROOT_NID, PARAMETER_VENDOR);
	range = children_get(codec, ROOT_NID);
	for (unsigned nid = range.first; nid < range.end && !codec->group_nid; nid++) {
		const unsigned type = GROUP_TYPE(parameter_get(codec, nid, PARAMETER_GROUP_TYPE));

		codec->has_modem |= type == GROUP_TYPE_MODEM;
		if (type == GROUP_TYPE_AUDIO)
			codec->group_nid = nid;
	}
	if (!codec->group_nid)
		return codec->error;

	codec->subsystem = codec_verb(codec, codec->group_nid, VERB_GET_SUBSYSTEM, 0);
	range = children_get(codec, codec->group_nid);
	for (unsigned nid = range.first; nid < range.end; nid++)
		widget_read(codec, nid);
	return codec->error;
}
