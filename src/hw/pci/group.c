/* Lists an IOMMU group, and says of each member whether it stands in the way. */
#include "group.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/text.h"
#include "util/util.h"

#define UDEV_QUEUE      "/run/udev/queue" /* exists while udev has work */
#define UDEV_TIMEOUT_NS (10 * NS_PER_S)
#define UDEV_POLL_NS    (50 * NS_PER_MS)

#define BASE_CLASS_BRIDGE 0x06U
#define CLASS_LPC         0x0601U
#define CLASS_SMBUS       0x0c05U
#define CLASS_OTHER_BUS   0x0c80U /* SPI, but also the I²C of a touchpad */

static const char *class_name(unsigned pci_class)
{
	static const struct {
		unsigned pci_class, mask;
		const char *name;
	} names[] = {
		{ CLASS_LPC, 0xffff, "LPC" },
		{ CLASS_SMBUS, 0xffff, "SMBus" },
		{ CLASS_OTHER_BUS, 0xffff, "serial bus" },
		{ 0x0c03, 0xffff, "USB" },
		{ 0x0200, 0xffff, "Ethernet" },
		{ 0x0200, 0xff00, "network" },
		{ 0x0100, 0xff00, "storage" },
		{ 0x0300, 0xff00, "graphics" },
		{ 0x0400, 0xff00, "multimedia" },
		{ 0x0500, 0xff00, "memory" },
		{ 0x0600, 0xff00, "bridge" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if ((pci_class & names[i].mask) == names[i].pci_class)
			return names[i].name;
	return "other";
}

/* The drivers that do no DMA of their own, and that VFIO therefore tolerates in a group. */
static bool driver_is_harmless(const char *driver)
{
	return strcmp(driver, VFIO_DRIVER) == 0 || strcmp(driver, "pci-stub") == 0 ||
	       strcmp(driver, "pcieport") == 0;
}

static void member_read(struct member *member, const char *address)
{
	char class_text[SYSFS_NAME_BYTES], override[SYSFS_NAME_BYTES];
	unsigned pci_class;
	bool is_spi;

	FIELD_PRINT(member->address, "%s", address);
	sysfs_read_link(address, "driver", member->driver);
	sysfs_read(address, "class", class_text, sizeof(class_text));
	sysfs_read(address, "driver_override", override, sizeof(override));
	pci_class = (unsigned)strtoul(class_text, NULL, 16) >> 8;
	is_spi = pci_class == CLASS_OTHER_BUS && strstr(member->driver, "spi");
	member->kind = is_spi ? "SPI" : class_name(pci_class);
	/* A bridge seldom has a driver, and an override keeps the usual one away on purpose. */
	if (!*member->driver)
		member->standing = pci_class >> 8 == BASE_CLASS_BRIDGE || *override
					   ? STANDING_HARMLESS
					   : STANDING_BARE;
	else if (driver_is_harmless(member->driver))
		member->standing = STANDING_HARMLESS;
	else if (is_spi || pci_class == CLASS_SMBUS || pci_class == CLASS_LPC)
		member->standing = STANDING_LENDABLE;
	else
		member->standing = STANDING_HELD;
}

bool group_find(const char *address, unsigned *number)
{
	char name[SYSFS_NAME_BYTES];

	sysfs_read_link(address, "iommu_group", name);
	*number = (unsigned)strtoul(name, NULL, 10);
	return *name != '\0';
}

void group_read(struct group *group, unsigned number, const char *card_address)
{
	struct dirent **entries = NULL;
	char path[PATH_MAX];
	int count;

	snprintf(path, sizeof(path), "/sys/kernel/iommu_groups/%u/devices", number);
	count = scandir(path, &entries, NULL, alphasort);
	group->count = 0;
	for (int i = 0; i < count; i++) {
		const char *name = entries[i]->d_name;

		/* A group may hold devices of other buses, which are none of Boomer's business. */
		if (*name != '.' && strcmp(name, card_address) != 0 && sysfs_instance(name) &&
		    group->count < GROUP_MEMBERS_MAX)
			member_read(&group->members[group->count++], name);
		free(entries[i]);
	}
	free(entries);
}

unsigned group_list(const struct group *group, unsigned standings, char text[MEMBERS_TEXT_BYTES])
{
	unsigned count = 0;

	*text = '\0';
	for (const struct member *member = group->members; member < group->members + group->count;
	     member++) {
		const size_t length = strlen(text);

		if (member->standing & standings)
			text_print(text + length, MEMBERS_TEXT_BYTES - length, "%s%s (%s)",
				   count++ ? ", " : "", member->address,
				   *member->driver ? member->driver : member->kind);
	}
	return count;
}

static bool group_lacks_driver(const char *address)
{
	char text[MEMBERS_TEXT_BYTES];
	struct group group;
	unsigned number;

	if (!group_find(address, &number))
		return false;
	group_read(&group, number, address);
	return sysfs_has_driver(address, "") || group_list(&group, STANDING_BARE, text) > 0;
}

void group_await_drivers(const char *address)
{
	const int64_t deadline_ns = monotonic_ns() + UDEV_TIMEOUT_NS;

	while (access(UDEV_QUEUE, F_OK) == 0 && group_lacks_driver(address) &&
	       monotonic_ns() < deadline_ns)
		sleep_ns(UDEV_POLL_NS);
}
