/* Which kernel driver has a PCI device: hands one to vfio-pci, and back. Driver thread. */
#ifndef HW_PCI_BINDING_H
#define HW_PCI_BINDING_H

#include <stdbool.h>
#include <stdint.h>

#include "util/keeper.h"

#define BINDING_NAME_BYTES 64

struct binding {
	unsigned group_number;
	const char *address;
	struct keeper keeper;              /* gives the device back, if it was taken */
	char driver[BINDING_NAME_BYTES];   /* as found; empty for none */
	char override[BINDING_NAME_BYTES]; /* likewise */
};

/* New each time that the kernel finds the device, and 0 while there is none. */
uint64_t binding_instance(const char *address);
bool binding_is_vfio(const char *address);
/* Whether some program has the VFIO group of a device open, as a virtual machine does. */
bool binding_is_in_use(const char *address);

/*
 * Checks all that can be checked before it unbinds anything, and never touches another device.
 * Call binding_restore() whatever it returns. That needs no root, and happens by itself if the
 * daemon dies.
 */
int binding_take(struct binding *binding, const char *address);
/*
 * Takes on the giving back of a device whose daemon was killed along with its keeper. Call it with
 * the device open, which shows that this daemon is the only one.
 */
int binding_inherit(struct binding *binding);
void binding_restore(struct binding *binding);

#endif
