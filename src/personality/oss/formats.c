/* OSS's names for the sample types. */
#include "file.h"

static const struct {
	int bit;
	enum sample_type sample;
} formats[] = {
	{ AFMT_MU_LAW, SAMPLE_ULAW },
	{ AFMT_A_LAW, SAMPLE_ALAW },
	{ AFMT_U8, SAMPLE_U8 },
	{ AFMT_S8, SAMPLE_S8 },
	{ AFMT_S16_LE, SAMPLE_S16_LE },
	{ AFMT_S16_BE, SAMPLE_S16_BE },
	{ AFMT_U16_LE, SAMPLE_U16_LE },
	{ AFMT_U16_BE, SAMPLE_U16_BE },
	{ AFMT_S24_PACKED, SAMPLE_S24_PACKED_LE },
	{ AFMT_S24_LE, SAMPLE_S24_LE },
	{ AFMT_S24_BE, SAMPLE_S24_BE },
	{ AFMT_S32_LE, SAMPLE_S32_LE },
	{ AFMT_S32_BE, SAMPLE_S32_BE },
	{ AFMT_AC3, SAMPLE_AC3 },
	{ AFMT_FLOAT, SAMPLE_NATIVE(SAMPLE_FLOAT) },
};

int oss_formats(const struct device *device, enum direction direction)
{
	int bits = 0;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		bits |= formats[i].bit;
	if (direction != DIRECTION_PLAY || !device_facts(device).passes_ac3)
		bits &= ~AFMT_AC3;
	return device_has_direction(device, direction) ? bits : 0;
}

bool oss_bit_to_sample(int bit, enum sample_type *sample)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if (formats[i].bit == bit) {
			*sample = formats[i].sample;
			return true;
		}
	}
	return false;
}

int oss_sample_to_bit(enum sample_type sample)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].sample == sample)
			return formats[i].bit;
	return 0;
}
