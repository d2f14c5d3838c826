/* A PCI sound card, as its driver gets it: bound to vfio-pci and open. Event thread. */
#ifndef HW_CARD_H
#define HW_CARD_H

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
	bool is_emulated; /* by QEMU, whose timing is far coarser than a real card's */
	struct binding binding;
	struct vfio vfio;
};

/* Gives the card back to the driver it had, and frees it. */
void card_release(struct card *card);

/* Fills in what is the same for every card. */
static inline void card_describe(const struct card *card, struct device_desc *desc)
{
	snprintf(desc->name, sizeof(desc->name), "pci:%s", card->address);
	desc->recall_fd = card->vfio.recall_fd;
}

/* The least lead that is safe for an engine with such a FIFO. */
static inline unsigned card_lead_frames(const struct card *card, unsigned fifo_frames,
					unsigned rate_hz)
{
	/* QEMU moves sound in bursts, and its guests are woken late. */
	const int64_t emulated_lead_ns = 100 * NS_PER_MS;

	return card->is_emulated ? (unsigned)ns_to_frames(emulated_lead_ns, rate_hz)
				 : 4 * fifo_frames;
}

/* The drivers. Each registers a device, and owns the card from the call on, even if it fails. */
int hda_attach(struct core *core, const struct spec *spec, struct card *card);
int es1370_attach(struct core *core, const struct spec *spec, struct card *card);
int ich_attach(struct core *core, const struct spec *spec, struct card *card);
int ich4_attach(struct core *core, const struct spec *spec, struct card *card);

#endif
