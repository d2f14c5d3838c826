/* Weighs whether Boomer should drive a card itself. It looks at nothing but what it is given. */
#ifndef HDAINFO_ADVICE_H
#define HDAINFO_ADVICE_H

#include "hw/pci/scan.h"

#define REMARKS_MAX  8U
#define REMARK_BYTES (MEMBERS_TEXT_BYTES + 256)

struct findings {
	const char *address;
	enum chipset chipset;
	char driver[SYSFS_NAME_BYTES];
	bool is_on_graphics_card, has_iommu;
	struct group group;
	bool has_codecs; /* Linux has shown them, so the next two are known */
	bool has_analogue_codec, has_skipped_codec;
	char amplifier_driver[SYSFS_NAME_BYTES]; /* of speakers on I²C or SPI; or empty */
};

struct remarks {
	unsigned count;
	char texts[REMARKS_MAX][REMARK_BYTES];
};

struct advice {
	bool can_drive;
	struct remarks reasons; /* for `desktop`, which is the advice if there is any */
	struct remarks losses;  /* what the machine gives up while boomerd has the card */
	char pci_line[128];     /* for boomer.conf; empty if it cannot be driven */
};

void advice_give(struct advice *advice, const struct findings *findings);

static inline const char *advice_line(const struct advice *advice)
{
	return advice->reasons.count > 0 ? "device = desktop" : advice->pci_line;
}

#endif
