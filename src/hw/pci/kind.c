/* The pci: kind of device. It finds a card, takes it, and calls its driver. Driver thread. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "hw/hda/board/report.h"
#include "scan.h"
#include "util/log.h"
#include "util/util.h"

static const struct card_driver {
	int (*attach)(const struct spec *spec, struct card *card, struct device_desc *desc);
	char *(*report_read)(const char *address); /* optional: see struct card */
} drivers[CHIPSET_COUNT] = {
	[CHIPSET_HDA] = { hda_attach, report_read },
	[CHIPSET_ES1370] = { es1370_attach },
	[CHIPSET_ICH] = { ich_attach },
	[CHIPSET_ICH4] = { ich4_attach },
};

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
		if (all[i].chipset && sysfs_has_driver(all[i].card.address, VFIO_DRIVER) &&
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
		if (all[i].chipset && length + 2 * (size_t)PCI_ADDRESS_BYTES < sizeof(choices))
			length += (size_t)snprintf(choices + length, sizeof(choices) - length,
						   "%spci:%s", length ? " or " : "name ",
						   all[i].card.address);
	}
	free(all);
	if (exists && found->chipset)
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
	const struct card_driver *driver;
	struct candidate found;
	struct card *card;
	int error;

	if (!pci_address_parse(spec->target, address))
		return log_failure(EINVAL,
				   "bad device 'pci:%s': that is no PCI address; write it like "
				   "pci:0000:00:1b.0, as `lspci -D` shows it",
				   spec->target);
	error = card_find(address, &found);
	if (error)
		return error;
	driver = &drivers[found.chipset];
	group_await_drivers(address);
	if (driver->report_read)
		found.card.report = driver->report_read(address);
	error = card_take(&found.card, spec->borrows_group, &card);
	if (!error)
		error = driver->attach(spec, card, desc);
	free(found.card.report);
	return error;
}

static uint64_t card_instance(const struct spec *spec)
{
	char address[PCI_ADDRESS_BYTES];

	return pci_address_parse(spec->target, address) ? sysfs_instance(address) : 0;
}

const struct device_kind pci_kind = { "pci", "0000:00:1b.0", SPEC_IS_CARD, card_create,
				      card_instance };
