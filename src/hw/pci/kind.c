/* The pci: kind of device. It finds a card through libpciaccess, takes it, and calls its driver. */
#include <pciaccess.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __x86_64__
#include <cpuid.h>
#endif

#include "card.h"
#include "util/log.h"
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

static const struct card_driver {
	unsigned pci_class;            /* base class and subclass */
	uint16_t vendor_id, device_id; /* 0 if the class is enough */
	int (*attach)(const struct spec *spec, struct card *card, struct device_desc *desc);
} drivers[] = {
	{ PCI_CLASS_HDA, 0, 0, hda_attach },
	{ PCI_CLASS_AUDIO, VENDOR_ENSONIQ, 0x5000, es1370_attach },
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2415, ich_attach },  /* ICH */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2425, ich_attach },  /* ICH0 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2445, ich_attach },  /* ICH2 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2485, ich_attach },  /* ICH3 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x24c5, ich4_attach }, /* ICH4 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x24d5, ich4_attach }, /* ICH5 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x25a6, ich4_attach }, /* 6300ESB */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x266e, ich4_attach }, /* ICH6 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x2698, ich4_attach }, /* ESB2 */
	{ PCI_CLASS_AUDIO, VENDOR_INTEL, 0x27de, ich4_attach }, /* ICH7 */
};

/* A PCI device as the scan found it. */
struct candidate {
	struct card card;
	const struct card_driver *driver; /* NULL if it is no supported card */
	bool is_display;
};

static const struct card_driver *driver_find(const struct pci_device *device)
{
	for (const struct card_driver *row = drivers; row < drivers + ARRAY_SIZE(drivers); row++)
		if (row->pci_class == device->device_class >> 8 &&
		    (!row->vendor_id ||
		     (row->vendor_id == device->vendor_id && row->device_id == device->device_id)))
			return row;
	return NULL;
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

/* Returns every PCI device, to be freed; NULL with a count of 0 on a machine without PCI. */
static struct candidate *bus_scan(size_t *count)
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
		struct candidate *seen = &more[(*count)++];

		all = more;
		*seen = (struct candidate){
			.card.vendor_id = device->vendor_id,
			.card.device_id = device->device_id,
			.card.is_emulated = device_is_emulated(device),
			.driver = driver_find(device),
			.is_display = device->device_class >> 16 == PCI_BASE_CLASS_DISPLAY,
		};
		snprintf(seen->card.address, sizeof(seen->card.address), "%04x:%02x:%02x.%x",
			 device->domain, device->bus, device->dev, device->func);
	}
	pci_iterator_destroy(iterator);
	pci_system_cleanup();
	pthread_mutex_unlock(&scan_lock);
	return all;
}

/* The functions of one slot differ only in what follows the dot. */
static bool slot_has_display(const char *address, const struct candidate *all, size_t count)
{
	const size_t slot_bytes = strcspn(address, ".") + 1;

	for (size_t i = 0; i < count; i++)
		if (all[i].is_display && strncmp(all[i].card.address, address, slot_bytes) == 0)
			return true;
	return false;
}

/* A card may have been bound to vfio-pci for a virtual machine, and not for boomerd. */
static bool card_is_spare(const char *address, const struct candidate *all, size_t count)
{
	if (slot_has_display(address, all, count))
		log_info("leaving %s alone, since it is part of a graphics card; to drive it, name "
			 "pci:%s as a device",
			 address, address);
	else if (binding_is_in_use(address))
		log_info("leaving %s alone, since a virtual machine or another program has it open",
			 address);
	else
		return true;
	return false;
}

unsigned pci_list_ready_cards(char addresses[][PCI_ADDRESS_BYTES], unsigned max_count)
{
	size_t device_count;
	struct candidate *all = bus_scan(&device_count);
	unsigned count = 0;

	for (size_t i = 0; i < device_count && count < max_count; i++)
		if (all[i].driver && binding_is_vfio(all[i].card.address) &&
		    card_is_spare(all[i].card.address, all, device_count))
			memcpy(addresses[count++], all[i].card.address, PCI_ADDRESS_BYTES);
	free(all);
	qsort(addresses, count, PCI_ADDRESS_BYTES, (int (*)(const void *, const void *))strcmp);
	return count;
}

static int card_find(const char *address, struct candidate *found)
{
	char choices[256] = "";
	size_t device_count, length = 0;
	struct candidate *all = bus_scan(&device_count);
	bool exists = false;

	for (size_t i = 0; i < device_count; i++) {
		if (strcmp(all[i].card.address, address) == 0) {
			*found = all[i];
			exists = true;
		}
		if (all[i].driver && length + 2 * (size_t)PCI_ADDRESS_BYTES < sizeof(choices))
			length += (size_t)snprintf(choices + length, sizeof(choices) - length,
						   "%spci:%s", length ? " or " : "name ",
						   all[i].card.address);
	}
	free(all);
	if (exists && found->driver)
		return 0;
	return log_failure(
		ENODEV, "%s %s; %s",
		exists ? "there is no HDA, ES1370 or Intel AC'97 card but another kind of device at"
		       : "there is no card at",
		address,
		length ? choices
		       : "`lspci -D` shows no supported card here, so try --device wav:out.wav");
}

static int card_create(const struct spec *spec, struct device_desc *desc)
{
	char address[PCI_ADDRESS_BYTES];
	struct candidate found;
	struct card *card;
	int error;

	if (!pci_address_parse(spec->target, address))
		return log_failure(EINVAL,
				   "bad device 'pci:%s': that is no PCI address; write it like "
				   "pci:0000:00:1b.0, as `lspci -D` shows it",
				   spec->target);
	error = card_find(address, &found);
	if (!error)
		error = card_take(&found.card, &card);
	return error ? error : found.driver->attach(spec, card, desc);
}

static uint64_t card_instance(const struct spec *spec)
{
	char address[PCI_ADDRESS_BYTES];

	return pci_address_parse(spec->target, address) ? binding_instance(address) : 0;
}

const struct device_kind pci_kind = { "pci", "0000:00:1b.0", 0, card_create, card_instance };
