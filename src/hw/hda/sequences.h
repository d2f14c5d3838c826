/* The form of the makers' set-up sequences, which sequences.c lists and vendor.c sends. */
#ifndef HW_HDA_SEQUENCES_H
#define HW_HDA_SEQUENCES_H

#include "chips.h"
#include "codec.h"

#define REALTEK_NID 0x20U /* has most of Realtek's coefficients */
#define LOANS_MAX   4U    /* of one sequence */

struct step {
	enum action {
		ACTION_END,
		ACTION_VERB,   /* `index` is the verb, and `value` its payload */
		ACTION_CHANGE, /* gives the bits of `mask` in a coefficient their `value` */
		ACTION_LEND,   /* the same, until the end of the sequence */
		ACTION_AWAIT,  /* until the bits of `mask` in a coefficient are clear */
		ACTION_PAUSE,  /* for `value` milliseconds */
	} action;
	uint8_t nid;
	uint16_t index, mask, value;
};

enum condition {
	CONDITION_NONE,
	CONDITION_AMD_CONTROLLER,
	CONDITION_NO_ASSEMBLY_LINE, /* the amplifier is not on the line of the assembly word */
};

struct sequence {
	enum moment moment;
	struct chips chips;
	const struct step *steps;
	uint16_t variants; /* of a Realtek chip, a bit for each; or 0 for all */
	uint8_t condition; /* an enum condition */
	uint8_t wired_nid; /* a pin that must be wired, or 0 */
};

/* In the order in which they are sent. The last has no steps. */
const struct sequence *sequences_list(void);

#endif
