/*
 * An AC'97 codec, for any controller. The controller reads and writes codec registers, and gets
 * probing, rates, controls and power from here. Nothing sounds between a power-up and the writing
 * of the controls. Driver thread.
 */
#ifndef AC97_AC97_H
#define AC97_AC97_H

#include "boomer/control.h"

#define AC97_BASE_RATE_HZ 48000U
#define AC97_CONTROLS_MAX 16U

/* Both calls return a negative errno if the codec does not answer, and do not log. */
struct ac97_link {
	int (*read)(void *context, unsigned reg);
	int (*write)(void *context, unsigned reg, unsigned value);
	void *context;
	const char *name;      /* of the card, for messages */
	unsigned channels_max; /* that the controller can send */
	bool is_emulated;
	uint32_t subsystem; /* the controller's PCI id of the board, its maker in the high half */
};

struct ac97 {
	struct ac97_link link;
	int error; /* the first failed access since it was last reported */

	uint32_t id;
	const struct ac97_model *model;
	unsigned features, extended_features;
	uint64_t mixer_registers; /* a bit for each volume register that the codec has */
	unsigned top_attenuation; /* that every output has; 0 if one can only be muted */
	unsigned channels;

	/* These controls share the outputs' registers. */
	unsigned volume_steps, is_muted, target;
};

/* Finds out what the codec has, and leaves it powered up to play that many channels. */
int ac97_probe(struct ac97 *codec, const struct ac97_link *link, unsigned channels);
const char *ac97_name(const struct ac97 *codec);

/* Starts from nothing. The controller has brought the link up. */
int ac97_power_up(struct ac97 *codec);
void ac97_power_down(struct ac97 *codec);

/* -EINVAL, without a word, if the converters cannot run at exactly that rate. */
int ac97_set_rate(struct ac97 *codec, enum direction direction, unsigned rate_hz);
/* Logs which rates would do, and returns -EINVAL. */
int ac97_refuse_rate(struct ac97 *codec, unsigned rate_hz);

/* Returns how many. */
unsigned ac97_describe_controls(struct ac97 *codec,
				struct control_desc controls[AC97_CONTROLS_MAX]);

#endif
