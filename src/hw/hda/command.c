/*
 * Sends one verb at a time (specification, section 4.4). A response is always polled for, so a lost
 * interrupt costs nothing. If none comes the rings are restarted, and then the immediate command
 * registers are tried.
 */
#include <sys/eventfd.h>

#include "controller.h"
#include "util/log.h"
#include "verbs.h"

#define RESPONSE_SPIN_NS    (100 * NS_PER_US) /* an answer takes two frames of 21 µs */
#define RESPONSE_POLL_NS    (200 * NS_PER_US)
#define RESPONSE_TIMEOUT_NS (300 * NS_PER_MS)

/* Takes the largest size on offer, and returns it. */
static unsigned ring_size_choose(volatile uint8_t *registers, struct reg reg)
{
	static const unsigned entries[] = { 2, 16, 256 };
	const uint32_t offer = reg_read(registers, reg);
	const unsigned code = offer & RINGSIZE_HAS_256 ? 2 : offer & RINGSIZE_HAS_16 ? 1 : 0;

	reg_write(registers, reg, code);
	return entries[code];
}

void commands_start(struct controller *controller)
{
	volatile uint8_t *registers = controller->registers;
	const uint32_t bus_address = controller->dma.bus_address;

	if (controller->uses_immediate && !(controller->quirks & QUIRK_IMMEDIATE))
		return;
	controller->corb_index = controller->rirb_index = 0;
	controller->corb_entries = ring_size_choose(registers, CORBSIZE);
	reg_write(registers, CORBLBASE, bus_address + offsetof(struct controller_memory, corb));
	reg_write(registers, CORBUBASE, 0);
	reg_write(registers, CORBWP, 0);
	reg_write(registers, CORBRP, CORBRP_RESET);
	reg_glimpse(registers, CORBRP, CORBRP_RESET);
	reg_write(registers, CORBRP, 0);
	reg_await(registers, CORBRP, CORBRP_RESET, 0);

	controller->rirb_entries = ring_size_choose(registers, RIRBSIZE);
	reg_write(registers, RIRBLBASE, bus_address + offsetof(struct controller_memory, rirb));
	reg_write(registers, RIRBUBASE, 0);
	reg_write(registers, RIRBWP, RIRBWP_RESET);
	if (controller->uses_immediate) {
		reg_write(registers, RIRBCTL, RINGCTL_RUN);
		return;
	}
	/* QEMU takes the next verb only when this interrupt has been raised and cleared. */
	reg_write(registers, RINTCNT, 1);
	reg_write(registers, RIRBCTL, RINGCTL_RUN | RIRBCTL_INTERRUPT);
	reg_write(registers, CORBCTL, RINGCTL_RUN);
	reg_write(registers, GCTL, GCTL_CRST | GCTL_UNSOLICITED);
}

void commands_stop(struct controller *controller)
{
	volatile uint8_t *registers = controller->registers;

	reg_write(registers, GCTL, reg_read(registers, GCTL) & GCTL_CRST);
	reg_write(registers, CORBCTL, 0);
	reg_write(registers, RIRBCTL, 0);
	reg_await(registers, CORBCTL, RINGCTL_RUN, 0);
	reg_await(registers, RIRBCTL, RINGCTL_RUN, 0);
}

/* Its interrupt may have been cleared along with an answer's, so it is raised again by hand. */
static void news_note(struct controller *controller)
{
	eventfd_write(controller->card->vfio.interrupt_fd, 1);
	controller->has_news = true;
}

/* Empties the RIRB, and says whether it held an answer from that codec. */
static bool responses_take(struct controller *controller, unsigned codec_address,
			   uint32_t *response)
{
	const volatile struct controller_memory *memory = controller->dma.memory;
	const uint32_t status =
		reg_read(controller->registers, RIRBSTS) & (RIRBSTS_RESPONSE | RIRBSTS_OVERRUN);
	bool is_answered = false;
	unsigned last;

	reg_write(controller->registers, RIRBSTS, status);
	if (status & RIRBSTS_OVERRUN)
		news_note(controller);
	last = reg_read(controller->registers, RIRBWP);
	/* A card that is gone reads as all ones. */
	if (last > RING_POINTER_MASK)
		return false;
	__sync_synchronize();
	while (controller->rirb_index != last % controller->rirb_entries) {
		const unsigned index = (controller->rirb_index + 1) % controller->rirb_entries;
		const uint32_t source = le32toh(memory->rirb[index].source);

		controller->rirb_index = index;
		if (source & RIRB_SOURCE_UNSOLICITED) {
			news_note(controller);
		} else if ((source & RIRB_SOURCE_CODEC) == codec_address) {
			*response = le32toh(memory->rirb[index].response);
			is_answered = true;
		}
	}
	return is_answered;
}

void controller_collect(struct controller *controller)
{
	uint32_t unwanted;

	if (controller->uses_immediate)
		reg_write(controller->registers, RIRBSTS, RIRBSTS_RESPONSE | RIRBSTS_OVERRUN);
	else
		responses_take(controller, CODECS_MAX, &unwanted);
}

void command_post(struct controller *controller, uint32_t command)
{
	volatile struct controller_memory *memory = controller->dma.memory;

	/* An answer that came after its deadline must not pass for this one's. */
	controller_collect(controller);
	controller->corb_index = (controller->corb_index + 1) % controller->corb_entries;
	memory->corb[controller->corb_index] = htole32(command);
	reg_write(controller->registers, CORBWP, controller->corb_index);
}

static bool ring_send(struct controller *controller, uint32_t command, uint32_t *response)
{
	const int64_t start_ns = monotonic_ns();

	command_post(controller, command);
	for (;;) {
		const int64_t waited_ns = monotonic_ns() - start_ns;

		if (responses_take(controller, COMMAND_CODEC(command), response))
			return true;
		if (waited_ns > RESPONSE_TIMEOUT_NS)
			return false;
		if (waited_ns > RESPONSE_SPIN_NS)
			sleep_ns(RESPONSE_POLL_NS);
	}
}

/* Only while the CORB is stopped. */
static bool immediate_send(volatile uint8_t *registers, uint32_t command, uint32_t *response)
{
	reg_write(registers, ICIS, ICIS_VALID);
	if (!reg_await(registers, ICIS, ICIS_BUSY, 0))
		return false;
	reg_write(registers, ICOI, command);
	reg_write(registers, ICIS, ICIS_BUSY);
	if (!reg_await(registers, ICIS, ICIS_BUSY | ICIS_VALID, ICIS_VALID)) {
		reg_write(registers, ICIS, 0);
		return false;
	}
	*response = reg_read(registers, ICII);
	return true;
}

int controller_send(void *context, uint32_t command, uint32_t *response)
{
	struct controller *controller = context;

	if (controller->uses_immediate)
		return immediate_send(controller->registers, command, response) ? 0 : -ETIMEDOUT;
	if (ring_send(controller, command, response))
		return 0;
	commands_stop(controller);
	commands_start(controller);
	if (ring_send(controller, command, response))
		return 0;
	commands_stop(controller);
	if (!immediate_send(controller->registers, command, response)) {
		/* It is the codec that is silent, then, and the others still need the rings. */
		commands_start(controller);
		return -ETIMEDOUT;
	}
	controller->uses_immediate = true;
	log_warning("%s: its command rings do not work, so immediate commands are used; "
		    "see dmesg for IOMMU faults",
		    controller->card->address);
	return 0;
}
