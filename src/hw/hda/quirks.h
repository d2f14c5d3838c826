/* How HDA controllers differ from the specification and from each other. Driver thread. */
#ifndef HW_HDA_QUIRKS_H
#define HW_HDA_QUIRKS_H

#include "hw/pci/card.h"

enum quirk {
	QUIRK_TRAFFIC_CLASS = 1 << 0, /* any class but 0 makes some codecs crackle */
	QUIRK_SNOOP_INTEL = 1 << 1,   /* DMA must be told to look in the processor's caches */
	QUIRK_SNOOP_ATI = 1 << 2,
	QUIRK_SNOOP_NVIDIA = 1 << 3,
	QUIRK_MAY_NOT_SNOOP = 1 << 4, /* and there is no way to tell it */
	QUIRK_NO_MSI = 1 << 5,
	QUIRK_CLOCK_GATING = 1 << 6,    /* codecs go unseen if the clock is gated during a reset */
	QUIRK_LINK_CLOCK = 1 << 7,      /* the link may start at 6 MHz, and play too slowly */
	QUIRK_POSITION_BUFFER = 1 << 8, /* only that says how much of a recording is in memory */
	QUIRK_POSITION_EARLY = 1 << 9,  /* the position runs further ahead than the FIFO explains */
	QUIRK_IMMEDIATE = 1 << 10, /* verbs go through the immediate registers, with the RIRB on */
	QUIRK_DMA_LATENCY = 1 << 11, /* its FIFO starts too late, which makes noise */
	QUIRK_STAYS_UP = 1 << 12,    /* the board pops or stalls when it is powered down and up */
};

/* A set of enum quirk. */
unsigned quirks_find(const struct card *card);
/* With its DSP on, such a controller has the PCI class of other sound cards, but is still HDA. */
bool controller_has_dsp(const struct card *card);

/* Around each reset of the link, since D3 may have undone them. */
void quirks_before_reset(const struct card *card, unsigned quirks);
void quirks_after_reset(const struct card *card, unsigned quirks, volatile uint8_t *registers);

#endif
