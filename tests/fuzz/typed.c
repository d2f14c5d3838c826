/* The values of typed.h. One byte of the input picks each, so that a mutation changes one. */
#include "typed.h"

#include <sys/soundcard.h>

#define PICK(input, values) (values)[input_number(input, 1) % ARRAY_SIZE(values)]

/* The ends of each range come twice, since sizes go wrong there first. */
static const int rates_hz[] = { 4000,  192000, 8000,  11025, 16000,  22050, 32000,
				44100, 48000,  96000, 4000,  192000, 22051 };
static const int channel_counts[] = { 1, 16, 1, 2, 3, 4, 6, 8, 16 };

static int rate_pick(struct input *input)
{
	return PICK(input, rates_hz);
}

static int channels_pick(struct input *input)
{
	return PICK(input, channel_counts);
}

static int format_pick(struct input *input)
{
	static const int formats[] = { AFMT_U8,         AFMT_S8,     AFMT_MU_LAW, AFMT_A_LAW,
				       AFMT_S16_LE,     AFMT_S16_BE, AFMT_U16_LE, AFMT_U16_BE,
				       AFMT_S24_LE,     AFMT_S24_BE, AFMT_S32_LE, AFMT_S32_BE,
				       AFMT_S24_PACKED, AFMT_FLOAT,  AFMT_AC3 };

	return PICK(input, formats);
}

static int fragments_pick(struct input *input)
{
	static const int counts[] = { 2, 3, 4, 8, 16, 64, 0x7fff };
	const int shift = 4 + (int)(input_number(input, 1) % 14);

	return PICK(input, counts) << 16 | shift;
}

static int small_pick(struct input *input)
{
	return (int)(input_number(input, 1) % 17);
}

static int size_pick(struct input *input)
{
	return 1 << input_number(input, 1) % 18;
}

static int nothing_pick(struct input *input)
{
	return 0;
}

struct typed_ioctl typed_oss_setting(struct input *input)
{
	static const uint64_t orders[] = { CHNORDER_NORMAL, 0x87436521, 0x12, 0x65 };
	static const struct setting {
		unsigned number;
		int (*pick)(struct input *input);
	} settings[] = {
		{ SNDCTL_DSP_SPEED, rate_pick },       { SNDCTL_DSP_CHANNELS, channels_pick },
		{ SNDCTL_DSP_SETFMT, format_pick },    { SNDCTL_DSP_SETFRAGMENT, fragments_pick },
		{ SNDCTL_DSP_SUBDIVIDE, small_pick },  { SNDCTL_DSP_POLICY, small_pick },
		{ SNDCTL_DSP_SETTRIGGER, small_pick }, { SNDCTL_DSP_LOW_WATER, size_pick },
		{ SNDCTL_DSP_HALT, nothing_pick },     { SNDCTL_DSP_SYNC, nothing_pick },
		{ SNDCTL_DSP_SILENCE, nothing_pick },  { SNDCTL_DSP_SET_CHNORDER, nothing_pick },
		{ BOOMER_MAP_ANNOUNCE, nothing_pick }, { BOOMER_MAP, nothing_pick },
	};
	const struct setting setting = PICK(input, settings);
	struct typed_ioctl call;

	memset(&call, 0, sizeof(call));
	call.number = setting.number;
	call.argument.value = setting.pick(input);
	if (call.number == SNDCTL_DSP_SET_CHNORDER)
		call.argument.order = PICK(input, orders);
	if (call.number == BOOMER_MAP) {
		call.argument.map.direction = input_number(input, 1) % 2;
		call.argument.map.bytes = (uint32_t)size_pick(input);
	}
	return call;
}

static void side_fill(struct input *input, audio_prinfo_t *side)
{
	static const struct encoding {
		unsigned precision, encoding;
	} encodings[] = {
		{ 8, AUDIO_ENCODING_ULAW },    { 8, AUDIO_ENCODING_ALAW },
		{ 8, AUDIO_ENCODING_LINEAR },  { 8, AUDIO_ENCODING_LINEAR8 },
		{ 16, AUDIO_ENCODING_LINEAR }, { 24, AUDIO_ENCODING_LINEAR },
		{ 32, AUDIO_ENCODING_LINEAR },
	};
	const unsigned fields = input_number(input, 1);

	if (fields & 1) {
		const struct encoding encoding = PICK(input, encodings);

		side->precision = encoding.precision;
		side->encoding = encoding.encoding;
		side->sample_rate = (unsigned)rate_pick(input);
		side->channels = (unsigned)channels_pick(input);
	}
	if (fields & 2)
		side->pause = fields >> 7;
	if (fields & 4)
		side->buffer_size = (unsigned)size_pick(input);
	if (fields & 8)
		side->gain = input_number(input, 1);
	if (fields & 16)
		side->port = 1U << input_number(input, 1) % 8;
	if (fields & 32)
		side->samples = side->eof = side->error = 0;
}

struct typed_ioctl typed_sun_setting(struct input *input)
{
	struct typed_ioctl call = { AUDIO_SETINFO };

	AUDIO_INITINFO(&call.argument.info);
	side_fill(input, &call.argument.info.play);
	side_fill(input, &call.argument.info.record);
	return call;
}

const unsigned typed_queries[] = {
	SNDCTL_DSP_GETOPTR,      SNDCTL_DSP_GETIPTR,   SNDCTL_DSP_GETOSPACE,
	SNDCTL_DSP_GETISPACE,    SNDCTL_DSP_GETODELAY, SNDCTL_DSP_CURRENT_OPTR,
	SNDCTL_DSP_CURRENT_IPTR, AUDIO_GETINFO,        SNDCTL_DSP_GETBLKSIZE,
};
const unsigned typed_query_count = ARRAY_SIZE(typed_queries);

void typed_answer_check(unsigned number, const void *answer)
{
	const audio_buf_info *space = answer;
	const count_info *pointer = answer;
	const int *value = answer;

	if (number == SNDCTL_DSP_GETOSPACE || number == SNDCTL_DSP_GETISPACE) {
		REQUIRE(space->fragsize > 0 && space->fragstotal > 0);
		REQUIRE(space->bytes >= 0 && space->bytes <= space->fragstotal * space->fragsize);
	}
	if (number == SNDCTL_DSP_GETOPTR || number == SNDCTL_DSP_GETIPTR)
		REQUIRE(pointer->bytes >= 0 && pointer->blocks >= 0 && pointer->ptr >= 0);
	if (number == SNDCTL_DSP_GETODELAY)
		REQUIRE(*value >= 0);
	if (number == SNDCTL_DSP_GETBLKSIZE)
		REQUIRE(*value > 0 && powerof2(*value));
}
