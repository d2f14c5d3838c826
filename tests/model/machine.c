/*
 * What surrounds the controller: the VFIO calls, the IOMMU, the interrupt line, and time. The
 * linker sends the driver's sleeps, polls and looks at the clock here.
 */
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "hardware.h"

#define PAGE_BYTES        4096U
#define FIRST_BUS_ADDRESS 0x100000U
#define VIOLATIONS_SHOWN  5U

struct model model;

void model_violation(const char *format, ...)
{
	char text[160];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	if (model.violations++ < VIOLATIONS_SHOWN)
		log_line("violation: ", "%s", text);
}

/* Each vendor's bits start out the way that does not work. */
static void config_reset(void)
{
	enum {
		VENDOR = 0x00,
		DEVICE = 0x02,
		INTEL_TCSEL = 0x44,
		INTEL_CLOCK_GATING = 0x48,
		INTEL_DEVC = 0x78
	};

	memset(model.config, 0, sizeof(model.config));
	bytes_put(model.config + VENDOR, 2, model.vendor_id);
	bytes_put(model.config + DEVICE, 2, model.device_id);
	model.config[INTEL_TCSEL] = 0x07;
	model.config[INTEL_CLOCK_GATING] = 0x40;
	bytes_put(model.config + INTEL_DEVC, 2, 0x0800);
}

void model_lose_power(void)
{
	config_reset();
	model_controller_reset();
	for (struct model_codec *codec = model.codecs; codec < model.codecs + MODEL_CODECS; codec++)
		for (unsigned nid = 0; codec->dump && nid < DUMP_NODES; nid++)
			codec->nodes[nid].pin_config = codec->dump->nodes[nid].pin_config;
	model.waited_ns += NS_PER_S;
}

void model_create(const struct dump *dump, uint16_t vendor_id, uint16_t device_id)
{
	struct card *card = malloc(sizeof(*card));

	if (!card || dump->codec_count > MODEL_CODECS)
		abort();
	*card = (struct card){
		.address = MODEL_ADDRESS,
		.vendor_id = vendor_id,
		.device_id = device_id,
		.vfio = { .address = MODEL_ADDRESS, .interrupt_fd = eventfd(0, EFD_NONBLOCK) },
	};
	memset(&model, 0, sizeof(model));
	model.card = card;
	model.vendor_id = vendor_id;
	model.device_id = device_id;
	model.now_ns = NS_PER_S;
	for (unsigned i = 0; i < dump->codec_count; i++) {
		unsigned address = dump->codecs[i]->address;

		while (model.codecs[address].dump)
			address = (address + 1) % MODEL_CODECS;
		model.codecs[address].dump = dump->codecs[i];
	}
	model_lose_power();
}

void model_destroy(void)
{
	if (model.card)
		card_release(model.card);
	for (struct model_codec *codec = model.codecs; codec < model.codecs + MODEL_CODECS; codec++)
		for (unsigned nid = 0; nid < DUMP_NODES; nid++)
			free(codec->nodes[nid].tape.samples);
}

void card_release(struct card *card)
{
	for (unsigned i = 0; i < MODEL_STREAMS; i++)
		if (model.streams[i].is_running)
			model_violation("the card is given back while stream %u runs", i);
	for (unsigned i = 0; i < card->vfio.dma_count; i++)
		free(card->vfio.dmas[i].memory);
	close(card->vfio.interrupt_fd);
	free(card);
	model.card = NULL;
}

int vfio_map_bar(struct vfio *vfio, unsigned index, size_t min_bytes, volatile void **registers)
{
	if (index != 0 || min_bytes > MODEL_BAR_BYTES)
		return log_failure(ENODEV, "the model has no such BAR; map the first");
	*registers = vfio->bar = model.registers;
	vfio->bar_bytes = MODEL_BAR_BYTES;
	return 0;
}

/* An unmapped page lies between any two mappings, to catch DMA that overruns. */
int vfio_map_dma(struct vfio *vfio, size_t bytes, struct dma *dma)
{
	const struct dma *last = vfio->dma_count ? &vfio->dmas[vfio->dma_count - 1] : NULL;

	if (vfio->dma_count == VFIO_DMA_MAX)
		return log_failure(ENOMEM, "too many DMA mappings; raise VFIO_DMA_MAX");
	dma->bytes = roundup(bytes, PAGE_BYTES);
	dma->bus_address =
		last ? last->bus_address + (uint32_t)last->bytes + PAGE_BYTES : FIRST_BUS_ADDRESS;
	dma->memory = calloc(1, dma->bytes);
	if (!dma->memory)
		return log_out_of_memory();
	vfio->dmas[vfio->dma_count++] = *dma;
	return 0;
}

void *model_memory(uint64_t bus_address, size_t bytes)
{
	for (unsigned i = 0; model.card && i < model.card->vfio.dma_count; i++) {
		const struct dma *dma = &model.card->vfio.dmas[i];

		if (bus_address >= dma->bus_address &&
		    bus_address + bytes <= dma->bus_address + dma->bytes)
			return (uint8_t *)dma->memory + (bus_address - dma->bus_address);
	}
	model_violation("DMA at %#llx is not mapped", (unsigned long long)bus_address);
	return NULL;
}

uint32_t vfio_config_read(const struct vfio *vfio, unsigned offset, size_t bytes)
{
	return offset + bytes <= sizeof(model.config)
		       ? (uint32_t)bytes_get(model.config + offset, bytes)
		       : UINT32_MAX;
}

void vfio_config_write(const struct vfio *vfio, unsigned offset, size_t bytes, uint32_t value)
{
	if (offset % bytes || offset + bytes > sizeof(model.config))
		model_violation("a write to configuration space at %#x is out of line", offset);
	else
		bytes_put(model.config + offset, bytes, value);
}

void vfio_power_down(const struct vfio *vfio)
{
	model.is_in_d3 = true;
}

/* PCI lets a function reset itself on the way back from D3, and this one does. */
void vfio_power_up(const struct vfio *vfio)
{
	if (model.is_in_d3)
		model_lose_power();
	model.is_in_d3 = false;
}

/* MSI is sent on the rising edge alone. INTx is a level, which VFIO masks when it fires. */
void model_drive_interrupt(bool level)
{
	const bool has_risen = level && !model.is_interrupting;
	const struct vfio *vfio = model.card ? &model.card->vfio : NULL;

	model.is_interrupting = level;
	if (!vfio || !level)
		return;
	if (vfio->interrupt == VFIO_INTERRUPT_MSI && has_risen && !model.faults.loses_msi)
		eventfd_write(vfio->interrupt_fd, 1);
	if (vfio->interrupt == VFIO_INTERRUPT_INTX && !model.is_intx_masked &&
	    !model.faults.loses_intx) {
		model.is_intx_masked = true;
		eventfd_write(vfio->interrupt_fd, 1);
	}
}

int vfio_interrupt_use(struct vfio *vfio, enum vfio_interrupt interrupt)
{
	vfio->interrupt = interrupt;
	vfio_interrupt_rearm(vfio);
	return 0;
}

void vfio_interrupt_rearm(const struct vfio *vfio)
{
	eventfd_t count;

	eventfd_read(vfio->interrupt_fd, &count);
	model.is_intx_masked = false;
	model_drive_interrupt(model.is_interrupting);
}

int __real_poll(struct pollfd *fds, nfds_t count, int timeout_ms);

int __wrap_poll(struct pollfd *fds, nfds_t count, int timeout_ms)
{
	const int ready = __real_poll(fds, count, 0);

	if (ready == 0 && timeout_ms > 0)
		model.waited_ns += timeout_ms * NS_PER_MS;
	return ready;
}

int __wrap_nanosleep(const struct timespec *span, struct timespec *left)
{
	model.waited_ns += span->tv_sec * NS_PER_S + span->tv_nsec;
	return 0;
}

/* A look at the clock takes time too, so that a wait that only spins comes to an end. */
int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	model.waited_ns += NS_PER_US;
	*now = ns_to_timespec(model_link_ns());
	return 0;
}
