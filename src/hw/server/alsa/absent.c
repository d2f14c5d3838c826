/* The alsa: device of a build without ALSA: it refuses. */
#include "boomer/spec.h"
#include "util/log.h"

static int alsa_refuse(const struct spec *spec, struct device_desc *desc)
{
	return log_failure(
		ENOSYS,
		"cannot use alsa:%s: this boomerd was built without ALSA; install "
		"alsa-lib's headers and build with -Dalsa=enabled, or name another device",
		spec->target);
}

const struct device_kind alsa_kind = { "alsa", "default", SPEC_TAKES_USER | SPEC_TARGET_HAS_COMMAS,
				       alsa_refuse };
/* Listing the cards has refused already. */
const struct device_kind alsa_cards_kind = { "alsa-cards", NULL, 0, alsa_refuse };
