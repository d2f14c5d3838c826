/*
 * Powers the AK4531 and writes its controls. Every amplifier in use but the master stays at 0 dB,
 * and switches decide what is heard and recorded. Driver thread.
 */
#include "ak4531.h"

#include <stdio.h>
#include <string.h>

#include "util/log.h"
#include "util/util.h"

/* A stereo amplifier's right side follows its left. Each step down is 2 dB. */
#define REG_MASTER   0x00U /* from 0 dB */
#define REG_VOICE    0x02U /* the card's second DAC; this and the inputs start from +12 dB */
#define REG_CD       0x06U
#define REG_LINE     0x08U
#define REG_AUX      0x0aU
#define REG_MIC      0x0eU
#define REG_MONO_OUT 0x0fU /* the last amplifier */
#define AMP_MUTE     0x80U
#define AMP_LOWEST   0x1fU
#define AMP_0_DB     0x06U

/* Each mixer has two banks of switches. */
#define REG_OUTPUT_SWITCHES(bank)       (0x10U + (bank))
#define REG_RECORD_SWITCHES(bank, side) (0x12U + 2 * (bank) + (side))
#define BANK_COUNT                      2U
#define VOICE_BANK                      1U
#define VOICE_SWITCHES                  0x0cU

#define REG_RESET     0x16U
#define RESET_RELEASE 0x01U
#define RESET_POWER   0x02U
#define REG_CLOCK     0x17U /* 0 runs both converters from the second DAC's clock */
#define REG_ADC_INPUT 0x18U /* 0 is the record mixer */
#define REG_MIC_BOOST 0x19U

#define WAKE_NS   (100 * NS_PER_US)
#define SETTLE_NS (10 * NS_PER_MS)

static const struct input {
	const char *name;
	unsigned amp, amp_count;
	unsigned bank;
	unsigned output_switches, record_switches[2];
} inputs[] = {
	{ PORT_LINE_IN, REG_LINE, 2, 0, 0x18, { 0x10, 0x08 } },
	{ PORT_MIC, REG_MIC, 1, 0, 0x01, { 0x01, 0x01 } },
	{ PORT_CD, REG_CD, 2, 0, 0x06, { 0x04, 0x02 } },
	{ PORT_AUX_IN, REG_AUX, 2, 1, 0x30, { 0x10, 0x08 } },
};

static void register_write(struct ak4531 *codec, unsigned reg, unsigned value)
{
	if (!codec->error)
		codec->error = codec->write(codec->context, reg, value);
	if (!codec->error)
		codec->registers[reg] = (uint8_t)value;
}

static int codec_report(struct ak4531 *codec)
{
	if (!codec->error)
		return 0;
	codec->error = 0;
	return log_failure(EIO, "%s: the AK4531 codec stays busy; restart boomerd to reset it",
			   codec->name);
}

static void master_write(struct ak4531 *codec)
{
	for (enum side side = SIDE_LEFT; side <= SIDE_RIGHT; side++) {
		const unsigned step = level_on_side(codec->volume_steps, side);

		register_write(codec, REG_MASTER + side,
			       (AMP_LOWEST - step) | (codec->is_muted || step == 0 ? AMP_MUTE : 0));
	}
}

static void amps_open(struct ak4531 *codec, unsigned first, unsigned count)
{
	for (unsigned reg = first; reg < first + count; reg++)
		register_write(codec, reg, AMP_0_DB);
}

bool ak4531_write_wakes(unsigned reg, unsigned value)
{
	return reg == REG_RESET && value & RESET_POWER;
}

int ak4531_power_up(struct ak4531 *codec)
{
	register_write(codec, REG_RESET, RESET_RELEASE | RESET_POWER);
	sleep_ns(WAKE_NS);
	register_write(codec, REG_CLOCK, 0);
	codec->is_muted = true;
	for (unsigned reg = REG_MASTER; reg < REG_RESET; reg++)
		register_write(codec, reg, reg <= REG_MONO_OUT ? AMP_MUTE : 0);
	register_write(codec, REG_ADC_INPUT, 0);
	register_write(codec, REG_MIC_BOOST, 0);

	amps_open(codec, REG_VOICE, 2);
	for (size_t i = 0; i < ARRAY_SIZE(inputs); i++)
		amps_open(codec, inputs[i].amp, inputs[i].amp_count);
	register_write(codec, REG_OUTPUT_SWITCHES(VOICE_BANK), VOICE_SWITCHES);
	sleep_ns(SETTLE_NS);
	return codec_report(codec);
}

void ak4531_power_down(struct ak4531 *codec)
{
	codec->is_muted = true;
	master_write(codec);
	register_write(codec, REG_RESET, RESET_RELEASE);
	/* The next power-up says so if it is still busy. */
	codec->error = 0;
}

/* The core keeps the old value if this fails, so the next write must not carry the new one. */
static int master_change(struct ak4531 *codec, unsigned *setting, unsigned value)
{
	const unsigned old_value = *setting;

	*setting = value;
	master_write(codec);
	if (codec->error)
		*setting = old_value;
	return codec_report(codec);
}

static int volume_write(const struct control_desc *control, unsigned steps)
{
	struct ak4531 *codec = control->context;

	return master_change(codec, &codec->volume_steps, steps);
}

static int mute_write(const struct control_desc *control, unsigned is_on)
{
	struct ak4531 *codec = control->context;

	return master_change(codec, &codec->is_muted, is_on);
}

static int source_write(const struct control_desc *control, unsigned choice)
{
	const struct input *input = &inputs[choice];

	for (unsigned bank = 0; bank < BANK_COUNT; bank++)
		for (enum side side = SIDE_LEFT; side <= SIDE_RIGHT; side++)
			register_write(control->context, REG_RECORD_SWITCHES(bank, side),
				       bank == input->bank ? input->record_switches[side] : 0);
	return codec_report(control->context);
}

static int thru_write(const struct control_desc *control, unsigned is_on)
{
	struct ak4531 *codec = control->context;
	const struct input *input = inputs;
	unsigned reg;

	while (strncmp(control->name, input->name, strlen(input->name)) != 0)
		input++;
	reg = REG_OUTPUT_SWITCHES(input->bank);
	register_write(codec, reg,
		       (codec->registers[reg] & ~input->output_switches) |
			       (is_on ? input->output_switches : 0));
	return codec_report(codec);
}

static int mic_boost_write(const struct control_desc *control, unsigned is_on)
{
	register_write(control->context, REG_MIC_BOOST, is_on);
	return codec_report(control->context);
}

unsigned ak4531_describe_controls(struct ak4531 *codec,
				  struct control_desc controls[AK4531_CONTROLS_MAX])
{
	struct control_desc *next = controls, *source;

	*next++ = (struct control_desc){ CONTROL_VOLUME, "Master volume, in the codec",
					 CONTROL_STEREO, CONTROL_GROUP_PLAYBACK,
					 LEVEL_FULL,     AMP_LOWEST,
					 volume_write,   codec };
	*next++ = (struct control_desc){ CONTROL_MUTE,        "Silences the output",
					 CONTROL_SWITCH,      CONTROL_GROUP_PLAYBACK,
					 .write = mute_write, codec };
	*next++ = (struct control_desc){ CONTROL_MIC_BOOST,
					 "Gain of the microphone, in the codec",
					 CONTROL_CHOICE,
					 CONTROL_GROUP_RECORD,
					 .write = mic_boost_write,
					 codec,
					 2,
					 { "off", "30dB" } };
	source = next++;
	*source = (struct control_desc){ CONTROL_RECORD_SOURCE, "What programs record",
					 CONTROL_CHOICE,        CONTROL_GROUP_RECORD,
					 .write = source_write, codec };
	for (const struct input *input = inputs; input < inputs + ARRAY_SIZE(inputs); input++) {
		snprintf(source->choices[source->choice_count++], CONTROL_NAME_BYTES, "%s",
			 input->name);
		*next = (struct control_desc){ "",
					       "Passes this input to the output",
					       CONTROL_SWITCH,
					       CONTROL_GROUP_MONITOR,
					       .write = thru_write,
					       codec };
		snprintf(next++->name, CONTROL_NAME_BYTES, "%s" CONTROL_MONITOR_SUFFIX,
			 input->name);
	}
	return (unsigned)(next - controls);
}
