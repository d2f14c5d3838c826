/*
 * The rules that need no lesson. The ids and masks are those of Linux 6.12, in its
 * patch_sigmatel.c, patch_cirrus.c, patch_realtek.c, patch_analog.c and patch_via.c.
 */
#include "rules.h"

#include "hw/hda/chips.h"

#define BOARD_MODEL(subsystem) (UINT16_MAX & (subsystem))

#define BOARDS_DELL    0x1028U
#define BOARDS_HP      0x103cU
#define BOARDS_ASUS    0x1043U
#define BOARDS_APPLE   0x106bU
#define BOARDS_TOSHIBA 0x1179U
#define BOARDS_UNIWILL 0x1584U
#define BOARDS_PACKARD 0x1631U
/* The PCI subsystem of the first Intel Macs. */
#define EARLY_MAC 0x83847680U

#define AD1986A_FRONT_DAC 0x03U

/* Only the first that fits is applied, so a row with no effect makes an exception of some boards.
 */
struct rule {
	struct chips chips;
	/* By the controller's subsystem id or by the codec's. With no id at all, every board. */
	struct chips boards;
	uint8_t gpio_mask, gpio_levels;
	enum rule_strength strength;
	uint32_t pci_subsystem; /* that the controller must have too, if its id is known */
	uint8_t half_vref_nids[2];
	bool has_headphone_vref; /* of 80%, on the first headphone jack */
	bool inverts_eapd;
};

/* clang-format off */
#define STAC922X { MAKER_SIGMATEL, { 0x7680, THROUGH, 0x7683, 0x7880, 0x7882 } }
#define STAC927X { MAKER_SIGMATEL, { 0x7614, THROUGH, 0x7629, 0x7638, 0x7645, 0x7646 } }
#define CS4206   { MAKER_CIRRUS, { 0x4206, 0x4207 } }
#define ALC861   { MAKER_REALTEK, { 0x861 } }
#define ALC885   { MAKER_REALTEK, { 0x885 } }
#define AD1884   { MAKER_ANALOG_DEVICES, { 0x1883, 0x1884, 0x184a, 0x1984, 0x194a, 0x194b } }
#define AD1986A  { MAKER_ANALOG_DEVICES, { 0x1986 } }
#define APPLE(...) { BOARDS_APPLE, { __VA_ARGS__ } }
#define ANY_BOARD  { 0 }

static const struct rule rules[] = {
	{ { MAKER_IDT, { 0x7603, 0x7608, 0x76b0, THROUGH, 0x76b7, 0x7674, THROUGH, 0x7676, 0x76c0,
			 THROUGH, 0x76ce } }, ANY_BOARD, 0x1, 0x1, RULE_IS_FIRM },
	{ { MAKER_SIGMATEL, { 0x7698, 0x76a0, THROUGH, 0x76a7 } }, ANY_BOARD, 0x1, 0x1, RULE_IS_FIRM },
	{ STAC927X, { BOARDS_DELL, { 0x01dd, 0x01ed, 0x01f3, 0x01f4, 0x01f7, 0x0209, 0x0227, 0x022e,
				     0x0242, 0x0243, 0x02ff } }, 0x4, 0x4, RULE_IS_FIRM },
	{ STAC927X, ANY_BOARD, 0x1, 0x1, RULE_IS_FIRM },
	{ STAC922X, APPLE(0x0200, 0x0600, 0x0700, 0x0800, 0x0a00, 0x0e00, 0x0f00, 0x1600, 0x1700,
			  0x1a00, 0x1e00, 0x2200), 0x3, 0x3, RULE_IS_FIRM, EARLY_MAC },
	{ STAC922X, { 0x0000, { 0x0100 } }, 0x3, 0x3, RULE_IS_FIRM, EARLY_MAC },

	/* Line 3 is the speaker's, and the other one the headphones'. */
	{ CS4206, APPLE(0x0600, 0x0900, 0x2000), 0xc, 0xc, RULE_IS_FIRM },
	{ CS4206, { BOARDS_APPLE }, 0xa, 0xa, RULE_IS_FIRM },
	{ { MAKER_CIRRUS, { 0x4208 } }, { BOARDS_APPLE }, 0x1, 0x1, RULE_IS_FIRM },

	{ ALC885, APPLE(0x3200) },
	{ ALC885, APPLE(0x1000, 0x2800, 0x3e00), 0x3, 0x3, RULE_IS_USUAL },
	{ ALC885, APPLE(0x0c00), 0x3, 0x3, RULE_IS_USUAL, .half_vref_nids = { 0x18 } },
	{ ALC885, APPLE(0x4200), 0x3, 0x3, RULE_IS_USUAL, .has_headphone_vref = true },
	{ ALC885, APPLE(0x00a0, 0x00a1, 0x00a4, 0x2c00, 0x3000, 0x3600, 0x3800), 0x1, 0x1,
	  RULE_IS_USUAL, .has_headphone_vref = true },
	{ ALC885, APPLE(0x3400, 0x4a00), 0x1, 0x1, RULE_IS_USUAL, .half_vref_nids = { 0x18 },
	  .has_headphone_vref = true },
	{ ALC885, APPLE(0x3500), 0x1, 0x1, RULE_IS_USUAL, .half_vref_nids = { 0x18, 0x19 },
	  .has_headphone_vref = true },
	{ ALC885, APPLE(0x3f00, 0x4000, 0x4100, 0x4300, 0x4600, 0x4900), 0x1, 0x1, RULE_IS_USUAL,
	  .half_vref_nids = { 0x18, 0x1a } },
	{ ALC885, { BOARDS_APPLE }, 0x1, 0x1, RULE_IS_USUAL },

	{ ALC861, { BOARDS_ASUS, { 0x1253, 0x1263 } } },
	{ ALC861, { BOARDS_ASUS }, .half_vref_nids = { 0x0f } },
	{ ALC861, { BOARDS_UNIWILL }, .half_vref_nids = { 0x0f } },

	{ AD1986A, { BOARDS_ASUS, { 0x1443, 0x1447 } } },
	{ AD1986A, { BOARDS_TOSHIBA, { 0xff40 } } },
	{ AD1986A, { BOARDS_PACKARD, { 0xc022 } } },
	{ AD1986A, ANY_BOARD, .inverts_eapd = true },

	/* Linux raises the line to mute. */
	{ AD1884, { BOARDS_HP, { 0x2a82 } } },
	{ AD1884, { BOARDS_HP }, 0x2, 0x0, RULE_IS_FIRM },
};
/* clang-format on */

static bool rule_fits(const struct rule *rule, const struct codec *codec)
{
	const struct chips *boards = &rule->boards;

	if (!chips_include(&rule->chips, codec->vendor) ||
	    (rule->pci_subsystem && codec->pci_subsystem &&
	     rule->pci_subsystem != codec->pci_subsystem))
		return false;
	return (!boards->maker && !boards->ids[0]) || chips_include(boards, codec->pci_subsystem) ||
	       chips_include(boards, codec->subsystem);
}

static void rule_apply(const struct rule *rule, struct codec *codec)
{
	bool owes_headphone_vref = rule->has_headphone_vref;

	gpio_drive(codec, rule->gpio_mask, rule->gpio_levels, ORIGIN_RULE);
	for (struct widget *pin = codec->widgets; pin < codec->widgets + NID_COUNT; pin++) {
		if (rule->inverts_eapd && pin->pin_caps & PIN_HAS_EAPD)
			pin_orient_eapd(pin, true, ORIGIN_RULE);
		if (owes_headphone_vref && pin_is_wired(pin) &&
		    PIN_DEVICE(pin->pin_config) == PIN_HEADPHONES)
			owes_headphone_vref = !pin_hold_vref(pin, VREF_80, ORIGIN_RULE);
	}
	for (size_t i = 0; i < ARRAY_SIZE(rule->half_vref_nids); i++)
		pin_hold_vref(&codec->widgets[rule->half_vref_nids[i]], VREF_50, ORIGIN_RULE);
}

/*
 * Realtek has firmware describe the board in 16 bits, whose lowest says that they are valid. They
 * are in the codec's subsystem id where that differs from the controller's, or else in an unwired
 * pin's default, under a count of their ones. Returns 0 if there are none.
 */
static unsigned assembly_word(const struct codec *codec)
{
	const uint32_t config =
		codec->widgets[codec->vendor == CHIP_ALC260 ? 0x17 : 0x1d].pin_config;
	const unsigned model = BOARD_MODEL(codec->subsystem), word = config & UINT16_MAX;

	if (codec->pci_subsystem && model != BOARD_MODEL(codec->pci_subsystem) && model & 1)
		return model;
	if (word & 1 && PIN_WIRING(config) == PIN_WIRING_NONE &&
	    (config >> 16 & 0xf) == (unsigned)__builtin_popcount(word >> 1))
		return word;
	return 0;
}

static unsigned assembly_gpio_mask(const struct codec *codec)
{
	static const uint8_t masks[8] = { [1] = 0x1, [3] = 0x2, [7] = 0x4 };
	static const struct chips realtek = { MAKER_REALTEK },
				  wordless = { MAKER_REALTEK, { 0x680 } };

	if (!chips_include(&realtek, codec->vendor) || chips_include(&wordless, codec->vendor))
		return 0;
	return masks[assembly_word(codec) >> 3 & 7];
}

static void connections_mend(struct codec *codec)
{
	static const struct chips vt1802 = { MAKER_VIA, { 0x0446, 0x8446 } };

	/* It lists a node 0x3e, which does not exist. */
	if (chips_include(&vt1802, codec->vendor)) {
		widget_connect(&codec->widgets[0x24], (const uint8_t[]){ 0x14, 0x1c }, 2,
			       ORIGIN_RULE);
		widget_connect(&codec->widgets[0x33], (const uint8_t[]){ 0x1c }, 1, ORIGIN_RULE);
	}
	/* Two of its DACs on the same channels bring noise or silence. */
	if (codec->vendor == CHIP_AD1986A &&
	    widget_is(&codec->widgets[AD1986A_FRONT_DAC], WIDGET_DAC))
		codec->front_dac_nid = AD1986A_FRONT_DAC;
}

enum rule_strength rules_apply(struct codec *codec)
{
	const struct rule *rule = rules;

	connections_mend(codec);
	while (rule < rules + ARRAY_SIZE(rules) && !rule_fits(rule, codec))
		rule++;
	if (rule < rules + ARRAY_SIZE(rules)) {
		rule_apply(rule, codec);
		if (rule->gpio_mask)
			return rule->strength;
	}
	codec->assembly_gpio_mask = assembly_gpio_mask(codec);
	gpio_drive(codec, codec->assembly_gpio_mask, GPIO_LINES, ORIGIN_RULE);
	return RULE_IS_GUESS;
}

/* Where a pin can go either way, a bias marks it as meant for a microphone. */
static uint32_t pin_guess(const struct widget *pin, bool must_play)
{
	const bool has_bias = pin->pin_caps & (PIN_CAN_BIAS_50 | PIN_CAN_BIAS_80);

	if (pin->caps & WIDGET_IS_DIGITAL)
		return pin->pin_caps & PIN_CAN_OUTPUT ? PIN_CONFIG_OF(PIN_SPDIF_OUT)
						      : PIN_CONFIG_UNWIRED;
	if (pin->pin_caps & PIN_CAN_OUTPUT &&
	    (must_play || !has_bias || !(pin->pin_caps & PIN_CAN_INPUT)))
		return PIN_CONFIG_OF(PIN_LINE_OUT);
	if (pin->pin_caps & PIN_CAN_INPUT)
		return PIN_CONFIG_OF(has_bias ? PIN_MIC : PIN_LINE_IN);
	return PIN_CONFIG_UNWIRED;
}

static bool config_is_output(uint32_t config)
{
	return PIN_WIRING(config) != PIN_WIRING_NONE && PIN_DEVICE(config) <= PIN_HEADPHONES;
}

/* If the guesses leave no output at all, the first pin that can play is one. */
void rules_describe_pins(struct codec *codec)
{
	struct widget *first_playable = NULL;
	bool has_output = false;

	for (struct widget *pin = codec->widgets; pin < codec->widgets + NID_COUNT; pin++) {
		if (!widget_is(pin, WIDGET_PIN))
			continue;
		if (pin->pin_config == PIN_CONFIG_BLANK) {
			pin->pin_config = pin_guess(pin, false);
			pin->config_origin = ORIGIN_RULE;
			if (!first_playable && config_is_output(pin_guess(pin, true)))
				first_playable = pin;
		}
		has_output |= config_is_output(pin->pin_config);
	}
	if (first_playable && !has_output)
		first_playable->pin_config = pin_guess(first_playable, true);
}
