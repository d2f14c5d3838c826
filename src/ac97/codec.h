/* What the files of the AC'97 layer share. Driver thread. */
#ifndef AC97_CODEC_H
#define AC97_CODEC_H

#include "ac97.h"
#include "registers.h"

/* Where a codec departs from the specification, or needs more than it says. */
struct ac97_model {
	const char *name;
	uint32_t id;
	bool lacks_extensions;    /* the registers from 0x28 on must be left alone */
	bool lacks_volume;        /* its master takes a level and ignores it */
	bool has_linear_gains;    /* which pass sound unchanged at their loudest */
	unsigned top_attenuation; /* of one that reads back more bits than it has */
	struct ac97_patch {
		unsigned reg, clear, set;
	} patch;            /* after each reset, unless reg is 0 */
	bool swaps_outputs; /* the front is on the headphone register, and the surround on the
			       master */
	uint32_t subsystem; /* of the only board that the row is for, or 0 */
};

/* Never NULL. */
const struct ac97_model *ac97_model_find(uint32_t id, const struct ac97_link *link);

/* After a failure these do nothing and read 0, until ac97_report(). */
unsigned ac97_read(struct ac97 *codec, unsigned reg);
void ac97_write(struct ac97 *codec, unsigned reg, unsigned value);
void ac97_update(struct ac97 *codec, unsigned reg, unsigned clear, unsigned set);
/* Logs and returns any failure since the last call. */
int ac97_report(struct ac97 *codec);

static inline uint64_t ac97_register_bit(unsigned reg)
{
	return UINT64_C(1) << reg / 2;
}

static inline bool ac97_has(const struct ac97 *codec, unsigned reg)
{
	return codec->mixer_registers & ac97_register_bit(reg);
}

/* Fills in mixer_registers and top_attenuation, and lets no sound out meanwhile. */
void ac97_mixer_probe(struct ac97 *codec);
/* Mutes every output and input, and sets the converters' own gains to 0 dB. */
void ac97_mixer_reset(struct ac97 *codec);

#endif
