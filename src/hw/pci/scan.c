/* Scans the bus through libpciaccess, and holds the table of supported cards. */
#include "scan.h"

#include <pciaccess.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#ifdef __x86_64__
#include <cpuid.h>
#endif

#include "hw/hda/quirks.h"
#include "util/util.h"

#define PCI_BASE_CLASS_DISPLAY   0x03
#define PCI_CLASS_HDA            0x0403
#define PCI_CLASS_AUDIO          0x0401
#define VENDOR_ENSONIQ           0x1274
#define VENDOR_INTEL             0x8086
#define QEMU_SUBSYSTEM_VENDOR_ID 0x1af4
#define QEMU_SUBSYSTEM_ID        0x1100
/* QEMU's ES1370 has these instead. So do some real ones, which the hypervisor flag tells apart. */
#define QEMU_ES1370_SUBSYSTEM_VENDOR_ID 0x4942
#define QEMU_ES1370_SUBSYSTEM_ID        0x4c4c
#define CPUID_HYPERVISOR                (1U << 31)

static const struct model {
	unsigned pci_class;            /* base class and subclass */
	uint16_t vendor_id, device_id; /* 0 if the class is enough */
	enum chipset chipset;
} models[] = {
	{ PCI_CLASS_HDA, 0, 0, CHIPSET_HDA },
	{ PCI_CLASS_AUDIO, VENDOR_ENSONIQ, 0x5000, CHIPSET_ES1370 },
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2415, CHIPSET_ICH },  /* ICH */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2425, CHIPSET_ICH },  /* ICH0 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2445, CHIPSET_ICH },  /* ICH2 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2485, CHIPSET_ICH },  /* ICH3 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x24c5, CHIPSET_ICH4 }, /* ICH4 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x24d5, CHIPSET_ICH4 }, /* ICH5 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x25a6, CHIPSET_ICH4 }, /* 6300ESB */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x266e, CHIPSET_ICH4 }, /* ICH6 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2698, CHIPSET_ICH4 }, /* ESB2 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x27de, CHIPSET_ICH4 }, /* ICH7 */
};

enum chipset chipset_find(const struct card *card, unsigned pci_class)
{
	if (pci_class == PCI_CLASS_AUDIO && controller_has_dsp(card))
		return CHIPSET_HDA;
	for (const struct model *row = models; row < models + ARRAY_SIZE(models); row++)
		if (row->pci_class == pci_class &&
		    (!row->vendor_id ||
		     (row->vendor_id == card->vendor_id && row->device_id == card->device_id)))
			return row->chipset;
	return CHIPSET_NONE;
}

static bool machine_is_virtual(void)
{
#ifdef __x86_64__
	unsigned eax, ebx, ecx, edx;

	return __get_cpuid(1, &eax, &ebx, &ecx, &edx) && ecx & CPUID_HYPERVISOR;
#else
	return false;
#endif
}

static bool device_is_emulated(const struct pci_device *device)
{
	return (device->subvendor_id == QEMU_SUBSYSTEM_VENDOR_ID &&
		device->subdevice_id == QEMU_SUBSYSTEM_ID) ||
	       (device->subvendor_id == QEMU_ES1370_SUBSYSTEM_VENDOR_ID &&
		device->subdevice_id == QEMU_ES1370_SUBSYSTEM_ID && machine_is_virtual());
}

/* libpciaccess keeps its state in a global, and two cards may be plugged in at once. */
static pthread_mutex_t scan_lock = PTHREAD_MUTEX_INITIALIZER;

struct candidate *bus_scan(size_t *count)
{
	struct pci_device_iterator *iterator;
	struct candidate *all = NULL, *more;
	const struct pci_device *device;

	*count = 0;
	pthread_mutex_lock(&scan_lock);
	if (pci_system_init() != 0) {
		pthread_mutex_unlock(&scan_lock);
		return NULL;
	}
	iterator = pci_slot_match_iterator_create(NULL);
	while ((device = pci_device_next(iterator)) &&
	       (more = reallocarray(all, *count + 1, sizeof(*all)))) {
		const unsigned pci_class = device->device_class >> 8;
		struct candidate *seen = &more[(*count)++];

		all = more;
		*seen = (struct candidate){
			.card.vendor_id = device->vendor_id,
			.card.device_id = device->device_id,
			.card.is_emulated = device_is_emulated(device),
			.card.subsystem =
				(uint32_t)device->subvendor_id << 16 | device->subdevice_id,
			.is_audio = pci_class == PCI_CLASS_AUDIO || pci_class == PCI_CLASS_HDA,
			.is_display = device->device_class >> 16 == PCI_BASE_CLASS_DISPLAY,
		};
		seen->chipset = chipset_find(&seen->card, pci_class);
		snprintf(seen->card.address, sizeof(seen->card.address), "%04x:%02x:%02x.%x",
			 device->domain, device->bus, device->dev, device->func);
	}
	pci_iterator_destroy(iterator);
	pci_system_cleanup();
	pthread_mutex_unlock(&scan_lock);
	return all;
}

/* The functions of one slot differ only in what follows the dot. */
bool slot_has_display(const char *address, const struct candidate *all, size_t count)
{
	const size_t slot_bytes = strcspn(address, ".") + 1;

	for (size_t i = 0; i < count; i++)
		if (all[i].is_display && strncmp(all[i].card.address, address, slot_bytes) == 0)
			return true;
	return false;
}
