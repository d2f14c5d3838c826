/* The codecs that need something of their own. Any other is driven by the specification alone. */
#include "codec.h"
#include "util/util.h"

/* Boards wire the green jack to these codecs' headphone amplifier. */
#define AD_SWAP_OUTPUTS                                                                            \
	(AC97_AD_MISC_SURROUND_ON_LINE_OUT | AC97_AD_MISC_FRONT_ON_HEADPHONES |                    \
	 AC97_AD_MISC_VOLUMES_FOLLOW_JACKS)
/* This laptop does not. */
#define ASUS_A9T 0x10431193U

static const struct ac97_model models[] = {
	/* Some firmware leaves its jack sensing set to mute the output. */
	{ "AD1886", 0x41445361,
	  .patch = { AC97_AD_JACK_SENSE, UINT16_MAX, AC97_AD_JACK_SENSE_INTERRUPT_MODE } },
	{ "AD1888", 0x41445368, .subsystem = ASUS_A9T },
	{ "AD1888", 0x41445368, .patch = { AC97_AD_MISC, 0, AD_SWAP_OUTPUTS },
	  .swaps_outputs = true },
	{ "AD1980", 0x41445370, .subsystem = ASUS_A9T },
	{ "AD1980", 0x41445370, .patch = { AC97_AD_MISC, 0, AD_SWAP_OUTPUTS },
	  .swaps_outputs = true },
	{ "AD1985", 0x41445375, .patch = { AC97_AD_MISC, 0, AD_SWAP_OUTPUTS },
	  .swaps_outputs = true },
	{ "AK4540", 0x414b4d00, .lacks_extensions = true },
	{ "AK4542", 0x414b4d01, .lacks_extensions = true },
	{ "AK4543", 0x414b4d02, .lacks_extensions = true },
	{ "CMI9739", 0x434d4961, .lacks_volume = true },
	{ "LM4550", 0x4e534350, .top_attenuation = 0x1f },
};

const struct ac97_model *ac97_model_find(uint32_t id, const struct ac97_link *link)
{
	/* QEMU borrows a real codec's id, so only the controller can tell. */
	static const struct ac97_model emulated = { .name = "QEMU", .has_linear_gains = true };
	static const struct ac97_model standard = { .name = "standard" };

	if (link->is_emulated)
		return &emulated;
	for (size_t i = 0; i < ARRAY_SIZE(models); i++)
		if (models[i].id == id &&
		    (!models[i].subsystem || models[i].subsystem == link->subsystem))
			return &models[i];
	return &standard;
}
