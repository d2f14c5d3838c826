/*
 * A PCI device through VFIO: its registers, memory that it can reach, and its interrupt.
 * All calls belong to the event thread and log their failures. What they map may be used anywhere,
 * and lasts until vfio_close().
 */
#ifndef HW_VFIO_H
#define HW_VFIO_H

#include <stddef.h>
#include <stdint.h>

#define VFIO_DMA_MAX 4

enum vfio_interrupt {
	VFIO_INTERRUPT_NONE,
	VFIO_INTERRUPT_INTX,
	VFIO_INTERRUPT_MSI,
};

/* Zeroed, page-aligned, and below 2 GiB on the bus, so that every card's DMA can address it. */
struct dma {
	void *memory;
	uint32_t bus_address;
	size_t bytes;
};

/* All zeroes is a closed device. */
struct vfio {
	const char *address;
	struct vfio_group *group;
	int device_fd;
	void *bar;
	size_t bar_bytes;
	struct dma dmas[VFIO_DMA_MAX];
	unsigned dma_count;
	enum vfio_interrupt interrupt;
	int interrupt_fd; /* an eventfd, the same for any kind of interrupt */
};

/* Call vfio_close() whatever it returns. The device may do DMA afterwards. */
int vfio_open(struct vfio *vfio, const char *address, unsigned group_number);
void vfio_close(struct vfio *vfio);

int vfio_map_bar(struct vfio *vfio, unsigned index, size_t min_bytes, volatile void **registers);
int vfio_map_dma(struct vfio *vfio, size_t bytes, struct dma *dma);

/* Changes over to that kind. Fails, without a word, if the device or the machine lacks it. */
int vfio_interrupt_use(struct vfio *vfio, enum vfio_interrupt interrupt);
/* Call once the device's status is cleared: empties the eventfd, and lets the next one through. */
void vfio_interrupt_rearm(const struct vfio *vfio);

#endif
