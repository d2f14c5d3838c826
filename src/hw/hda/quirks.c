/* Which controllers have which quirks, and what is written to them for each. */
#include "quirks.h"

#include "controller.h"

#define VENDOR_ATI      0x1002
#define VENDOR_AMD      0x1022
#define VENDOR_NVIDIA   0x10de
#define VENDOR_CREATIVE 0x1102
#define VENDOR_VIA      0x1106
#define VENDOR_CMEDIA   0x13f6
#define VENDOR_INTEL    0x8086

#define INTEL_TCSEL               0x44
#define INTEL_TCSEL_CLASS         0x07U
#define INTEL_CGCTL               0x48
#define INTEL_CGCTL_GATING        0x40U
#define INTEL_DEVC                0x78
#define INTEL_DEVC_NO_SNOOP       0x0800U
#define ATI_MISC                  0x42
#define ATI_MISC_SNOOP_MASK       0x07U
#define ATI_MISC_SNOOP            0x02U
#define NVIDIA_OUTPUT_STREAMS     0x4c
#define NVIDIA_INPUT_STREAMS      0x4d
#define NVIDIA_STREAMS_COHERENT   0x01U
#define NVIDIA_TRANSFERS          0x4e
#define NVIDIA_TRANSFERS_COHERENT 0x0fU

/* Intel's list of capabilities in the BAR, and the first link of its multi-link capability. */
#define CAPABILITY_HEADER       REG(0x00, 32)
#define CAPABILITY_ID(header)   ((header) >> 16 & 0xfffU)
#define CAPABILITY_NEXT(header) (0xfffcU & (header))
#define CAPABILITY_MULTI_LINK   2U
#define CAPABILITY_BYTES        0x48U
#define CAPABILITIES_MAX        10U
#define LINK_CAPS               REG(0x40, 32)
#define LINK_CONTROL            REG(0x44, 32)
#define LINK_CLOCK_MASK         0xfU /* also the number of the clock's bit in LINK_CAPS */
#define LINK_CLOCK_6_MHZ        0U
#define LINK_CLOCK_24_MHZ       2U
#define LINK_POWER_WANTED       0x010000U
#define LINK_POWER_ON           0x800000U
#define LINK_SETTLE_NS          (100 * NS_PER_US)

#define INTEL_EM4L      REG(0x1040, 32)
#define INTEL_EM4L_KEPT 0x300000U

/* Skylake, Apollo Lake and their successors. */
static const uint16_t intel_multi_link_devices[] = {
	0x02c8, 0x06c8, 0x1a98, 0x3198, 0x34c8, 0x38c8, 0x3dc8, 0x43c8, 0x4b55, 0x4b58, 0x4dc8,
	0x51c8, 0x51c9, 0x51ca, 0x51cb, 0x51cc, 0x51cd, 0x51ce, 0x51cf, 0x54c8, 0x5a98, 0x7a50,
	0x7ad0, 0x7e28, 0x9d70, 0x9d71, 0x9dc8, 0xa0c8, 0xa170, 0xa171, 0xa1f0, 0xa270, 0xa2f0,
	0xa348, 0xa3f0, 0xf0c8, 0xf1c8, 0x7728, 0x7f50, 0xa828, 0xe328, 0xe428, 0x4d28, 0,
};
/* Lunar Lake and its successors. */
static const uint16_t intel_immediate_devices[] = { 0xa828, 0xe328, 0xe428, 0x4d28, 0 };
static const uint16_t apollo_lake_devices[] = { 0x5a98, 0 };
static const uint16_t cmedia_devices[] = { 0x5011, 0 };

/* PCI subsystem ids. Linux keeps these boards powered too (hda_intel.c). */
static const uint32_t wakeful_boards[] = {
	0x10280497, 0x10280962, 0x10438733, 0x1458a002, 0x1631e017, 0x17341232,
	0x17aa2227, 0x17aa316e, 0x17aa367b, 0x17aa36a7, 0x17aa5079, 0x18490397,
	0x18497662, 0x1849c892, 0x80862040, 0x80862057, 0x80862064, 0x80862068,
};

/* A card has the quirks of every row that it matches. */
static const struct family {
	uint16_t vendor_id;
	unsigned quirks;
	const uint16_t *device_ids; /* ending in 0; or NULL for all */
} families[] = {
	{ VENDOR_INTEL, QUIRK_TRAFFIC_CLASS | QUIRK_SNOOP_INTEL | QUIRK_POSITION_BUFFER },
	{ VENDOR_INTEL, QUIRK_CLOCK_GATING | QUIRK_LINK_CLOCK, intel_multi_link_devices },
	{ VENDOR_INTEL, QUIRK_IMMEDIATE, intel_immediate_devices },
	{ VENDOR_INTEL, QUIRK_DMA_LATENCY, apollo_lake_devices },
	{ VENDOR_CMEDIA, QUIRK_MAY_NOT_SNOOP | QUIRK_NO_MSI, cmedia_devices },
	{ VENDOR_ATI, QUIRK_SNOOP_ATI },
	{ VENDOR_AMD, QUIRK_SNOOP_ATI | QUIRK_POSITION_EARLY },
	{ VENDOR_NVIDIA, QUIRK_SNOOP_NVIDIA | QUIRK_NO_MSI },
	{ VENDOR_CREATIVE, QUIRK_MAY_NOT_SNOOP | QUIRK_NO_MSI },
	{ VENDOR_VIA, QUIRK_MAY_NOT_SNOOP | QUIRK_POSITION_EARLY },
};

struct config_change {
	enum quirk quirk;
	uint8_t offset, bytes;
	uint32_t clear, set;
};

static const struct config_change before_reset[] = {
	{ QUIRK_TRAFFIC_CLASS, INTEL_TCSEL, 1, INTEL_TCSEL_CLASS },
	{ QUIRK_SNOOP_INTEL, INTEL_DEVC, 2, INTEL_DEVC_NO_SNOOP },
	{ QUIRK_SNOOP_ATI, ATI_MISC, 1, ATI_MISC_SNOOP_MASK, ATI_MISC_SNOOP },
	{ QUIRK_SNOOP_NVIDIA, NVIDIA_TRANSFERS, 1, 0, NVIDIA_TRANSFERS_COHERENT },
	{ QUIRK_SNOOP_NVIDIA, NVIDIA_OUTPUT_STREAMS, 1, 0, NVIDIA_STREAMS_COHERENT },
	{ QUIRK_SNOOP_NVIDIA, NVIDIA_INPUT_STREAMS, 1, 0, NVIDIA_STREAMS_COHERENT },
	{ QUIRK_CLOCK_GATING, INTEL_CGCTL, 4, INTEL_CGCTL_GATING },
};

static const struct config_change after_reset[] = {
	{ QUIRK_CLOCK_GATING, INTEL_CGCTL, 4, 0, INTEL_CGCTL_GATING },
};

static bool family_has(const struct family *family, const struct card *card)
{
	const uint16_t *id = family->device_ids;

	while (id && *id && *id != card->device_id)
		id++;
	return family->vendor_id == card->vendor_id && (!id || *id);
}

unsigned quirks_find(const struct card *card)
{
	unsigned quirks = 0;

	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		if (family_has(&families[i], card))
			quirks |= families[i].quirks;
	for (size_t i = 0; i < ARRAY_SIZE(wakeful_boards); i++)
		if (wakeful_boards[i] == card->subsystem)
			quirks |= QUIRK_STAYS_UP;
	return quirks;
}

bool controller_has_dsp(const struct card *card)
{
	return family_has(&(struct family){ VENDOR_INTEL, 0, intel_multi_link_devices }, card);
}

static void config_change(const struct card *card, unsigned quirks,
			  const struct config_change *changes, size_t count)
{
	for (const struct config_change *change = changes; change < changes + count; change++) {
		uint32_t value;

		if (!(quirks & change->quirk))
			continue;
		value = vfio_config_read(&card->vfio, change->offset, change->bytes);
		vfio_config_write(&card->vfio, change->offset, change->bytes,
				  (value & ~change->clear) | change->set);
	}
}

static volatile uint8_t *multi_link_find(const struct card *card, volatile uint8_t *registers)
{
	size_t offset = CAPABILITY_NEXT(reg_read(registers, LLCH));

	for (unsigned i = 0;
	     i < CAPABILITIES_MAX && offset && offset + CAPABILITY_BYTES <= card->vfio.bar_bytes;
	     i++) {
		const uint32_t header = reg_read(registers + offset, CAPABILITY_HEADER);

		if (CAPABILITY_ID(header) == CAPABILITY_MULTI_LINK)
			return registers + offset;
		offset = CAPABILITY_NEXT(header);
	}
	return NULL;
}

/* The clock may change only while the link is off. */
static void link_clock_raise(volatile uint8_t *link)
{
	const uint32_t control = reg_read(link, LINK_CONTROL);
	const uint32_t off = control & ~(LINK_POWER_WANTED | LINK_POWER_ON);

	if ((control & LINK_CLOCK_MASK) != LINK_CLOCK_6_MHZ || !(control & LINK_POWER_WANTED) ||
	    !(control & LINK_POWER_ON) || !(reg_read(link, LINK_CAPS) & 1U << LINK_CLOCK_24_MHZ))
		return;
	reg_write(link, LINK_CONTROL, off);
	if (reg_await(link, LINK_CONTROL, LINK_POWER_ON, 0)) {
		sleep_ns(LINK_SETTLE_NS);
		reg_write(link, LINK_CONTROL, off | LINK_CLOCK_24_MHZ);
	}
	reg_write(link, LINK_CONTROL, reg_read(link, LINK_CONTROL) | LINK_POWER_WANTED);
	reg_await(link, LINK_CONTROL, LINK_POWER_ON, LINK_POWER_ON);
	sleep_ns(LINK_SETTLE_NS);
}

void quirks_before_reset(const struct card *card, unsigned quirks)
{
	config_change(card, quirks, before_reset, ARRAY_SIZE(before_reset));
}

void quirks_after_reset(const struct card *card, unsigned quirks, volatile uint8_t *registers)
{
	volatile uint8_t *link =
		quirks & QUIRK_LINK_CLOCK ? multi_link_find(card, registers) : NULL;

	config_change(card, quirks, after_reset, ARRAY_SIZE(after_reset));
	if (link)
		link_clock_raise(link);
	if (quirks & QUIRK_DMA_LATENCY && card->vfio.bar_bytes > INTEL_EM4L.offset)
		reg_write(registers, INTEL_EM4L, reg_read(registers, INTEL_EM4L) & INTEL_EM4L_KEPT);
}
