/* Sets of codec chips, by the ids that they report, for the tables of rules and sequences. */
#ifndef HW_HDA_CHIPS_H
#define HW_HDA_CHIPS_H

#include <stdbool.h>

#include "util/util.h"
#include "verbs.h"

#define MAKER_CIRRUS         0x1013U
#define MAKER_REALTEK        0x10ecU
#define MAKER_VIA            0x1106U
#define MAKER_IDT            0x111dU
#define MAKER_ANALOG_DEVICES 0x11d4U
#define MAKER_CONEXANT       0x14f1U
#define MAKER_SIGMATEL       0x8384U

#define CHIP_AD1986A 0x11d41986U
#define CHIP_ALC256  0x10ec0256U
#define CHIP_ALC260  0x10ec0260U
#define CHIP_HW8326  0x19e58326U /* Huawei's name for an ALC256 */

/* Between two ids of a list, it stands for all that lie between them. */
#define THROUGH UINT16_MAX

struct chips {
	uint16_t maker;
	uint16_t ids[24]; /* none at all means every chip of the maker */
};

static inline bool chips_include(const struct chips *chips, uint32_t vendor)
{
	const uint32_t chip = vendor == CHIP_HW8326 ? CHIP_ALC256 : vendor;
	const unsigned id = chip & UINT16_MAX;
	const uint16_t *ids = chips->ids;

	if (chips->maker != VENDOR_MAKER(chip))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(chips->ids) && ids[i]; i++)
		if (ids[i] == THROUGH ? ids[i - 1] <= id && id <= ids[i + 1] : ids[i] == id)
			return true;
	return ids[0] == 0;
}

#endif
