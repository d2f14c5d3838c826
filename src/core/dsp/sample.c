/* Decodes and encodes every sample type from one table. sample.h has the contract. */
#include "sample.h"

#include <math.h>

#include "g711.h"

enum coding {
	CODING_SIGNED,
	CODING_UNSIGNED,
	CODING_FLOAT,
	CODING_ULAW,
	CODING_ALAW
};

struct layout {
	const char *name;
	enum coding coding;
	unsigned bytes;
	unsigned bits;
	bool big_endian;
};

static const struct layout layouts[SAMPLE_TYPE_COUNT] = {
	[SAMPLE_ULAW] = { "mu-law", CODING_ULAW, 1, 8, false },
	[SAMPLE_ALAW] = { "A-law", CODING_ALAW, 1, 8, false },
	[SAMPLE_S8] = { "s8", CODING_SIGNED, 1, 8, false },
	[SAMPLE_U8] = { "u8", CODING_UNSIGNED, 1, 8, false },
	[SAMPLE_S16_LE] = { "s16le", CODING_SIGNED, 2, 16, false },
	[SAMPLE_S16_BE] = { "s16be", CODING_SIGNED, 2, 16, true },
	[SAMPLE_U16_LE] = { "u16le", CODING_UNSIGNED, 2, 16, false },
	[SAMPLE_U16_BE] = { "u16be", CODING_UNSIGNED, 2, 16, true },
	[SAMPLE_S24_PACKED_LE] = { "s24le-packed", CODING_SIGNED, 3, 24, false },
	[SAMPLE_S24_PACKED_BE] = { "s24be-packed", CODING_SIGNED, 3, 24, true },
	[SAMPLE_S24_LE] = { "s24le", CODING_SIGNED, 4, 24, false },
	[SAMPLE_S24_BE] = { "s24be", CODING_SIGNED, 4, 24, true },
	[SAMPLE_S32_LE] = { "s32le", CODING_SIGNED, 4, 32, false },
	[SAMPLE_S32_BE] = { "s32be", CODING_SIGNED, 4, 32, true },
	[SAMPLE_FLOAT_LE] = { "f32le", CODING_FLOAT, 4, 32, false },
	[SAMPLE_FLOAT_BE] = { "f32be", CODING_FLOAT, 4, 32, true },
	[SAMPLE_AC3] = { "ac3", CODING_SIGNED, 2, 16, false },
};

/* A wider type holds all that a float's mantissa does. */
#define DITHER_MAX_BITS 24
/* Up to here a float has bits to spare for the dither, and twice as many fit a vector. */
#define NARROW_MAX_BITS 16

#define IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

const char *sample_name(enum sample_type sample)
{
	return layouts[sample].name;
}

unsigned sample_bytes(enum sample_type sample)
{
	return layouts[sample].bytes;
}

unsigned sample_bits(enum sample_type sample)
{
	return layouts[sample].bits;
}

static unsigned byte_shift(const struct layout *layout, unsigned index)
{
	return 8 * (layout->big_endian ? layout->bytes - 1 - index : index);
}

ALWAYS_INLINE uint32_t word_load(const struct layout *layout, const uint8_t *in)
{
	uint32_t word = 0;
	uint16_t half;

	if (layout->big_endian == IS_BIG_ENDIAN && layout->bytes == sizeof(word)) {
		memcpy(&word, in, sizeof(word));
		return word;
	}
	if (layout->big_endian == IS_BIG_ENDIAN && layout->bytes == sizeof(half)) {
		memcpy(&half, in, sizeof(half));
		return half;
	}
	for (unsigned i = 0; i < layout->bytes; i++)
		word |= (uint32_t)in[i] << byte_shift(layout, i);
	return word;
}

ALWAYS_INLINE void word_store(const struct layout *layout, uint32_t word, uint8_t *out)
{
	for (unsigned i = 0; i < layout->bytes; i++)
		out[i] = (uint8_t)(word >> byte_shift(layout, i));
}

ALWAYS_INLINE float word_decode(const struct layout *layout, uint32_t word)
{
	float value;

	switch (layout->coding) {
	case CODING_ULAW:
		return (float)ulaw_expand((uint8_t)word) * 0x1p-15F;
	case CODING_ALAW:
		return (float)alaw_expand((uint8_t)word) * 0x1p-15F;
	case CODING_FLOAT:
		memcpy(&value, &word, sizeof(value));
		return isfinite(value) ? CLAMP(value, -SAMPLE_FLOAT_LIMIT, SAMPLE_FLOAT_LIMIT) : 0;
	case CODING_UNSIGNED:
		word ^= 1U << (layout->bits - 1);
		break;
	case CODING_SIGNED:
		break;
	}
	return (float)(int32_t)(word << (32 - layout->bits)) * 0x1p-31F;
}

ALWAYS_INLINE void words_decode(const struct layout *layout, const uint8_t *restrict in,
				float *restrict out, size_t samples)
{
	for (size_t i = 0; i < samples; i++)
		out[i] = word_decode(layout, word_load(layout, in + i * layout->bytes));
}

/* With a constant layout the compiler vectorises the loop, so the common types get their own. */
void samples_decode(enum sample_type sample, const void *in, float *out, size_t samples)
{
	if (sample == SAMPLE_S16_LE)
		words_decode(&layouts[SAMPLE_S16_LE], in, out, samples);
	else if (sample == SAMPLE_U8)
		words_decode(&layouts[SAMPLE_U8], in, out, samples);
	else if (sample == SAMPLE_S32_LE)
		words_decode(&layouts[SAMPLE_S32_LE], in, out, samples);
	else if (sample == SAMPLE_FLOAT_LE)
		words_decode(&layouts[SAMPLE_FLOAT_LE], in, out, samples);
	else
		words_decode(&layouts[sample], in, out, samples);
}

/* Triangular noise of one step either way: the difference of two halves of a hash. */
static float dither_noise(uint32_t position)
{
	uint32_t hash = position * 0x9e3779b1U;

	hash = (hash ^ hash >> 16) * 0x85ebca6bU;
	hash = (hash ^ hash >> 13) * 0xc2b2ae35U;
	hash ^= hash >> 16;
	return (float)((int32_t)(hash >> 16) - (int32_t)(hash & 0xffff)) * 0x1p-16F;
}

/* Adding this pushes a double's fraction out, which rounds without a call into libm. */
static double round_to_even(double value)
{
	return (double)(value + 0x1.8p52) - 0x1.8p52;
}

static bool plane_fits(const float *in, size_t frames, double scale)
{
	for (size_t i = 0; i < frames; i++)
		if (round_to_even(in[i] * scale) != in[i] * scale)
			return false;
	return true;
}

static void narrow_quantise(const float *restrict in, size_t frames, float scale, float noise_gain,
			    uint32_t position, uint32_t *restrict words)
{
	for (size_t i = 0; i < frames; i++) {
		float value = in[i] * scale + noise_gain * dither_noise(position + (uint32_t)i);

		value = MAX(value, -scale);
		value = MIN(value, scale - 1);
		words[i] = (uint32_t)(int32_t)((float)(value + 0x1.8p23F) - 0x1.8p23F);
	}
}

/* `dither` is NULL to round plainly. */
static void plane_quantise(const float *in, size_t frames, unsigned bits, struct dither *dither,
			   uint32_t *words)
{
	const double scale = (double)(1U << (bits - 1));
	const uint32_t position = dither ? dither->position : 0;
	const bool dithers = dither && !plane_fits(in, frames, scale);

	if (dithers)
		dither->position += (uint32_t)frames;
	if (bits <= NARROW_MAX_BITS) {
		narrow_quantise(in, frames, (float)scale, dithers, position, words);
		return;
	}
	for (size_t i = 0; i < frames; i++) {
		double value = in[i] * scale + (dithers ? dither_noise(position + (uint32_t)i) : 0);

		words[i] = (uint32_t)(int32_t)round_to_even(CLAMP(value, -scale, scale - 1));
	}
}

static void plane_encode(const struct layout *layout, const float *in, size_t frames,
			 struct dither *dither, uint32_t *words)
{
	switch (layout->coding) {
	case CODING_FLOAT:
		memcpy(words, in, frames * sizeof(*in));
		break;
	case CODING_ULAW:
	case CODING_ALAW:
		plane_quantise(in, frames, 16, NULL, words);
		for (size_t i = 0; i < frames; i++)
			words[i] = layout->coding == CODING_ULAW ? ulaw_compress((int32_t)words[i])
								 : alaw_compress((int32_t)words[i]);
		break;
	case CODING_SIGNED:
	case CODING_UNSIGNED:
		plane_quantise(in, frames, layout->bits,
			       layout->bits <= DITHER_MAX_BITS ? dither : NULL, words);
		for (size_t i = 0; layout->coding == CODING_UNSIGNED && i < frames; i++)
			words[i] ^= 1U << (layout->bits - 1);
		break;
	}
}

ALWAYS_INLINE void words_store(const struct layout *layout, const uint32_t *words, size_t frames,
			       uint8_t *first, size_t frame_bytes)
{
	for (size_t i = 0; i < frames; i++)
		word_store(layout, words[i], first + i * frame_bytes);
}

void samples_encode(const struct pcm_format *format, const struct block *in, size_t first_frame,
		    size_t frames, void *out, struct dither *dither)
{
	const struct layout layout = layouts[format->sample];
	const size_t frame_bytes = pcm_frame_bytes(format);
	uint32_t words[BLOCK_FRAMES];

	for (size_t channel = 0; channel < format->channels; channel++) {
		uint8_t *first = (uint8_t *)out + channel * layout.bytes;

		plane_encode(&layout, in->planes[channel] + first_frame, frames, dither, words);
		if (format->sample == SAMPLE_S16_LE)
			words_store(&layouts[SAMPLE_S16_LE], words, frames, first, frame_bytes);
		else if (format->sample == SAMPLE_S32_LE)
			words_store(&layouts[SAMPLE_S32_LE], words, frames, first, frame_bytes);
		else
			words_store(&layout, words, frames, first, frame_bytes);
	}
}

void samples_silence(enum sample_type sample, void *out, size_t samples)
{
	static const struct block silence;
	const struct pcm_format format = { .sample = sample, .channels = 1 };
	struct dither dither = { 0 };

	for (size_t done = 0; done < samples; done += BLOCK_FRAMES)
		samples_encode(&format, &silence, 0, MIN(samples - done, BLOCK_FRAMES),
			       (uint8_t *)out + done * sample_bytes(sample), &dither);
}
