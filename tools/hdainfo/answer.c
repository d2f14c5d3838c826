/*
 * Answers an HDA codec's read-only verbs from a dump (HDA specification, sections 7.3.3 and 7.3.4).
 * It defines its own constants, so that a wrong one in the driver's headers shows in the tests
 * instead of being shared. Any thread.
 */
#include "answer.h"

#include "util/util.h"

enum {
	GET_PARAMETER = 0xf00,
	GET_CONNECTION_ENTRIES = 0xf02,
	GET_CONFIGURATION_DEFAULT = 0xf1c,
	GET_SUBSYSTEM = 0xf20,
};

enum {
	VENDOR_ID = 0x00,
	REVISION_ID = 0x02,
	SUBORDINATE_NODES = 0x04,
	FUNCTION_GROUP_TYPE = 0x05,
	WIDGET_CAPABILITIES = 0x09,
	PCM_SIZES_AND_RATES = 0x0a,
	STREAM_FORMATS = 0x0b,
	PIN_CAPABILITIES = 0x0c,
	INPUT_AMP_CAPABILITIES = 0x0d,
	CONNECTION_LIST_LENGTH = 0x0e,
	GPIO_COUNT = 0x11,
	OUTPUT_AMP_CAPABILITIES = 0x12,
	PARAMETER_COUNT
};

#define AUDIO_FUNCTION     1U
#define MODEM_FUNCTION     2U
#define VENDOR_WIDGET_CAPS 0xf00000U
#define ENTRIES_PER_ANSWER 4U

static uint32_t root_parameter(const struct dump_codec *codec, unsigned id)
{
	const unsigned last = MAX(codec->audio_nid, codec->modem_nid);
	const unsigned lower = MIN(codec->audio_nid, codec->modem_nid);
	const unsigned first = lower ? lower : last;
	const uint32_t answers[PARAMETER_COUNT] = {
		[VENDOR_ID] = codec->vendor,
		[REVISION_ID] = codec->revision,
		[SUBORDINATE_NODES] = last ? first << 16 | (last - first + 1) : 0,
	};

	return answers[id];
}

static uint32_t node_parameter(const struct dump_node *node, unsigned id)
{
	const uint32_t answers[PARAMETER_COUNT] = {
		[WIDGET_CAPABILITIES] = node->caps,
		[PCM_SIZES_AND_RATES] = node->pcm_caps,
		[STREAM_FORMATS] = node->stream_formats,
		[PIN_CAPABILITIES] = node->pin_caps,
		[INPUT_AMP_CAPABILITIES] = node->input_amp_caps,
		[CONNECTION_LIST_LENGTH] = node->source_count,
		[OUTPUT_AMP_CAPABILITIES] = node->output_amp_caps,
	};

	return answers[id];
}

static uint32_t audio_group_parameter(const struct dump_codec *codec, unsigned id)
{
	const uint32_t answers[PARAMETER_COUNT] = {
		[SUBORDINATE_NODES] = codec->first_nid << 16 | codec->node_count,
		[FUNCTION_GROUP_TYPE] = AUDIO_FUNCTION,
		[GPIO_COUNT] = codec->gpio_caps,
	};

	return answers[id] | node_parameter(&codec->defaults, id);
}

static uint32_t parameter_answer(const struct dump_codec *codec, unsigned nid, unsigned id)
{
	if (id >= PARAMETER_COUNT)
		return 0;
	if (nid == 0)
		return root_parameter(codec, id);
	if (nid == codec->audio_nid)
		return audio_group_parameter(codec, id);
	if (nid == codec->modem_nid)
		return id == FUNCTION_GROUP_TYPE ? MODEM_FUNCTION : 0;
	if (codec->nodes[nid].exists)
		return node_parameter(&codec->nodes[nid], id);
	/* All zeroes would make a DAC of a node that the dump has lost. */
	return id == WIDGET_CAPABILITIES ? VENDOR_WIDGET_CAPS : 0;
}

static uint32_t entries_answer(const struct dump_node *node, unsigned first)
{
	uint32_t answer = 0;

	for (unsigned i = 0; i < ENTRIES_PER_ANSWER && first + i < node->source_count; i++)
		answer |= (uint32_t)node->sources[first + i] << 8 * i;
	return answer;
}

int dump_answer(void *context, uint32_t command, uint32_t *response)
{
	const struct dump_codec *codec = context;
	const unsigned nid = command >> 20 & 0xff, verb = command >> 8 & 0xfff;
	const unsigned payload = command & 0xff;

	*response = 0;
	if (nid >= DUMP_NODES)
		return 0;
	if (verb == GET_PARAMETER)
		*response = parameter_answer(codec, nid, payload);
	else if (verb == GET_CONNECTION_ENTRIES)
		*response = entries_answer(&codec->nodes[nid], payload);
	else if (verb == GET_CONFIGURATION_DEFAULT)
		*response = codec->nodes[nid].pin_config;
	else if (verb == GET_SUBSYSTEM && nid &&
		 (nid == codec->audio_nid || nid == codec->modem_nid))
		*response = codec->subsystem;
	return 0;
}
