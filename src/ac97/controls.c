/*
 * An AC'97 codec's mixer: finds which registers it has, describes them as controls, and writes
 * them. All outputs follow one master. Driver thread.
 */
#include <stdio.h>
#include <string.h>

#include "codec.h"
#include "util/util.h"

/* An output with fewer is little more than a switch, and software makes a better volume. */
#define VOLUME_STEPS_MIN 15U
#define STEREO_0_DB      AC97_SIDES(AC97_GAIN_0_DB, AC97_GAIN_0_DB)

enum target {
	TARGET_ALL,
	TARGET_LINE_OUT,
	TARGET_HEADPHONES,
	TARGET_COUNT
};

static const struct output {
	unsigned reg, mute;
	unsigned dacs; /* that the codec must claim, before the register is touched */
	enum target target;
	enum side sides[2];
} outputs[] = {
	{ AC97_MASTER, AC97_MUTE, 0, TARGET_LINE_OUT, { SIDE_LEFT, SIDE_RIGHT } },
	{ AC97_HEADPHONES, AC97_MUTE, 0, TARGET_HEADPHONES, { SIDE_LEFT, SIDE_RIGHT } },
	{ AC97_SURROUND,
	  AC97_MUTE_EACH,
	  AC97_EXTENDED_SURROUND,
	  TARGET_LINE_OUT,
	  { SIDE_LEFT, SIDE_RIGHT } },
	{ AC97_CENTRE_LFE,
	  AC97_MUTE_EACH,
	  AC97_EXTENDED_CENTRE,
	  TARGET_LINE_OUT,
	  { SIDE_MIDDLE, SIDE_MIDDLE } },
};

static const struct input {
	const char *name;
	unsigned reg, unity;
	enum ac97_selection selection;
	bool is_optional; /* the others can be recorded even where they have no volume register */
} inputs[] = {
	{ PORT_LINE_IN, AC97_LINE_IN, STEREO_0_DB, AC97_SELECT_LINE_IN },
	{ PORT_MIC, AC97_MIC, AC97_GAIN_0_DB, AC97_SELECT_MIC },
	{ PORT_CD, AC97_CD, STEREO_0_DB, AC97_SELECT_CD },
	{ PORT_AUX_IN, AC97_AUX, STEREO_0_DB, AC97_SELECT_AUX, true },
	{ "video", AC97_VIDEO, STEREO_0_DB, AC97_SELECT_VIDEO, true },
	{ "phone", AC97_PHONE, AC97_GAIN_0_DB, AC97_SELECT_PHONE, true },
};

/* Returns the bits that stick. A missing register reads as 0, or not at all. */
static unsigned register_probe(struct ac97 *codec, unsigned reg, unsigned muted_value)
{
	int value;

	ac97_write(codec, reg, muted_value);
	value = codec->link.read(codec->link.context, reg);
	if (value < 0 || value == UINT16_MAX || !((unsigned)value & AC97_MUTE))
		return 0;
	codec->mixer_registers |= ac97_register_bit(reg);
	return (unsigned)value;
}

void ac97_mixer_probe(struct ac97 *codec)
{
	const struct ac97_model *model = codec->model;
	unsigned top = model->top_attenuation ? model->top_attenuation : AC97_ATTENUATION_MAX;

	codec->mixer_registers = ac97_register_bit(AC97_MASTER);
	for (const struct output *output = outputs; output < outputs + ARRAY_SIZE(outputs);
	     output++) {
		unsigned value;

		if (output->dacs & ~codec->extended_features)
			continue;
		value = register_probe(
			codec, output->reg,
			output->mute | AC97_SIDES(AC97_ATTENUATION_MAX, AC97_ATTENUATION_MAX));
		if (ac97_has(codec, output->reg))
			top = MIN(top, value & AC97_ATTENUATION_MAX);
	}
	codec->top_attenuation = model->lacks_volume || top < VOLUME_STEPS_MIN ? 0 : top;
	for (size_t i = 0; i < ARRAY_SIZE(inputs); i++)
		register_probe(codec, inputs[i].reg, AC97_MUTE);
	register_probe(codec, AC97_BEEP, AC97_MUTE);
}

/* Where the outputs are swapped, the headphone register has the front jack, so it suits any target.
 */
static bool output_is_chosen(const struct ac97 *codec, const struct output *output)
{
	return codec->target == TARGET_ALL || codec->target == output->target ||
	       (codec->model->swaps_outputs && output->reg == AC97_HEADPHONES);
}

static void outputs_write(struct ac97 *codec)
{
	const unsigned top = codec->top_attenuation, steps = codec->volume_steps;

	for (const struct output *output = outputs; output < outputs + ARRAY_SIZE(outputs);
	     output++) {
		const bool is_off = codec->is_muted || (top > 0 && steps == 0) ||
				    !output_is_chosen(codec, output);

		if (ac97_has(codec, output->reg))
			ac97_write(codec, output->reg,
				   AC97_SIDES(top - level_on_side(steps, output->sides[0]),
					      top - level_on_side(steps, output->sides[1])) |
					   (is_off ? output->mute : 0));
	}
}

void ac97_mixer_reset(struct ac97 *codec)
{
	const bool is_linear = codec->model->has_linear_gains;

	codec->is_muted = true;
	outputs_write(codec);
	for (size_t i = 0; i < ARRAY_SIZE(inputs); i++)
		if (ac97_has(codec, inputs[i].reg))
			ac97_write(codec, inputs[i].reg, AC97_MUTE | inputs[i].unity);
	/* This input alone may come out of reset open, and carries the board's noise. */
	if (ac97_has(codec, AC97_BEEP))
		ac97_write(codec, AC97_BEEP, AC97_MUTE);
	ac97_write(codec, AC97_PCM, is_linear ? 0 : STEREO_0_DB);
	ac97_write(codec, AC97_RECORD_GAIN,
		   is_linear ? AC97_SIDES(AC97_RECORD_GAIN_MAX, AC97_RECORD_GAIN_MAX) : 0);
}

/* The core keeps the old value if this fails, so the next write must not carry the new one. */
static int outputs_change(struct ac97 *codec, unsigned *setting, unsigned value)
{
	const unsigned old_value = *setting;

	*setting = value;
	outputs_write(codec);
	if (codec->error)
		*setting = old_value;
	return ac97_report(codec);
}

static int volume_write(const struct control_desc *control, unsigned steps)
{
	struct ac97 *codec = control->context;

	return outputs_change(codec, &codec->volume_steps, steps);
}

static int mute_write(const struct control_desc *control, unsigned is_on)
{
	struct ac97 *codec = control->context;

	return outputs_change(codec, &codec->is_muted, is_on);
}

static int target_write(const struct control_desc *control, unsigned choice)
{
	struct ac97 *codec = control->context;

	return outputs_change(codec, &codec->target, choice);
}

static int tone_write(struct ac97 *codec, unsigned shift, unsigned steps)
{
	const unsigned cut = AC97_TONE_LOWEST - LEVEL_LEFT(steps);

	ac97_update(codec, AC97_TONE, AC97_TONE_BYPASS << shift,
		    (cut == AC97_TONE_LOWEST / 2 ? AC97_TONE_BYPASS : cut) << shift);
	return ac97_report(codec);
}

static int bass_write(const struct control_desc *control, unsigned steps)
{
	return tone_write(control->context, AC97_TONE_BASS_SHIFT, steps);
}

static int treble_write(const struct control_desc *control, unsigned steps)
{
	return tone_write(control->context, AC97_TONE_TREBLE_SHIFT, steps);
}

/* The name is an input's, or begins with one. */
static const struct input *input_named(const char *name)
{
	const struct input *input = inputs;

	while (strncmp(name, input->name, strlen(input->name)) != 0)
		input++;
	return input;
}

static int source_write(const struct control_desc *control, unsigned choice)
{
	const unsigned selection = input_named(control->choices[choice])->selection;

	ac97_write(control->context, AC97_RECORD_SELECT, AC97_SIDES(selection, selection));
	return ac97_report(control->context);
}

static int thru_write(const struct control_desc *control, unsigned is_on)
{
	ac97_update(control->context, input_named(control->name)->reg, AC97_MUTE,
		    is_on ? 0 : AC97_MUTE);
	return ac97_report(control->context);
}

static int mic_boost_write(const struct control_desc *control, unsigned is_on)
{
	ac97_update(control->context, AC97_MIC, AC97_MIC_BOOST, is_on ? AC97_MIC_BOOST : 0);
	return ac97_report(control->context);
}

/* A choice and not a level, since no level is above 0 dB. Each is two of the codec's steps. */
static int adc_gain_write(const struct control_desc *control, unsigned choice)
{
	ac97_write(control->context, AC97_RECORD_GAIN, AC97_SIDES(2 * choice, 2 * choice));
	return ac97_report(control->context);
}

static struct control_desc *playback_describe(const struct ac97 *codec, struct control_desc *next)
{
	const unsigned flat = LEVEL_PAIR(LEVEL_MAX / 2, LEVEL_MAX / 2);

	if (codec->top_attenuation > 0)
		*next++ = (struct control_desc){ CONTROL_VOLUME, "Master volume, in the codec",
						 CONTROL_STEREO, CONTROL_GROUP_PLAYBACK,
						 LEVEL_FULL,     codec->top_attenuation,
						 volume_write };
	*next++ = (struct control_desc){ CONTROL_MUTE, "Silences the output", CONTROL_SWITCH,
					 CONTROL_GROUP_PLAYBACK, .write = mute_write };
	if (ac97_has(codec, AC97_HEADPHONES))
		*next++ = (struct control_desc){ CONTROL_PLAY_TARGET,
						 "Which outputs sound",
						 CONTROL_CHOICE,
						 CONTROL_GROUP_PLAYBACK,
						 .write = target_write,
						 .choice_count = TARGET_COUNT,
						 .choices = { PORT_ALL, PORT_LINE_OUT,
							      PORT_HEADPHONES } };
	if (codec->features & AC97_RESET_HAS_TONE) {
		*next++ = (struct control_desc){ "bass",       "Bass, flat at 50",
						 CONTROL_MONO, CONTROL_GROUP_PLAYBACK,
						 flat,         AC97_TONE_LOWEST,
						 bass_write };
		*next++ = (struct control_desc){ "treble",     "Treble, flat at 50",
						 CONTROL_MONO, CONTROL_GROUP_PLAYBACK,
						 flat,         AC97_TONE_LOWEST,
						 treble_write };
	}
	return next;
}

static struct control_desc *inputs_describe(const struct ac97 *codec, struct control_desc *next)
{
	struct control_desc *source = next++;

	*source = (struct control_desc){ CONTROL_RECORD_SOURCE, "What programs record",
					 CONTROL_CHOICE, CONTROL_GROUP_RECORD,
					 .write = source_write };
	for (const struct input *input = inputs; input < inputs + ARRAY_SIZE(inputs); input++) {
		if (ac97_has(codec, input->reg) || !input->is_optional)
			snprintf(source->choices[source->choice_count++], CONTROL_NAME_BYTES, "%s",
				 input->name);
		if (!ac97_has(codec, input->reg))
			continue;
		*next = (struct control_desc){ "", "Passes this input to the output",
					       CONTROL_SWITCH, CONTROL_GROUP_MONITOR,
					       .write = thru_write };
		snprintf(next++->name, CONTROL_NAME_BYTES, "%s" CONTROL_MONITOR_SUFFIX,
			 input->name);
	}
	if (ac97_has(codec, AC97_MIC))
		*next++ = (struct control_desc){ CONTROL_MIC_BOOST,
						 "Gain of the microphone, in the codec",
						 CONTROL_CHOICE,
						 CONTROL_GROUP_RECORD,
						 .write = mic_boost_write,
						 .choice_count = 2,
						 .choices = { "off", "20dB" } };
	if (!codec->model->has_linear_gains)
		*next++ = (struct control_desc){ "ac97-adc-gain",
						 "Gain of any input, in the codec",
						 CONTROL_CHOICE,
						 CONTROL_GROUP_RECORD,
						 .write = adc_gain_write,
						 .choice_count = 8,
						 .choices = { "off", "3dB", "6dB", "9dB", "12dB",
							      "15dB", "18dB", "21dB" } };
	return next;
}

unsigned ac97_describe_controls(struct ac97 *codec, struct control_desc controls[AC97_CONTROLS_MAX])
{
	const struct control_desc *end = inputs_describe(codec, playback_describe(codec, controls));

	for (struct control_desc *control = controls; control < end; control++)
		control->context = codec;
	return (unsigned)(end - controls);
}
