/* A PCI sound card, as its driver gets it: bound to vfio-pci and open. Driver thread. */
#ifndef HW_PCI_CARD_H
#define HW_PCI_CARD_H

#include <stdio.h>
#include <sys/queue.h>

#include "binding.h"
#include "boomer/driver.h"
#include "boomer/spec.h"
#include "vfio.h"

struct card {
	LIST_ENTRY(card) link;
	char address[PCI_ADDRESS_BYTES];
	uint16_t vendor_id, device_id;
	uint32_t subsystem; /* the board's maker is in the high half */
	char *report; /* what its former driver said of it, or NULL; gone once its attach() returns
		       */
	bool is_emulated; /* by QEMU, whose timing is far coarser than a real card's */
	struct binding binding;
	struct vfio vfio;
};

/* Binds and opens the card whose address and ids are in `found`. */
int card_take(const struct card *found, bool borrows_group, struct card **taken);
/* Gives the card back to the driver it had, and frees it. */
void card_release(struct card *card);

/* Fills in what is the same for every card. */
static inline void card_describe(const struct card *card, const struct spec *spec,
				 struct device_desc *desc)
{
	snprintf(desc->name, sizeof(desc->name), "pci:%s", card->address);
	desc->recall_fd = card->vfio.recall_fd;
	desc->idle_ns = spec->idle_ns;
}

/* The most that an engine with such a FIFO reads ahead of its position. */
static inline unsigned card_burst_frames(const struct card *card, unsigned fifo_frames,
					 unsigned rate_hz)
{
	const int64_t emulated_burst_ns = 10 * NS_PER_MS;

	return card->is_emulated ? (unsigned)ns_to_frames(emulated_burst_ns, rate_hz)
				 : 2 * fifo_frames;
}

/* The drivers. Each fills in `desc`, and owns the card from the call on, even if it fails. */
int hda_attach(const struct spec *spec, struct card *card, struct device_desc *desc);
int es1370_attach(const struct spec *spec, struct card *card, struct device_desc *desc);
int ich_attach(const struct spec *spec, struct card *card, struct device_desc *desc);
int ich4_attach(const struct spec *spec, struct card *card, struct device_desc *desc);

#endif
