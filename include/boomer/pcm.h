/* The words for sampled sound that clients, the core and drivers have in common. */
#ifndef BOOMER_PCM_H
#define BOOMER_PCM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/types.h>

#include "util/util.h"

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
	SAMPLE_AC3, /* IEC 61937 bursts in little-endian 16-bit words: never mixed or scaled */
	SAMPLE_TYPE_COUNT
};

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define SAMPLE_NATIVE(type) type##_LE
#else
#define SAMPLE_NATIVE(type) type##_BE
#endif

/* Frames are interleaved. */
struct pcm_format {
	enum sample_type sample;
	unsigned rate_hz;
	unsigned channels;
};

/* The order is OSS 4's, and the usual one for channels. */
enum speaker {
	SPEAKER_LEFT,
	SPEAKER_RIGHT,
	SPEAKER_CENTRE,
	SPEAKER_LFE,
	SPEAKER_SURROUND_LEFT,
	SPEAKER_SURROUND_RIGHT,
	SPEAKER_REAR_LEFT,
	SPEAKER_REAR_RIGHT,
	SPEAKER_EXTRA, /* the ninth channel and those after it: left and right in turn */
	SPEAKER_REAR_CENTRE = CHANNELS_MAX,
	SPEAKER_COUNT
};

enum side {
	SIDE_LEFT,
	SIDE_RIGHT,
	SIDE_MIDDLE,
	SIDE_COUNT
};

/* No speaker is in it twice. */
struct channel_map {
	unsigned channels;
	uint8_t speakers[CHANNELS_MAX];
};

/* The largest magnitude in each channel, with full scale at 1. */
struct peaks {
	float channels[CHANNELS_MAX];
};

/* 0 dB. In software each step down is 0.5 dB, and 0 is silence. */
#define LEVEL_MAX 100U
/* Left and right in one word, as OSS packs them. */
#define LEVEL_PAIR(left, right) ((left) | (right) << 8)
#define LEVEL_LEFT(pair)        (0xffU & (pair))
#define LEVEL_RIGHT(pair)       ((pair) >> 8 & 0xffU)
#define LEVEL_FULL              LEVEL_PAIR(LEVEL_MAX, LEVEL_MAX)

/* A stream's levels. They go by speaker and not by channel, so they mean the same in any format. */
struct volume {
	uint8_t levels[SPEAKER_COUNT];
	bool is_muted;
};

/* Whose a stream is. The text is as programs gave it, so it may hold any byte. */
struct stream_owner {
	uid_t uid;
	pid_t pid;
	bool is_confined; /* the user may not hear other users, nor use their sound servers */
	char program[16], label[16], song[64];
};

enum server_state {
	SERVER_ABSENT,
	SERVER_SILENT, /* it takes connections, but has not answered */
	SERVER_CONNECTED,
};

/* One user's sound server. */
struct server_facts {
	enum server_state state;
	bool is_sought;   /* the state may be about to change; this ends within two seconds */
	const char *name; /* empty while it is absent */
	struct server_port {
		char description[96]; /* empty if there is none */
		unsigned rate_hz;
	} ports[DIRECTION_COUNT]; /* the default sink and source */
};

/* The resampler's settings. core/dsp/grc3/filter.c gives their figures. */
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
void samples_silence(enum sample_type sample, void *out, size_t samples);

struct channel_map channel_map_default(unsigned channels);
/* As ALSA's programs and PCMs have it, unless they say otherwise: the rear pair comes second. */
struct channel_map channel_map_alsa(unsigned channels);
enum side speaker_side(unsigned speaker);

/* Clamped. The middle follows the louder side, so that a change of balance leaves it alone. */
unsigned level_on_side(unsigned pair, enum side side);
float level_to_gain(unsigned level);
void volume_to_gains(const struct volume *volume, float gains[SPEAKER_COUNT]);

static inline void volume_set_pair(struct volume *volume, unsigned pair)
{
	for (unsigned speaker = 0; speaker < SPEAKER_COUNT; speaker++)
		volume->levels[speaker] = (uint8_t)level_on_side(pair, speaker_side(speaker));
}

static inline unsigned volume_pair(const struct volume *volume)
{
	return LEVEL_PAIR((unsigned)volume->levels[SPEAKER_LEFT],
			  (unsigned)volume->levels[SPEAKER_RIGHT]);
}

static inline const char *direction_verb(enum direction direction)
{
	return direction == DIRECTION_PLAY ? "play" : "record";
}

static inline size_t pcm_frame_bytes(const struct pcm_format *format)
{
	return (size_t)sample_bytes(format->sample) * format->channels;
}

static inline bool rate_suits_ac3(unsigned rate_hz)
{
	return rate_hz == 32000 || rate_hz == 44100 || rate_hz == 48000;
}

/* Whole frames. */
static inline size_t pcm_bytes_in(const struct pcm_format *format, int64_t ns)
{
	return (size_t)ns_to_frames(ns, format->rate_hz) * pcm_frame_bytes(format);
}

static inline bool channel_map_equal(const struct channel_map *a, const struct channel_map *b)
{
	return a->channels == b->channels && memcmp(a->speakers, b->speakers, a->channels) == 0;
}

static inline bool pcm_format_equal(const struct pcm_format *a, const struct pcm_format *b)
{
	return a->sample == b->sample && a->rate_hz == b->rate_hz && a->channels == b->channels;
}

#endif
