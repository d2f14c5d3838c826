/* Which kernel driver has a PCI device: hands one to vfio-pci, and back. Event thread. */
#ifndef HW_BINDING_H
#define HW_BINDING_H

#include <stdbool.h>

#define BINDING_NAME_BYTES 64

struct binding {
	unsigned group_number;
	bool is_changed;
	char driver[BINDING_NAME_BYTES];   /* as found; empty for none */
	char override[BINDING_NAME_BYTES]; /* likewise */
};

bool binding_is_vfio(const char *address);

/*
 * Checks all that can be checked before it unbinds anything, and never touches another device.
 * Call binding_restore() whatever it returns.
 */
int binding_take(struct binding *binding, const char *address);
void binding_restore(struct binding *binding, const char *address);

#endif
