/*
 * The AK4531, the ES1370's codec and mixer. It cannot be read, so a copy of its registers is kept.
 * Nothing sounds between a power-up and the writing of the controls. Driver thread.
 */
#ifndef HW_ES1370_AK4531_H
#define HW_ES1370_AK4531_H

#include "boomer/control.h"

#define AK4531_REGISTER_COUNT 0x1aU
#define AK4531_CONTROLS_MAX   8U

struct ak4531 {
	/* The card's part. Returns a negative errno if the codec stays busy, and does not log. */
	int (*write)(void *context, unsigned reg, unsigned value);
	void *context;
	const char *name; /* of the card, for messages */

	int error; /* the first failed write since it was last reported */
	uint8_t registers[AK4531_REGISTER_COUNT];
	unsigned volume_steps, is_muted; /* these controls share the master's registers */
};

/* Starts from nothing. The card's sample clock is running. */
int ak4531_power_up(struct ak4531 *codec);
void ak4531_power_down(struct ak4531 *codec);

/* Whether a write is the one that ends a power-down. */
bool ak4531_write_wakes(unsigned reg, unsigned value);

/* Returns how many. */
unsigned ak4531_describe_controls(struct ak4531 *codec,
				  struct control_desc controls[AK4531_CONTROLS_MAX]);

#endif
