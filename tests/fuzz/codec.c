/* A codec whose graph has loops and lies is parsed, set up, and has every control turned. */
#include "hw/hda/controls.h"
#include "routes.h"

#define GROUP_NID 1

static struct fake {
	uint32_t vendor, children, answers_left;
	struct {
		uint32_t caps, other_caps, amp_caps, pin_config, sources[2];
		uint8_t source_count;
	} nodes[UINT8_MAX + 1];
} fake;

/* Amplifiers need no time to settle here. */
int nanosleep(const struct timespec *time, struct timespec *left) /* NOLINT */
{
	return 0;
}

static uint32_t parameter_answer(unsigned nid, unsigned parameter)
{
	switch (parameter) {
	case PARAMETER_VENDOR:
		return fake.vendor;
	case PARAMETER_CHILDREN:
		return nid == ROOT_NID ? GROUP_NID << 16 | 1 : fake.children;
	case PARAMETER_GROUP_TYPE:
		return GROUP_TYPE_AUDIO;
	case PARAMETER_WIDGET_CAPS:
		return fake.nodes[nid].caps;
	case PARAMETER_CONNECTION_COUNT:
		return fake.nodes[nid].source_count;
	case PARAMETER_INPUT_AMP_CAPS:
	case PARAMETER_OUTPUT_AMP_CAPS:
		return fake.nodes[nid].amp_caps;
	default:
		return fake.nodes[nid].other_caps;
	}
}

static int fake_send(void *context, uint32_t command, uint32_t *response)
{
	const unsigned nid = command >> 20 & 0xff, payload = command & 0xff;
	const uint32_t verb = command & ~COMMAND(0xfU, 0xffU, 0U, 0xffU);

	REQUIRE(command >> 28 == 0);
	*response = 0;
	if (verb == COMMAND(0U, 0U, VERB_GET_PARAMETER, 0U))
		*response = parameter_answer(nid, payload);
	else if (verb == COMMAND(0U, 0U, VERB_GET_CONNECTIONS, 0U))
		*response = fake.nodes[nid].sources[payload / 4 % 2] + payload / 8 * 0x08080808U;
	else if (verb == COMMAND(0U, 0U, VERB_GET_PIN_DEFAULT, 0U))
		*response = fake.nodes[nid].pin_config;
	else if (verb != COMMAND(0U, 0U, VERB_GET_POWER, 0U))
		*response = fake.nodes[nid].other_caps;
	return --fake.answers_left == 0 ? -1 : 0;
}

/* Each record describes a run of nodes, so that a short input can make a large, dense graph. */
static void fake_build(struct input *input)
{
	unsigned nid = GROUP_NID;

	memset(&fake, 0, sizeof(fake));
	fake.vendor = input_number(input, 4);
	fake.answers_left = input_number(input, 2);
	while (input->bytes > 0 && nid <= UINT8_MAX) {
		const unsigned repeats = input_number(input, 1) % 32;

		input_copy(input, &fake.nodes[nid], sizeof(fake.nodes[nid]));
		for (const unsigned first = nid++; nid <= MIN(first + repeats, UINT8_MAX); nid++)
			fake.nodes[nid] = fake.nodes[first];
	}
	fake.children = (GROUP_NID + 1) << 16 | (nid - GROUP_NID - 1) % 256;
}

static void controls_turn(struct codec *codec, enum direction direction)
{
	struct control_desc controls[HDA_CONTROLS_MAX];
	const unsigned count = link_describe_controls(codec, direction, controls);

	for (const struct control_desc *control = controls; control < controls + count; control++) {
		const unsigned top = control->top_step ? control->top_step : LEVEL_MAX;

		REQUIRE(top <= UINT8_MAX && control->choice_count <= CONTROL_CHOICES_MAX);
		control->write(control, 0);
		if (control->type == CONTROL_CHOICE)
			control->write(control, control->choice_count - 1);
		else
			control->write(control,
				       control->type == CONTROL_SWITCH ? 1 : LEVEL_PAIR(top, top));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	static struct codec codec;
	struct codec_settings *settings = &codec.settings;

	fake_build(&(struct input){ data, bytes });
	codec = (struct codec){ .send = fake_send };
	if (codec_read(&codec) < 0)
		return 0;
	board_apply(&codec, NULL, &(struct overrides){ 0 });
	routes_check(&codec);
	for (unsigned channels = 2; channels <= 8 && codec.route_counts[DIRECTION_PLAY];
	     channels += 2)
		if (channels == 2 || codec_has_channels(&codec, channels))
			settings->channels = channels;
	settings->records = codec.route_counts[DIRECTION_RECORD] > 0;
	codec_power_up(&codec);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		const enum stream_kind kind = (enum stream_kind)direction;

		if (!codec.route_counts[direction])
			continue;
		controls_turn(&codec, direction);
		codec_set_stream(&codec, kind,
				 (struct link_stream){ 1, 0x11, codec_pcm_caps(&codec, kind) });
	}
	codec_power_down(&codec);
	return 0;
}
