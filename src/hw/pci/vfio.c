/* The VFIO recipe: group, container, IOMMU, device; then BARs, DMA and interrupts. */
#include "vfio.h"

#include <endian.h>
#include <fcntl.h>
#include <linux/pci_regs.h>
#include <linux/vfio.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/queue.h>
#include <unistd.h>

#include "util/log.h"
#include "util/util.h"

#define CONTAINER_PATH "/dev/vfio/vfio"
/*
 * Not 0, which some cards take for "none", and clear of the legacy ranges that firmware reserves.
 */
#define FIRST_BUS_ADDRESS 0x10000000U

#define CAPABILITIES_MAX 48
#define POWER_STATE_D0   0
#define POWER_STATE_D3   3

/* A group opens only once, and two cards may be in one. They then share its address space. */
struct vfio_group {
	LIST_ENTRY(vfio_group) link;
	unsigned number;
	unsigned users;
	int container_fd, fd;
	uint32_t next_bus_address;
};

static LIST_HEAD(, vfio_group) groups = LIST_HEAD_INITIALIZER(groups);

static int group_connect(struct vfio_group *group, const char *address)
{
	struct vfio_group_status status = { .argsz = sizeof(status) };
	char path[32];

	snprintf(path, sizeof(path), "/dev/vfio/%u", group->number);
	group->fd = open(path, O_RDWR | O_CLOEXEC);
	if (group->fd < 0 && errno == EBUSY)
		return log_failure(EBUSY,
				   "%s is in use: another program has %s open; stop that program",
				   address, path);
	if (group->fd < 0)
		return log_failure(errno, "cannot open %s for %s: %m; run boomerd as root", path,
				   address);
	group->container_fd = open(CONTAINER_PATH, O_RDWR | O_CLOEXEC);
	if (group->container_fd < 0)
		return log_failure(errno,
				   "cannot open " CONTAINER_PATH ": %m; run boomerd as root, "
				   "after `modprobe vfio-pci`");
	if (ioctl(group->fd, VFIO_GROUP_GET_STATUS, &status) < 0 ||
	    !(status.flags & VFIO_GROUP_FLAGS_VIABLE) ||
	    ioctl(group->fd, VFIO_GROUP_SET_CONTAINER, &group->container_fd) < 0)
		return log_failure(
			EBUSY,
			"VFIO will not give out IOMMU group %u, which %s is in; unbind the "
			"other devices in /sys/kernel/iommu_groups/%u/devices",
			group->number, address, group->number);
	if (ioctl(group->container_fd, VFIO_SET_IOMMU, VFIO_TYPE1v2_IOMMU) == 0)
		return 0;
	if (errno == EPERM)
		return log_failure(EPERM,
				   "VFIO refuses %s, most likely because the IOMMU does not remap "
				   "interrupts (see dmesg); turn that on in the firmware, or load "
				   "vfio_iommu_type1 with allow_unsafe_interrupts=1",
				   address);
	return log_failure(errno,
			   "cannot set up the IOMMU for %s: %m; "
			   "try `modprobe vfio_iommu_type1`",
			   address);
}

static int group_get(struct vfio *vfio, unsigned number)
{
	struct vfio_group *group;

	LIST_FOREACH(group, &groups, link) {
		if (group->number == number) {
			group->users++;
			vfio->group = group;
			return 0;
		}
	}
	group = malloc(sizeof(*group));
	if (!group)
		return log_out_of_memory();
	*group = (struct vfio_group){ .number = number,
				      .users = 1,
				      .container_fd = -1,
				      .fd = -1,
				      .next_bus_address = FIRST_BUS_ADDRESS };
	LIST_INSERT_HEAD(&groups, group, link);
	vfio->group = group;
	return group_connect(group, vfio->address);
}

static void fd_close(int fd)
{
	if (fd >= 0)
		close(fd);
}

static void group_put(struct vfio_group *group)
{
	if (--group->users > 0)
		return;
	fd_close(group->fd);
	fd_close(group->container_fd);
	LIST_REMOVE(group, link);
	free(group);
}

static int region_find(const struct vfio *vfio, unsigned index, struct vfio_region_info *region)
{
	*region = (struct vfio_region_info){ .argsz = sizeof(*region), .index = index };
	return ioctl(vfio->device_fd, VFIO_DEVICE_GET_REGION_INFO, region);
}

static int ports_find(const struct vfio *vfio, unsigned index, size_t min_bytes,
		      struct ports *ports)
{
	struct vfio_region_info region;

	if (region_find(vfio, index, &region) < 0 || region.size < min_bytes)
		return log_failure(ENODEV, "%s lacks the registers of its kind; name another card",
				   vfio->address);
	*ports = (struct ports){ vfio->device_fd, (off_t)region.offset };
	return 0;
}

int vfio_find_ports(const struct vfio *vfio, unsigned index, size_t min_bytes, struct ports *ports)
{
	return ports_find(vfio, VFIO_PCI_BAR0_REGION_INDEX + index, min_bytes, ports);
}

uint32_t ports_read(const struct ports *ports, unsigned offset, size_t bytes)
{
	uint32_t value = 0;

	if (pread(ports->fd, &value, bytes, ports->offset + offset) < 0)
		memset(&value, 0xff, bytes);
	return le32toh(value);
}

/* A write to a card that is gone is lost, as it would be on the bus. */
void ports_write(const struct ports *ports, unsigned offset, size_t bytes, uint32_t value)
{
	value = htole32(value);
	(void)!pwrite(ports->fd, &value, bytes, ports->offset + offset);
}

uint32_t vfio_config_read(const struct vfio *vfio, unsigned offset, size_t bytes)
{
	return ports_read(&vfio->config, offset, bytes);
}

void vfio_config_write(const struct vfio *vfio, unsigned offset, size_t bytes, uint32_t value)
{
	ports_write(&vfio->config, offset, bytes, value);
}

/* The kernel waits out the change, and keeps the configuration space through it. */
static void power_state_set(const struct vfio *vfio, unsigned state)
{
	unsigned at = vfio_config_read(vfio, PCI_CAPABILITY_LIST, 1);

	if (!(vfio_config_read(vfio, PCI_STATUS, 2) & PCI_STATUS_CAP_LIST))
		return;
	for (unsigned left = CAPABILITIES_MAX; left > 0 && at >= PCI_STD_HEADER_SIZEOF; left--) {
		if (vfio_config_read(vfio, at + PCI_CAP_LIST_ID, 1) == PCI_CAP_ID_PM) {
			vfio_config_write(vfio, at + PCI_PM_CTRL, 2, state);
			return;
		}
		at = vfio_config_read(vfio, at + PCI_CAP_LIST_NEXT, 1);
	}
}

void vfio_power_down(const struct vfio *vfio)
{
	power_state_set(vfio, POWER_STATE_D3);
}

/*
 * VFIO notices BARs that a reset has cleared when their decoding is turned on, and restores them.
 */
void vfio_power_up(const struct vfio *vfio)
{
	power_state_set(vfio, POWER_STATE_D0);
	vfio_config_write(vfio, PCI_COMMAND, 2,
			  vfio_config_read(vfio, PCI_COMMAND, 2) | PCI_COMMAND_IO |
				  PCI_COMMAND_MEMORY | PCI_COMMAND_MASTER);
}

static int signal_command(const struct vfio *vfio, uint32_t index, uint32_t flags, uint32_t count,
			  int32_t fd)
{
	const struct vfio_irq_set header = {
		.argsz = sizeof(header) + sizeof(fd), .flags = flags, .index = index, .count = count
	};
	alignas(struct vfio_irq_set) char command[sizeof(header) + sizeof(fd)];

	memcpy(command, &header, sizeof(header));
	memcpy(command + sizeof(header), &fd, sizeof(fd));
	return ioctl(vfio->device_fd, VFIO_DEVICE_SET_IRQS, command) < 0 ? -errno : 0;
}

int vfio_open(struct vfio *vfio, const char *address, unsigned group_number)
{
	int error;

	*vfio = (struct vfio){
		.address = address, .device_fd = -1, .interrupt_fd = -1, .recall_fd = -1
	};
	error = group_get(vfio, group_number);
	if (error)
		return error;
	vfio->device_fd = ioctl(vfio->group->fd, VFIO_GROUP_GET_DEVICE_FD, address);
	if (vfio->device_fd < 0)
		return log_failure(errno,
				   "cannot open %s through VFIO: %m; see dmesg for the reason",
				   address);
	error = ports_find(vfio, VFIO_PCI_CONFIG_REGION_INDEX, PCI_STD_HEADER_SIZEOF,
			   &vfio->config);
	if (error)
		return error;
	vfio_power_up(vfio);
	vfio->interrupt_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	vfio->recall_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (vfio->interrupt_fd < 0 || vfio->recall_fd < 0)
		return log_failure(errno, "cannot make an eventfd: %m");
	signal_command(vfio, VFIO_PCI_REQ_IRQ_INDEX,
		       VFIO_IRQ_SET_ACTION_TRIGGER | VFIO_IRQ_SET_DATA_EVENTFD, 1, vfio->recall_fd);
	return 0;
}

void vfio_close(struct vfio *vfio)
{
	if (!vfio->group)
		return;
	if (vfio->bar)
		munmap(vfio->bar, vfio->bar_bytes);
	/* This ends bus mastering, so it comes before the memory goes. */
	fd_close(vfio->device_fd);
	fd_close(vfio->interrupt_fd);
	fd_close(vfio->recall_fd);
	for (const struct dma *dma = vfio->dmas; dma < vfio->dmas + vfio->dma_count; dma++) {
		struct vfio_iommu_type1_dma_unmap unmap = { .argsz = sizeof(unmap),
							    .iova = dma->bus_address,
							    .size = dma->bytes };

		ioctl(vfio->group->container_fd, VFIO_IOMMU_UNMAP_DMA, &unmap);
		munmap(dma->memory, dma->bytes);
	}
	group_put(vfio->group);
	*vfio = (struct vfio){ 0 };
}

int vfio_map_bar(struct vfio *vfio, unsigned index, size_t min_bytes, volatile void **registers)
{
	struct vfio_region_info region;
	void *bar;

	if (region_find(vfio, VFIO_PCI_BAR0_REGION_INDEX + index, &region) < 0 ||
	    region.size < min_bytes)
		return log_failure(ENODEV, "%s lacks the registers of its kind; name another card",
				   vfio->address);
	bar = mmap(NULL, (size_t)region.size, PROT_READ | PROT_WRITE, MAP_SHARED, vfio->device_fd,
		   (off_t)region.offset);
	if (bar == MAP_FAILED)
		return log_failure(errno,
				   "cannot map the registers of %s: %m; see dmesg for the reason",
				   vfio->address);
	/* A child process with this mapping would keep the card from its next driver. */
	madvise(bar, (size_t)region.size, MADV_DONTFORK);
	*registers = vfio->bar = bar;
	vfio->bar_bytes = (size_t)region.size;
	return 0;
}

int vfio_map_dma(struct vfio *vfio, size_t bytes, struct dma *dma)
{
	const size_t page_bytes = (size_t)getpagesize();
	struct vfio_iommu_type1_dma_map map = {
		.argsz = sizeof(map),
		.flags = VFIO_DMA_MAP_FLAG_READ | VFIO_DMA_MAP_FLAG_WRITE,
		.iova = vfio->group->next_bus_address,
		.size = roundup(bytes, page_bytes),
	};
	void *memory = vfio->dma_count == VFIO_DMA_MAX
			       ? MAP_FAILED
			       : mmap(NULL, (size_t)map.size, PROT_READ | PROT_WRITE,
				      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		return log_out_of_memory();
	/* After a fork, a write would go to a copy of the page that the card does not see. */
	madvise(memory, (size_t)map.size, MADV_DONTFORK);
	map.vaddr = (uintptr_t)memory;
	if (ioctl(vfio->group->container_fd, VFIO_IOMMU_MAP_DMA, &map) < 0) {
		const int error = log_failure(errno,
					      "cannot give %s memory for DMA: %m; "
					      "run as root or with `ulimit -l unlimited`",
					      vfio->address);

		munmap(memory, (size_t)map.size);
		return error;
	}
	/* A page is left unmapped after each, so that DMA past the end faults and shows. */
	vfio->group->next_bus_address += (uint32_t)(map.size + page_bytes);
	*dma = (struct dma){ memory, (uint32_t)map.iova, (size_t)map.size };
	vfio->dmas[vfio->dma_count++] = *dma;
	return 0;
}

static int interrupt_command(const struct vfio *vfio, enum vfio_interrupt interrupt, uint32_t flags,
			     uint32_t count)
{
	return signal_command(vfio,
			      interrupt == VFIO_INTERRUPT_MSI ? VFIO_PCI_MSI_IRQ_INDEX
							      : VFIO_PCI_INTX_IRQ_INDEX,
			      flags, count, vfio->interrupt_fd);
}

int vfio_interrupt_use(struct vfio *vfio, enum vfio_interrupt interrupt)
{
	int error = 0;

	if (vfio->interrupt != VFIO_INTERRUPT_NONE)
		interrupt_command(vfio, vfio->interrupt,
				  VFIO_IRQ_SET_ACTION_TRIGGER | VFIO_IRQ_SET_DATA_NONE, 0);
	if (interrupt != VFIO_INTERRUPT_NONE)
		error = interrupt_command(vfio, interrupt,
					  VFIO_IRQ_SET_ACTION_TRIGGER | VFIO_IRQ_SET_DATA_EVENTFD,
					  1);
	vfio->interrupt = error ? VFIO_INTERRUPT_NONE : interrupt;
	return error;
}

void vfio_interrupt_rearm(const struct vfio *vfio)
{
	eventfd_t count;

	/* The kernel masks a line interrupt when it signals one. */
	if (eventfd_read(vfio->interrupt_fd, &count) == 0 && vfio->interrupt == VFIO_INTERRUPT_INTX)
		interrupt_command(vfio, vfio->interrupt,
				  VFIO_IRQ_SET_ACTION_UNMASK | VFIO_IRQ_SET_DATA_NONE, 1);
}
