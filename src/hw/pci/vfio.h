/*
 * A PCI device through VFIO: its registers, memory that it can reach, and its interrupt.
 * All calls belong to the driver thread and log their failures. What they map may be used anywhere,
 * and lasts until vfio_close().
 */
#ifndef HW_PCI_VFIO_H
#define HW_PCI_VFIO_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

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

/*
 * A BAR that cannot be mapped, such as one of I/O ports. Each access is a system call that neither
 * sleeps nor logs, so the audio thread may make it.
 */
struct ports {
	int fd;
	off_t offset;
};

/* All zeroes is a closed device. */
struct vfio {
	const char *address;
	struct vfio_group *group;
	int device_fd;
	struct ports config;
	void *bar;
	size_t bar_bytes;
	struct dma dmas[VFIO_DMA_MAX];
	unsigned dma_count;
	enum vfio_interrupt interrupt;
	int interrupt_fd; /* an eventfd, the same for any kind of interrupt */
	int recall_fd;    /* an eventfd: the kernel waits for the device to be closed */
};

/* Call vfio_close() whatever it returns. The device may do DMA afterwards. */
int vfio_open(struct vfio *vfio, const char *address, unsigned group_number);
void vfio_close(struct vfio *vfio);

int vfio_map_bar(struct vfio *vfio, unsigned index, size_t min_bytes, volatile void **registers);
int vfio_map_dma(struct vfio *vfio, size_t bytes, struct dma *dma);

/* Of 1, 2 or 4 bytes. A card that is gone reads as all ones. */
uint32_t vfio_config_read(const struct vfio *vfio, unsigned offset, size_t bytes);
void vfio_config_write(const struct vfio *vfio, unsigned offset, size_t bytes, uint32_t value);

int vfio_find_ports(const struct vfio *vfio, unsigned index, size_t min_bytes, struct ports *ports);
uint32_t ports_read(const struct ports *ports, unsigned offset, size_t bytes);
void ports_write(const struct ports *ports, unsigned offset, size_t bytes, uint32_t value);

/*
 * D3 where the card has it; or D0, with its BARs and its DMA on again whatever happened meanwhile.
 */
void vfio_power_down(const struct vfio *vfio);
void vfio_power_up(const struct vfio *vfio);

/* Changes over to that kind. Fails, without a word, if the device or the machine lacks it. */
int vfio_interrupt_use(struct vfio *vfio, enum vfio_interrupt interrupt);
/* Call once the device's status is cleared: empties the eventfd, and lets the next one through. */
void vfio_interrupt_rearm(const struct vfio *vfio);

#endif
