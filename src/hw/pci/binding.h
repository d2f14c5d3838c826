/*
 * Which kernel driver has a PCI card: hands the card to vfio-pci, clears its IOMMU group if asked
 * to, and gives everything back. Driver thread.
 */
#ifndef HW_PCI_BINDING_H
#define HW_PCI_BINDING_H

#include "group.h"
#include "util/keeper.h"

#define DEBT_LOANS_MAX 8U

/* A device that is taken from its driver, as it was found. Either name is empty for none. */
struct loan {
	char address[PCI_ADDRESS_BYTES];
	char driver[SYSFS_NAME_BYTES], override[SYSFS_NAME_BYTES];
};

/* What one keeper gives back. It also finds drivers for the group's members that have none. */
struct debt {
	struct keeper keeper;
	const struct binding *binding;
	unsigned count;
	struct loan loans[DEBT_LOANS_MAX];
};

struct binding {
	unsigned group_number;
	const char *address;
	struct debt own, inherited;
};

/* Whether some program has the VFIO group of a device open, as a virtual machine does. */
bool binding_is_in_use(const char *address);

/*
 * Checks all that can be checked before it unbinds anything. It touches no other device, unless it
 * may borrow those that are lendable. Call binding_restore() whatever it returns, once the group is
 * closed. That needs no root, and happens by itself if the daemon dies.
 */
int binding_take(struct binding *binding, const char *address, bool borrows_group);
/*
 * Takes on the giving back of what a daemon held that was killed along with its keeper. Call it
 * with the card open, which shows that this daemon is the only one. The group's members are for
 * only one of its cards to take on.
 */
int binding_inherit(struct binding *binding, bool takes_members);
void binding_restore(struct binding *binding);

#endif
