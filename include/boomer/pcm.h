/* The words for sampled sound that clients, the core and drivers have in common. */
#ifndef BOOMER_PCM_H
#define BOOMER_PCM_H

#include <stdbool.h>
#include <stddef.h>

#define RATE_MIN_HZ  4000U
#define RATE_MAX_HZ  192000U
#define CHANNELS_MAX 16U

enum direction {
	DIRECTION_PLAY,
	DIRECTION_RECORD,
	DIRECTION_COUNT
};

enum sample_type {
	SAMPLE_ULAW,
	SAMPLE_ALAW,
	SAMPLE_S8,
	SAMPLE_U8,
	SAMPLE_S16_LE,
	SAMPLE_S16_BE,
	SAMPLE_U16_LE,
	SAMPLE_U16_BE,
	SAMPLE_S24_PACKED_LE,
	SAMPLE_S24_PACKED_BE,
	SAMPLE_S24_LE, /* the low 24 bits of 32 */
	SAMPLE_S24_BE,
	SAMPLE_S32_LE,
	SAMPLE_S32_BE,
	SAMPLE_FLOAT_LE,
	SAMPLE_FLOAT_BE,
	SAMPLE_TYPE_COUNT
};

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define SAMPLE_NATIVE(type) type##_LE
#else
#define SAMPLE_NATIVE(type) type##_BE
#endif

/* Frames are interleaved. core/router.c gives the order of the channels. */
struct pcm_format {
	enum sample_type sample;
	unsigned rate_hz;
	unsigned channels;
};

/* Levels of the rate converter; core/grc3/table.c gives their figures. */
enum quality {
	QUALITY_LOW,
	QUALITY_MEDIUM,
	QUALITY_HIGH,
	QUALITY_BEST,
	QUALITY_COUNT
};

const char *sample_name(enum sample_type sample);
unsigned sample_bytes(enum sample_type sample);
unsigned sample_bits(enum sample_type sample);

static inline size_t pcm_frame_bytes(const struct pcm_format *format)
{
	return (size_t)sample_bytes(format->sample) * format->channels;
}

static inline bool pcm_format_equal(const struct pcm_format *a, const struct pcm_format *b)
{
	return a->sample == b->sample && a->rate_hz == b->rate_hz && a->channels == b->channels;
}

#endif
