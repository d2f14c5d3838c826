/* Settings outside the specification that whole families of codecs need, whatever the board. */
#include "codec.h"

#define MAKER_REALTEK        0x10ecU
#define MAKER_IDT            0x111dU
#define MAKER_ANALOG_DEVICES 0x11d4U
#define MAKER_SIGMATEL       0x8384U

#define REALTEK_COEFFICIENTS_NID  0x20U
#define REALTEK_IDENTITY_INDEX    0U
#define REALTEK_VARIANT(identity) ((identity) >> 4 & 0xfU)
#define ANY_VARIANT               0U

#define BIT(number) (1U << (number))

/* Until these bits are so, the chip drives EAPD by rules of its own and ignores the verb. */
static const struct eapd_fix {
	uint8_t index;
	uint16_t clear, set;
	uint16_t variants; /* a bit for each */
	uint16_t chips[20];
} eapd_fixes[] = {
	{ 0x04, BIT(10), 0, BIT(3), { 0x662 } },
	{ 0x04, BIT(10), 0, ANY_VARIANT, { 0x867 } },
	{ 0x04, BIT(15), 0, BIT(2), { 0x269 } },
	{ 0x04, BIT(15), 0, ANY_VARIANT, { 0x280, 0x284, 0x290, 0x292 } },
	{ 0x07, 0, BIT(5), ANY_VARIANT, { 0x262 } },
	{ 0x07, 0, BIT(13), ANY_VARIANT, { 0x267, 0x268 } },
	{ 0x07, BIT(1), 0, ANY_VARIANT, { 0x899, 0x900, 0x1168, 0x1220 } },
	{ 0x07, BIT(5), 0, BIT(2) | BIT(3), { 0x888 } },
	{ 0x07, BIT(5), 0, ANY_VARIANT, { 0x892 } },
	{ 0x07, BIT(13) | BIT(14), 0, ANY_VARIANT, { 0x668 } },
	{ 0x0a, BIT(13), 0, ANY_VARIANT, { 0x293 } },
	{ 0x0d, 0, BIT(14), BIT(1), { 0x269 } },
	{ 0x0d, 0, BIT(14), ANY_VARIANT, { 0x272, 0x273, 0x663, 0x665, 0x670, 0x671, 0x672 } },
	{ 0x0e, 0, BIT(0), ANY_VARIANT, { 0x275 } },
	{ 0x10, BIT(9), 0, BIT(3), { 0x269 } },
	{ 0x10,
	  BIT(9),
	  0,
	  ANY_VARIANT,
	  { 0x215, 0x225, 0x233, 0x235, 0x236, 0x255, 0x256, 0x257, 0x282, 0x283, 0x285, 0x286,
	    0x288, 0x289, 0x295, 0x298, 0x299, 0x300 } },
	{ 0x10, BIT(15), 0, ANY_VARIANT, { 0x234, 0x274, 0x294, 0x700, 0x701, 0x703, 0x711 } },
	{ 0x19, BIT(13), 0, ANY_VARIANT, { 0x623 } },
	{ 0x67, BIT(14) | BIT(15), BIT(12) | BIT(13), ANY_VARIANT, { 0x225, 0x295, 0x299 } },
};

/* The index moves on by itself, so each access sets it. */
static unsigned coefficient_access(struct codec *codec, unsigned index, enum verb verb,
				   unsigned value)
{
	codec_verb(codec, REALTEK_COEFFICIENTS_NID, VERB_SET_COEFFICIENT_INDEX, index);
	return codec_verb(codec, REALTEK_COEFFICIENTS_NID, verb, value) & UINT16_MAX;
}

static bool eapd_fix_suits(struct codec *codec, const struct eapd_fix *fix)
{
	for (size_t i = 0; i < ARRAY_SIZE(fix->chips) && fix->chips[i]; i++)
		if (fix->chips[i] == (codec->vendor & UINT16_MAX))
			return fix->variants == ANY_VARIANT ||
			       fix->variants & BIT(REALTEK_VARIANT(coefficient_access(
						       codec, REALTEK_IDENTITY_INDEX,
						       VERB_GET_COEFFICIENT, 0)));
	return false;
}

static void realtek_free_eapd(struct codec *codec)
{
	for (size_t i = 0; i < ARRAY_SIZE(eapd_fixes); i++) {
		const struct eapd_fix *fix = &eapd_fixes[i];
		unsigned value;

		if (!eapd_fix_suits(codec, fix))
			continue;
		value = coefficient_access(codec, fix->index, VERB_GET_COEFFICIENT, 0);
		coefficient_access(codec, fix->index, VERB_SET_COEFFICIENT,
				   (value & ~(unsigned)fix->clear) | fix->set);
	}
}

/* On these codecs the volume knob attenuates every DAC, even where the board has no knob. */
static void knobs_open(struct codec *codec)
{
	for (unsigned nid = 0; nid < NID_COUNT; nid++)
		if (widget_is(&codec->widgets[nid], WIDGET_KNOB))
			codec_verb(codec, nid, VERB_SET_KNOB, KNOB_DIRECT_FULL);
}

/* Analog Devices' codecs ask for it, but sense without it, and Linux found it troubles them. */
bool pin_needs_trigger(const struct codec *codec, unsigned nid)
{
	return codec->widgets[nid].pin_caps & PIN_NEEDS_TRIGGER &&
	       VENDOR_MAKER(codec->vendor) != MAKER_ANALOG_DEVICES;
}

void codec_apply_vendor_fixes(struct codec *codec)
{
	const unsigned maker = VENDOR_MAKER(codec->vendor);

	if (maker == MAKER_REALTEK && codec->widgets[REALTEK_COEFFICIENTS_NID].exists)
		realtek_free_eapd(codec);
	if (maker == MAKER_IDT || maker == MAKER_SIGMATEL)
		knobs_open(codec);
}
