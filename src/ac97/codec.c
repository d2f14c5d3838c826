/*
 * Identifies an AC'97 codec, powers it and sets its rates. The outputs are muted and the external
 * amplifier is off whenever a converter's power changes. Driver thread.
 */
#include "codec.h"

#include <stdio.h>

#include "util/log.h"
#include "util/util.h"

#define RATE_LOWEST_HZ 8000U
/* From cold, the reference voltage has a large capacitor to charge. */
#define READY_TIMEOUT_NS    NS_PER_S
#define READY_POLL_NS       NS_PER_MS
#define AMPLIFIER_SETTLE_NS (10 * NS_PER_MS)

/* A codec that is still waking may not answer at all, and an empty link reads as all ones. */
static int ready_await(struct ac97 *codec, unsigned reg, unsigned bits)
{
	const int64_t deadline_ns = monotonic_ns() + READY_TIMEOUT_NS;

	for (bool is_late = false; !is_late; sleep_ns(READY_POLL_NS)) {
		int value;

		is_late = monotonic_ns() > deadline_ns;
		value = codec->link.read(codec->link.context, reg);
		if (value >= 0 && value != UINT16_MAX && ((unsigned)value & bits) == bits)
			return 0;
	}
	codec->error = 0;
	return log_failure(ETIMEDOUT,
			   "%s: no AC'97 audio codec becomes ready; check that the firmware has "
			   "on-board sound turned on, or name another card",
			   codec->link.name);
}

static int codec_reset(struct ac97 *codec)
{
	const int error = ready_await(codec, AC97_POWER, 0);

	if (error)
		return error;
	ac97_write(codec, AC97_RESET, 0);
	ac97_write(codec, AC97_POWER, AC97_POWER_AMPLIFIER_OFF);
	return codec->error ? ac97_report(codec) : ready_await(codec, AC97_POWER, AC97_POWER_READY);
}

/* Those beyond the front pair. */
static unsigned dacs_needed(unsigned channels)
{
	return channels == 6 ? AC97_EXTENDED_DACS : channels == 4 ? AC97_EXTENDED_SURROUND : 0;
}

static void extensions_write(struct ac97 *codec, unsigned powered_dacs)
{
	const unsigned features = codec->extended_features;

	if (features & (AC97_EXTENDED_VARIABLE_RATE | AC97_EXTENDED_DACS))
		ac97_write(
			codec, AC97_EXTENDED_CONTROL,
			(features & AC97_EXTENDED_VARIABLE_RATE) |
				AC97_EXTENDED_OFF(features & AC97_EXTENDED_DACS & ~powered_dacs));
}

static int codec_configure(struct ac97 *codec)
{
	const struct ac97_patch *patch = &codec->model->patch;
	const unsigned dacs = dacs_needed(codec->channels);
	int error;

	ac97_mixer_reset(codec);
	if (patch->reg)
		ac97_update(codec, patch->reg, patch->clear, patch->set);
	extensions_write(codec, dacs);
	error = dacs && !codec->error ? ready_await(codec, AC97_EXTENDED_CONTROL, dacs) : 0;
	if (error)
		return error;
	ac97_write(codec, AC97_POWER, 0);
	sleep_ns(AMPLIFIER_SETTLE_NS);
	return ac97_report(codec);
}

static int channels_check(const struct ac97 *codec)
{
	static const char *const offers[] = { "2", "2|4", "2|4|6" };
	unsigned most = 2;

	while (most < MIN(codec->link.channels_max, 6) &&
	       !(dacs_needed(most + 2) & ~codec->extended_features))
		most += 2;
	if (codec->channels % 2 == 0 && codec->channels <= most)
		return 0;
	return log_failure(EINVAL, "%s cannot run at channels=%u; choose from channels=%s",
			   codec->link.name, codec->channels, offers[most / 2 - 1]);
}

int ac97_probe(struct ac97 *codec, const struct ac97_link *link, unsigned channels)
{
	int error;

	*codec = (struct ac97){ .link = *link, .channels = channels };
	error = codec_reset(codec);
	if (error)
		return error;
	codec->id = ac97_read(codec, AC97_VENDOR_HIGH) << 16;
	codec->id |= ac97_read(codec, AC97_VENDOR_LOW);
	codec->model = ac97_model_find(codec->id, link);
	codec->features = ac97_read(codec, AC97_RESET);
	if (!codec->model->lacks_extensions) {
		/* A codec of revision 1 has no such register, and may say so in any way. */
		const int features = link->read(link->context, AC97_EXTENDED_ID);

		codec->extended_features = features == UINT16_MAX ? 0 : (unsigned)MAX(features, 0);
	}
	ac97_mixer_probe(codec);
	error = ac97_report(codec);
	if (!error)
		error = channels_check(codec);
	return error ? error : codec_configure(codec);
}

const char *ac97_name(const struct ac97 *codec)
{
	return codec->model->name;
}

int ac97_power_up(struct ac97 *codec)
{
	const int error = codec_reset(codec);

	return error ? error : codec_configure(codec);
}

/* The reference voltage stays: its fall and rise are what pops, and it costs little. */
void ac97_power_down(struct ac97 *codec)
{
	const unsigned converters_off =
		AC97_POWER_AMPLIFIER_OFF | AC97_POWER_ADC_OFF | AC97_POWER_DAC_OFF;

	ac97_mixer_reset(codec);
	ac97_write(codec, AC97_POWER, AC97_POWER_AMPLIFIER_OFF);
	sleep_ns(AMPLIFIER_SETTLE_NS);
	extensions_write(codec, 0);
	ac97_write(codec, AC97_POWER, converters_off);
	ac97_write(codec, AC97_POWER,
		   converters_off | AC97_POWER_MIXER_OFF | AC97_POWER_HEADPHONES_OFF);
	/* The next power-up resets it, and says so if it is still deaf. */
	codec->error = 0;
}

/* A converter answers with the nearest rate that it has. */
static bool rate_write(struct ac97 *codec, unsigned reg, unsigned rate_hz)
{
	ac97_write(codec, reg, rate_hz);
	return ac97_read(codec, reg) == rate_hz;
}

int ac97_set_rate(struct ac97 *codec, enum direction direction, unsigned rate_hz)
{
	const bool plays = direction == DIRECTION_PLAY;
	const unsigned dacs = plays ? dacs_needed(codec->channels) : 0;
	bool is_exact;

	if (!(codec->extended_features & AC97_EXTENDED_VARIABLE_RATE))
		return rate_hz == AC97_BASE_RATE_HZ ? 0 : -EINVAL;
	if (rate_hz < RATE_LOWEST_HZ || rate_hz > AC97_BASE_RATE_HZ)
		return -EINVAL;
	is_exact = rate_write(codec, plays ? AC97_FRONT_RATE : AC97_ADC_RATE, rate_hz);
	if (dacs & AC97_EXTENDED_SURROUND)
		is_exact &= rate_write(codec, AC97_SURROUND_RATE, rate_hz);
	if (dacs & AC97_EXTENDED_LFE)
		is_exact &= rate_write(codec, AC97_LFE_RATE, rate_hz);
	return is_exact || codec->error ? ac97_report(codec) : -EINVAL;
}

int ac97_refuse_rate(struct ac97 *codec, unsigned rate_hz)
{
	static const unsigned usual_hz[] = { 8000, 11025, 16000, 22050, 32000, 44100 };
	char offer[ARRAY_SIZE(usual_hz) * sizeof("44100|")] = "";
	size_t length = 0;

	for (size_t i = 0; i < ARRAY_SIZE(usual_hz); i++)
		if (ac97_set_rate(codec, DIRECTION_PLAY, usual_hz[i]) == 0)
			length += (size_t)snprintf(offer + length, sizeof(offer) - length, "%u|",
						   usual_hz[i]);
	return log_failure(EINVAL, "%s cannot run at rate=%u; choose from rate=%s%u",
			   codec->link.name, rate_hz, offer, AC97_BASE_RATE_HZ);
}
