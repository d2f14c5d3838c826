/*
 * The other devices of a card's IOMMU group. VFIO gives out a group only while no ordinary driver
 * has any of them, and no such driver can take one meanwhile. It only reads. Any thread that may
 * wait.
 */
#ifndef HW_PCI_GROUP_H
#define HW_PCI_GROUP_H

#include "boomer/spec.h"
#include "sysfs.h"

#define GROUP_MEMBERS_MAX  256U
#define MEMBERS_TEXT_BYTES 1024

/* Bits, so that a set of them can be asked for. */
enum standing {
	STANDING_HARMLESS = 1 << 0, /* its driver does no DMA, or it has none and wants none */
	STANDING_BARE = 1 << 1,     /* it has no driver, but one may be on its way */
	STANDING_LENDABLE = 1 << 2, /* SMBus, SPI or LPC, whose driver a machine can do without */
	STANDING_HELD = 1 << 3,     /* any other that has a driver */
};

struct member {
	char address[PCI_ADDRESS_BYTES];
	char driver[SYSFS_NAME_BYTES];
	const char *kind; /* for people, such as "Ethernet" */
	enum standing standing;
};

struct group {
	unsigned count;
	struct member members[GROUP_MEMBERS_MAX];
};

/* Returns false if the card is behind no IOMMU. */
bool group_find(const char *address, unsigned *number);
/* Leaves out the card itself, which may be gone already. */
void group_read(struct group *group, unsigned number, const char *card_address);
/* Lists the members of those standings, each with its driver or else its kind. Returns how many. */
unsigned group_list(const struct group *group, unsigned standings, char text[MEMBERS_TEXT_BYTES]);
/* During a boot, gives udev some seconds to load the drivers that the card and its group lack. */
void group_await_drivers(const char *address);

#endif
