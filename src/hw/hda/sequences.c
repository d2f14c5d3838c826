/*
 * What whole families of codecs must be sent, outside the specification, whatever the board. The
 * numbers are those that Linux 6.12 sends; each group names its file there. None has met a real
 * chip through this driver.
 */
#include "sequences.h"

#define BIT(number)    (1U << (number))
#define GROUP_NID      0x01U /* on every chip that is listed here */
#define CIRRUS_NID     0x11U
#define CS4208_NID     0x24U
#define ALL_BITS       UINT16_MAX
#define PULL_DOWN_BITS (BIT(13) | BIT(12))

/* clang-format off */
#define STEPS(...) ((const struct step[]){ __VA_ARGS__, { ACTION_END } })
#define VERB(nid, verb, payload)           { ACTION_VERB, nid, verb, 0, payload }
#define CHANGE_AT(nid, index, mask, value) { ACTION_CHANGE, nid, index, mask, value }
#define WRITE_AT(nid, index, value)        CHANGE_AT(nid, index, ALL_BITS, value)
#define AWAIT_AT(nid, index, mask)         { ACTION_AWAIT, nid, index, mask }
#define PAUSE(ms)                          { ACTION_PAUSE, .value = (ms) }
/* These are for Realtek's usual node. */
#define CHANGE(index, mask, value) CHANGE_AT(REALTEK_NID, index, mask, value)
#define WRITE(index, value)        CHANGE(index, ALL_BITS, value)
#define SET(index, bits)           CHANGE(index, bits, bits)
#define CLEAR(index, bits)         CHANGE(index, bits, 0)
#define LEND(index, mask, value)   { ACTION_LEND, REALTEK_NID, index, mask, value }

#define ALC(...)    { MAKER_REALTEK, { __VA_ARGS__ } }
#define IDT(...)    { MAKER_IDT, { __VA_ARGS__ } }
#define CIRRUS(...) { MAKER_CIRRUS, { __VA_ARGS__ } }
#define VIA(...)    { MAKER_VIA, { __VA_ARGS__ } }

#define ALC256_FAMILY ALC(0x230, 0x235, 0x236, 0x255, 0x256, 0x257)
#define ALC225_FAMILY ALC(0x215, 0x225, 0x245, 0x285, 0x287, 0x289, 0x295, 0x299)
#define EVEN_VARIANTS 0x5555U

#define HEADPHONE_POWER_LOW  CHANGE_AT(0x57, 0x04, 0x0007, 1)
#define HEADPHONE_POWER_FULL CHANGE_AT(0x57, 0x04, 0x0007, 4)

/* The power-on values that the ALC282 and ALC283 share, and then each one's own. */
static const struct step alc28x_values[] = {
	WRITE(0x03, 0x0002), CHANGE(0x05, 0xff3f, 0x0700), WRITE(0x07, 0x0200), CLEAR(0x06, 0x00f0),
	CHANGE(0x08, 0xfffc, 0x0c2c), WRITE(0x0a, 0xcccc), WRITE(0x0b, 0xcccc),
	CHANGE(0x0f, 0xf800, 0x1000), CHANGE(0x10, 0xfc00, 0x0c00), CLEAR(0x0c, 0xfe00),
	CLEAR(0x1d, 0x00e0), CLEAR(0x1f, 0x00e0), WRITE(0x21, 0x8804), { ACTION_END },
};

static const struct step alc282_values[] = {
	WRITE(0x0e, 0x6e00), WRITE(0x6f, 0), WRITE(0x34, 0xa0c0), CLEAR(0x16, 0x0008),
	WRITE(0x63, 0x2902), WRITE(0x68, 0xa080), WRITE(0x69, 0x3400), WRITE(0x6a, 0x2f3e),
	WRITE(0x6b, 0), CHANGE(0x6d, 0x0fff, 0x0900), WRITE(0x6e, 0x110a),
	CHANGE(0x70, 0x00f8, 0x00d8), WRITE(0x71, 0x0014), WRITE(0x72, 0xc2ba), CLEAR(0x77, 0x0f80),
	WRITE(0x6c, 0xfc06), { ACTION_END },
};

static const struct step alc283_values[] = {
	WRITE(0x0e, 0x6fc0), WRITE(0x3a, 0), WRITE(0x22, 0xa0c0),
	CHANGE_AT(0x53, 0x01, 0x000f, 0x0008), WRITE(0x2e, 0x2902), WRITE(0x33, 0xa080),
	WRITE(0x34, 0x3400), WRITE(0x35, 0x2f3e), WRITE(0x36, 0), CHANGE(0x38, 0x0fff, 0x0900),
	WRITE(0x39, 0x110a), CHANGE(0x3b, 0x00f8, 0x00d8), WRITE(0x3c, 0x0014), WRITE(0x3d, 0xc2ba),
	CLEAR(0x42, 0x0f80), WRITE(0x49, 0), CHANGE(0x40, 0xf800, 0x9800),
	CHANGE(0x42, 0xf000, 0x2000), WRITE(0x37, 0xfc06), CLEAR(0x1b, 0x8000), { ACTION_END },
};

static const struct step alc668_values[] = {
	WRITE(0x01, 0xbebe), WRITE(0x02, 0xaaaa), WRITE(0x03, 0), WRITE(0x04, 0x0180),
	WRITE(0x06, 0), WRITE(0x07, 0x0f80), WRITE(0x08, 0x0031), WRITE(0x0a, 0x0060),
	WRITE(0x0b, 0), WRITE(0x0c, 0x7cf7), WRITE(0x0d, 0x1080), WRITE(0x0e, 0x7f7f),
	WRITE(0x0f, 0xcccc), WRITE(0x10, 0xddcc), WRITE(0x11, 0x0001), WRITE(0x13, 0),
	WRITE(0x14, 0x2aa0), WRITE(0x17, 0xa940), WRITE(0x19, 0), WRITE(0x1a, 0),
	WRITE(0x1b, 0), WRITE(0x1c, 0), WRITE(0x1d, 0), WRITE(0x1e, 0x7418),
	WRITE(0x1f, 0x0804), WRITE(0x20, 0x4200), WRITE(0x21, 0x0468), WRITE(0x22, 0x8ccc),
	WRITE(0x23, 0x0250), WRITE(0x24, 0x7418), WRITE(0x27, 0), WRITE(0x28, 0x8ccc),
	WRITE(0x2a, 0xff00), WRITE(0x2b, 0x8000), WRITE(0xa7, 0xff00), WRITE(0xa8, 0x8000),
	WRITE(0xaa, 0x2e17), WRITE(0xab, 0xa0c0), WRITE(0xac, 0), WRITE(0xad, 0),
	WRITE(0xae, 0x2ac6), WRITE(0xaf, 0xa480), WRITE(0xb0, 0), WRITE(0xb1, 0),
	WRITE(0xb2, 0), WRITE(0xb3, 0), WRITE(0xb4, 0), WRITE(0xb5, 0x1040),
	WRITE(0xb6, 0xd697), WRITE(0xb7, 0x902b), WRITE(0xb8, 0xd697), WRITE(0xb9, 0x902b),
	WRITE(0xba, 0xb8ba), WRITE(0xbb, 0xaaab), WRITE(0xbc, 0xaaaf), WRITE(0xbd, 0x6aaa),
	WRITE(0xbe, 0x1c02), WRITE(0xc0, 0x00ff), WRITE(0xc1, 0x0fa6), { ACTION_END },
};

/* The headphone amplifier measures its own offset, which would otherwise be heard as a pop. */
static const struct step alc225_calibration[] = {
	WRITE_AT(0x58, 0x00, 0x1888), SET(0x4a, BIT(15)), LEND(0x38, BIT(4), 0),
	LEND(0x0d, 0x0110, 0), CHANGE(0x67, 0xf000, 0x3000), PAUSE(130),
	LEND(0x36, BIT(14) | BIT(13), BIT(14)), PAUSE(10), WRITE(0x67, 0),
	WRITE_AT(0x58, 0x00, 0x7880), WRITE_AT(0x58, 0x0f, 0xf049),
	CHANGE_AT(0x58, 0x03, 0x00f0, 0x00c0), WRITE_AT(0x58, 0x00, 0xf888),
	/* The result takes effect when it is written back as it is. */
	AWAIT_AT(0x58, 0x00, BIT(15)), CHANGE_AT(0x58, 0x00, 0, 0), { ACTION_END },
};

static const struct step alc225_calibration_end[] = {
	PAUSE(50), CLEAR(0x4a, BIT(15)), { ACTION_END },
};

static const struct step alc294_calibration[] = {
	PAUSE(100), CLEAR(0x6f, 0x000f), CHANGE_AT(0x58, 0x00, BIT(15), BIT(15)),
	AWAIT_AT(0x58, 0x01, BIT(7)), CHANGE(0x6f, 0x000f, 0x000b), PAUSE(50), { ACTION_END },
};

/* A way round errata of the chip's first revisions; then soft ramps, and a mute on errors. */
static const struct step cs4206_setup[] = {
	VERB(CIRRUS_NID, VERB_SET_PROCESSING, 1), WRITE_AT(CIRRUS_NID, 0x08, 0x9999),
	WRITE_AT(CIRRUS_NID, 0x17, 0xa412), WRITE_AT(CIRRUS_NID, 0x01, 0x0009),
	VERB(0x07, VERB_SET_POWER, POWER_D0), VERB(0x08, VERB_SET_POWER, POWER_D0),
	WRITE_AT(CIRRUS_NID, 0x17, 0x2412), WRITE_AT(CIRRUS_NID, 0x08, 0),
	WRITE_AT(CIRRUS_NID, 0x01, 0x0008), VERB(CIRRUS_NID, VERB_SET_PROCESSING, 0),
	VERB(CIRRUS_NID, VERB_SET_PROCESSING, 1), WRITE_AT(CIRRUS_NID, 0x03, 0x146a),
	WRITE_AT(CIRRUS_NID, 0x02, 0x000a), WRITE_AT(CIRRUS_NID, 0x04, 0x0007),
	WRITE_AT(CIRRUS_NID, 0x01, 0x000a), { ACTION_END },
};

static const struct sequence sequences[] = {
	/* patch_realtek.c. Until these bits are so, the chip ignores the verb for EAPD. */
	{ MOMENT_AWAKE, ALC(0x662), STEPS(CLEAR(0x04, BIT(10))), BIT(3) },
	{ MOMENT_AWAKE, ALC(0x867), STEPS(CLEAR(0x04, BIT(10))) },
	{ MOMENT_AWAKE, ALC(0x269), STEPS(CLEAR(0x04, BIT(15))), BIT(2) },
	{ MOMENT_AWAKE, ALC(0x280, 0x284, 0x290, 0x292), STEPS(CLEAR(0x04, BIT(15))) },
	{ MOMENT_AWAKE, ALC(0x262), STEPS(SET(0x07, BIT(5))) },
	{ MOMENT_AWAKE, ALC(0x267, 0x268), STEPS(SET(0x07, BIT(13))) },
	{ MOMENT_AWAKE, ALC(0x899, 0x900, 0xb00, 0x1168, 0x1220), STEPS(CLEAR(0x07, BIT(1))) },
	{ MOMENT_AWAKE, ALC(0x888), STEPS(CLEAR(0x07, BIT(5))), BIT(2) | BIT(3) },
	{ MOMENT_AWAKE, ALC(0x892, 0x897), STEPS(CLEAR(0x07, BIT(5))) },
	{ MOMENT_AWAKE, ALC(0x668), STEPS(CLEAR(0x07, BIT(13) | BIT(14))) },
	{ MOMENT_AWAKE, ALC(0x293), STEPS(CLEAR(0x0a, BIT(13))) },
	{ MOMENT_AWAKE, ALC(0x269), STEPS(SET(0x0d, BIT(14))), BIT(1) },
	{ MOMENT_AWAKE, ALC(0x272, 0x273, 0x663, 0x665, 0x670, 0x671, 0x672),
	  STEPS(SET(0x0d, BIT(14))) },
	{ MOMENT_AWAKE, ALC(0x275), STEPS(SET(0x0e, BIT(0))) },
	{ MOMENT_AWAKE, ALC(0x225, 0x295, 0x299), STEPS(CHANGE(0x67, 0xf000, 0x3000)) },
	{ MOMENT_AWAKE, ALC(0x215, 0x225, 0x236, 0x245, 0x256, 0x257, 0x285, 0x289, 0x295, 0x299),
	  STEPS(CLEAR(0x36, BIT(13))) },
	{ MOMENT_AWAKE, ALC(0x269), STEPS(CLEAR(0x10, BIT(9))), BIT(3) },
	{ MOMENT_AWAKE, ALC(0x215, 0x225, 0x230, 0x233, 0x235, 0x236, 0x245, 0x255, 0x256, 0x257,
			    0x282, 0x283, 0x285, THROUGH, 0x289, 0x295, 0x298, 0x299, 0x300),
	  STEPS(CLEAR(0x10, BIT(9))) },
	{ MOMENT_AWAKE, ALC(0x287), STEPS(WRITE(0x08, 0x4ab7)) },
	{ MOMENT_AWAKE, ALC(0x234, 0x274), STEPS(WRITE(0x6e, 0x0c25)) },
	{ MOMENT_AWAKE, ALC(0x234, 0x274, 0x294, 0x700, 0x701, 0x703, 0x711),
	  STEPS(CLEAR(0x10, BIT(15))) },
	{ MOMENT_AWAKE, ALC(0x222, 0x623), STEPS(CLEAR(0x19, BIT(13))) },

	/* The oldest chips raise EAPD through a coefficient. */
	{ MOMENT_AWAKE, ALC(0x880, 0x882, 0x883, 0x885), STEPS(SET(0x07, 0x2030)), 0,
	  CONDITION_NO_ASSEMBLY_LINE },
	{ MOMENT_AWAKE, ALC(0x888), STEPS(SET(0x07, 0x2030)), BIT(0) | BIT(1),
	  CONDITION_NO_ASSEMBLY_LINE },
	{ MOMENT_AWAKE, ALC(0x260), STEPS(CHANGE_AT(0x1a, 0x07, 0x2010, 0x2010)), 0,
	  CONDITION_NO_ASSEMBLY_LINE },

	/* These bits gate the PLL. */
	{ MOMENT_AWAKE, ALC(0x262, 0x883, 0x887, 0x888, 0x889, 0x899, 0x1168),
	  STEPS(CLEAR(0x0a, BIT(10))) },
	{ MOMENT_AWAKE, ALC(0x269), STEPS(CLEAR(0x04, BIT(15))), BIT(0) },
	{ MOMENT_AWAKE, ALC(0x272, 0x662, 0x663, 0x665, 0x667, 0x668, 0x670, 0x671, 0x867, 0x892,
			    0x897), STEPS(CLEAR(0x04, BIT(15))) },

	/* This powers the outputs, and the next lets the verb set a headset's bias. */
	{ MOMENT_AWAKE, ALC(0x269), STEPS(SET(0x04, BIT(11))), BIT(1) },
	{ MOMENT_AWAKE, ALC(0x234, 0x274, 0x294), STEPS(SET(0x6b, BIT(4) | BIT(3))) },
	{ MOMENT_AWAKE, ALC(0x700, 0x701, 0x703, 0x711), STEPS(CLEAR(0x4a, BIT(15))) },
	{ MOMENT_AWAKE, ALC(0x233, 0x282, 0x283), alc28x_values },
	{ MOMENT_AWAKE, ALC(0x282), alc282_values },
	{ MOMENT_AWAKE, ALC(0x233, 0x283), alc283_values },
	{ MOMENT_AWAKE, ALC(0x668), alc668_values },

	/*
	 * The headphone amplifier is at low power while its pin changes. The ALC255 and its kin stall
	 * unless the headset jack is pulled down before its pins are cleared.
	 */
	{ MOMENT_PINS_OFF, ALC256_FAMILY, STEPS(HEADPHONE_POWER_LOW) },
	{ MOMENT_PINS_OFF, ALC225_FAMILY, STEPS(HEADPHONE_POWER_LOW) },
	{ MOMENT_PINS_OFF, ALC(0x230, 0x235, 0x255, 0x256), STEPS(SET(0x46, PULL_DOWN_BITS)) },
	{ MOMENT_PINS_OFF, ALC(0x236), STEPS(SET(0x46, PULL_DOWN_BITS)), 0,
	  CONDITION_AMD_CONTROLLER },
	{ MOMENT_PINS_OFF, ALC(0x233, 0x283), STEPS(WRITE(0x43, 0x9004)) },
	{ MOMENT_COLD, ALC(0x225, 0x295, 0x299), alc225_calibration },
	{ MOMENT_COLD, ALC(0x225, 0x295, 0x299), alc225_calibration_end },
	{ MOMENT_COLD, ALC(0x215, 0x245, 0x285, 0x289), alc225_calibration, EVEN_VARIANTS },
	{ MOMENT_COLD, ALC(0x215, 0x245, 0x285, 0x289), alc225_calibration_end, EVEN_VARIANTS },
	{ MOMENT_COLD, ALC(0x234, 0x274, 0x294, 0x700, 0x701, 0x703, 0x711), alc294_calibration },
	/* Coefficient 0x36 also keeps the PC's beep out of the outputs. */
	{ MOMENT_SETTLED, ALC256_FAMILY,
	  STEPS(HEADPHONE_POWER_FULL, CLEAR(0x46, PULL_DOWN_BITS),
		CHANGE_AT(0x53, 0x02, BIT(15), BIT(15)), CHANGE_AT(0x53, 0x02, BIT(15), 0),
		WRITE(0x36, 0x5757)) },
	{ MOMENT_SETTLED, ALC225_FAMILY, STEPS(CLEAR(0x4a, 0x0c00), HEADPHONE_POWER_FULL) },
	{ MOMENT_SETTLED, ALC(0x233, 0x283),
	  STEPS(CLEAR(0x46, PULL_DOWN_BITS), WRITE(0x43, 0x9614)) },

	/*
	 * patch_sigmatel.c. The GPIO lines drive both ways; no jack's power is cut, as Linux leaves it
	 * for an empty one; and the amplifiers follow the power state.
	 */
	{ MOMENT_AWAKE, { MAKER_SIGMATEL }, STEPS(VERB(GROUP_NID, 0x7e7, 0)) },
	{ MOMENT_AWAKE, { MAKER_IDT }, STEPS(VERB(GROUP_NID, 0x7e7, 0), VERB(GROUP_NID, 0x7ec, 0)) },
	{ MOMENT_AWAKE, IDT(0x7604, 0x7605, 0x7666, THROUGH, 0x7669, 0x76d1, THROUGH, 0x76f3),
	  STEPS(VERB(GROUP_NID, 0x788, 4)) },

	/* patch_cirrus.c. A digital microphone shares its wires with a GPIO line. */
	{ MOMENT_AWAKE, CIRRUS(0x4206, 0x4207), cs4206_setup },
	{ MOMENT_AWAKE, CIRRUS(0x4206, 0x4207), STEPS(CHANGE_AT(CIRRUS_NID, 0x04, BIT(3), BIT(3))),
	  .wired_nid = 0x0e },
	{ MOMENT_AWAKE, CIRRUS(0x4206, 0x4207), STEPS(CHANGE_AT(CIRRUS_NID, 0x04, BIT(4), BIT(4))),
	  .wired_nid = 0x12 },
	{ MOMENT_AWAKE, CIRRUS(0x4208),
	  STEPS(VERB(CS4208_NID, VERB_SET_PROCESSING, 1), WRITE_AT(CS4208_NID, 0x33, 0x0001),
		WRITE_AT(CS4208_NID, 0x34, 0x1c01)) },

	/* patch_via.c. These open paths, boosts and the speaker's amplifier. */
	{ MOMENT_AWAKE, VIA(0x0397, 0x1397, 0x2397, 0x3397, 0x4397, 0x5397, 0x6397, 0x7397, 0x0440),
	  STEPS(VERB(GROUP_NID, 0xf98, 0x01), VERB(GROUP_NID, 0xf88, 0xc0)) },
	{ MOMENT_AWAKE, VIA(0x0398, 0x1398, 0x2398, 0x3398, 0x4398, 0x5398, 0x6398, 0x7398),
	  STEPS(VERB(GROUP_NID, 0xf88, 0x03), VERB(GROUP_NID, 0xf82, 0x3f)) },
	{ MOMENT_AWAKE, VIA(0x0428, 0x4428, 0x0441, 0x4441),
	  STEPS(VERB(GROUP_NID, 0xfb2, 0x10), VERB(GROUP_NID, 0xf88, 0x08)) },
	{ MOMENT_AWAKE, VIA(0x0433, 0xa721),
	  STEPS(VERB(GROUP_NID, 0xf8a, 0x80), VERB(GROUP_NID, 0xf88, 0xc0),
		VERB(GROUP_NID, 0xf90, 0x08)) },
	{ MOMENT_AWAKE, VIA(0x0438, 0x4438),
	  STEPS(VERB(GROUP_NID, 0xfe0, 0x04), VERB(GROUP_NID, 0xfe9, 0x80),
		VERB(GROUP_NID, 0xfe2, 0x22)) },
	{ MOMENT_AWAKE, VIA(0x0438, 0x4438, 0x0446, 0x8446),
	  STEPS(VERB(GROUP_NID, 0xfb9, 0x24), VERB(GROUP_NID, 0xfb8, 0x88)) },
	{ MOMENT_AWAKE, VIA(0x0448),
	  STEPS(VERB(GROUP_NID, 0xfb9, 0x24), VERB(GROUP_NID, 0xfb8, 0xa8)) },
	{ MOMENT_AWAKE, VIA(0x4760, THROUGH, 0x4762),
	  STEPS(VERB(GROUP_NID, 0xf7b, 0x30), VERB(GROUP_NID, 0xfb9, 0x20),
		VERB(GROUP_NID, 0xfb8, 0x10)) },
	{ .steps = NULL },
};
/* clang-format on */

const struct sequence *sequences_list(void)
{
	return sequences;
}
