/* Lists the machine's PCI devices, and says which of them Boomer has a driver for. It only reads.
 * Any thread that may wait. */
#ifndef HW_PCI_SCAN_H
#define HW_PCI_SCAN_H

#include "card.h"

enum chipset {
	CHIPSET_NONE, /* it is no supported card */
	CHIPSET_HDA,
	CHIPSET_ES1370,
	CHIPSET_ICH,
	CHIPSET_ICH4,
	CHIPSET_COUNT
};

struct candidate {
	struct card card; /* only its address and ids */
	enum chipset chipset;
	bool is_audio, is_display;
};

/* Returns every PCI device, to be freed; NULL with a count of 0 on a machine without PCI. */
struct candidate *bus_scan(size_t *count);
/* `pci_class` is the base class and the subclass. */
enum chipset chipset_find(const struct card *card, unsigned pci_class);
/* Whether the card is a function of a graphics card. */
bool slot_has_display(const char *address, const struct candidate *all, size_t count);

#endif
