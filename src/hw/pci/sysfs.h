/* A PCI device's files in sysfs. Nothing here logs. Any thread but the audio thread. */
#ifndef HW_PCI_SYSFS_H
#define HW_PCI_SYSFS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PCI_ROOT         "/sys/bus/pci"
#define VFIO_DRIVER      "vfio-pci"
#define SYSFS_NAME_BYTES 64

/* The last part of a link's target, such as that of `driver`. Empty if there is no such link. */
void sysfs_read_link(const char *address, const char *link, char name[SYSFS_NAME_BYTES]);
/* A file's first line. Empty if it cannot be read, or holds the kernel's word for nothing. */
void sysfs_read(const char *address, const char *file, char *text, size_t text_bytes);
/* The empty name asks whether it has none. */
bool sysfs_has_driver(const char *address, const char *driver);
/* New each time that the kernel finds the device, and 0 while there is none. */
uint64_t sysfs_instance(const char *address);

/* These return a negative errno. */
int sysfs_write(const char *address, const char *file, const char *text);
int sysfs_bind(const char *address, const char *driver);
/* Has the kernel look for a driver. Finding none is no failure. */
int sysfs_probe(const char *address);

#endif
