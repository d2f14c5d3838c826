/* Checks formats against a card, and spells them for the link (specification, section 3.7.1). */
#include "format.h"

#include <stdio.h>
#include <string.h>

#include "util/log.h"

#define OFFER_BYTES 96

/* In the order of their capability bits. */
static const struct rate {
	unsigned hz;
	unsigned format;
} rates[] = {
	{ 8000, FORMAT_OVER(6) },
	{ 11025, FORMAT_BASE_44100 | FORMAT_OVER(4) },
	{ 16000, FORMAT_OVER(3) },
	{ 22050, FORMAT_BASE_44100 | FORMAT_OVER(2) },
	{ 32000, FORMAT_TIMES(2) | FORMAT_OVER(3) },
	{ 44100, FORMAT_BASE_44100 },
	{ 48000, 0 },
	{ 88200, FORMAT_BASE_44100 | FORMAT_TIMES(2) },
	{ 96000, FORMAT_TIMES(2) },
	{ 176400, FORMAT_BASE_44100 | FORMAT_TIMES(4) },
	{ 192000, FORMAT_TIMES(4) },
};

static const struct size {
	unsigned bits;
	unsigned code;
} sizes[] = { { 16, 1 }, { 24, 3 }, { 32, 4 } };

/* Its tag is 0 if no word stands for the format. */
struct link_stream format_to_stream(struct hda_format format, enum stream_kind kind)
{
	for (unsigned i = 0; i < ARRAY_SIZE(rates); i++)
		for (const struct size *size = sizes; size < sizes + ARRAY_SIZE(sizes); size++)
			if (rates[i].hz == format.rate_hz && size->bits == format.bits)
				return (struct link_stream){
					.tag = 1 + kind,
					.format = rates[i].format | FORMAT_BITS(size->code) |
						  FORMAT_CHANNELS(format.channels) |
						  (kind == STREAM_AC3 ? FORMAT_NON_PCM : 0),
					.pcm_caps = 1U << i | PCM_CAPS_BITS(size->code),
				};
	return (struct link_stream){ 0 };
}

/* Samples of 24 bits travel in the high end of 32. */
struct pcm_format format_to_pcm(struct hda_format format, enum stream_kind kind)
{
	const enum sample_type sample = format.bits == 16 ? SAMPLE_S16_LE : SAMPLE_S32_LE;

	return (struct pcm_format){ kind == STREAM_AC3 ? SAMPLE_AC3 : sample, format.rate_hz,
				    format.channels };
}

static bool link_has_room(const struct controller *controller, struct hda_format format)
{
	const unsigned samples = howmany(format.rate_hz, LINK_RATE_HZ) * format.channels;

	return !controller->output_words ||
	       samples * format.bits <= controller->output_words * OUTPAY_WORD_BITS;
}

bool format_is_possible(const struct controller *controller, const struct codec *codec,
			enum stream_kind kind, struct hda_format format)
{
	const struct link_stream stream = format_to_stream(format, kind);

	if (kind == STREAM_PLAY &&
	    (!codec_has_channels(codec, format.channels) || !link_has_room(controller, format)))
		return false;
	return stream.tag && !(stream.pcm_caps & ~codec_pcm_caps(codec, kind));
}

static void offer_add(char offer[OFFER_BYTES], unsigned value)
{
	const size_t length = strlen(offer);

	snprintf(offer + length, OFFER_BYTES - length, "%s%u", length ? "|" : "", value);
}

int format_refuse(const struct controller *controller, const struct codec *codec,
		  struct hda_format format)
{
	const uint32_t pcm_caps = codec_pcm_caps(codec, STREAM_PLAY);
	char rate_offer[OFFER_BYTES] = "", bits_offer[OFFER_BYTES] = "";
	char channels_offer[OFFER_BYTES] = "";

	for (unsigned i = 0; i < ARRAY_SIZE(rates); i++)
		if (pcm_caps & 1U << i)
			offer_add(rate_offer, rates[i].hz);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		if (pcm_caps & PCM_CAPS_BITS(sizes[i].code))
			offer_add(bits_offer, sizes[i].bits);
	for (unsigned channels = 1; channels <= CHANNELS_MAX; channels++)
		if (codec_has_channels(codec, channels))
			offer_add(channels_offer, channels);
	return log_failure(
		EINVAL,
		"%s cannot run at rate=%u,bits=%u,channels=%u; "
		"choose from rate=%s, bits=%s, channels=%s%s",
		controller->card->address, format.rate_hz, format.bits, format.channels, rate_offer,
		bits_offer, channels_offer,
		link_has_room(controller, format)
			? ""
			: ", and lower one of them, since the link cannot carry so much");
}
