/* Brings the link up, and sends one verb at a time through the CORB (specification, chapter 4). */
#include "controller.h"

#include <poll.h>

#include "boomer/log.h"
#include "boomer/util.h"
#include "verbs.h"

#define REGISTER_TIMEOUT_NS  (100 * NS_PER_MS)
#define REGISTER_POLL_NS     (50 * NS_PER_US)
#define RESET_HOLD_NS        (500 * NS_PER_US)
#define CODEC_WAKE_NS        (1 * NS_PER_MS) /* codecs have 25 frames to announce themselves */
#define RESPONSE_TIMEOUT_NS  (1000 * NS_PER_MS)
#define RESPONSE_POLL_MS     1 /* in case the interrupt is lost, or there is none */
#define INTERRUPT_TIMEOUT_MS 200

#define RING_ENTRIES_MAX 256

struct rings {
	uint32_t corb[RING_ENTRIES_MAX];
	struct rirb_entry rirb[RING_ENTRIES_MAX];
};

bool reg_await(const volatile uint8_t *base, struct reg reg, uint32_t mask, uint32_t wanted)
{
	const int64_t deadline_ns = monotonic_ns() + REGISTER_TIMEOUT_NS;

	for (;;) {
		/* The time comes first, so that a thread that was held up still gets a last look.
		 */
		const bool is_late = monotonic_ns() > deadline_ns;

		if ((reg_read(base, reg) & mask) == wanted)
			return true;
		if (is_late)
			return false;
		sleep_ns(REGISTER_POLL_NS);
	}
}

/* No DMA may run when the link goes into reset. */
static bool link_halt(struct controller *controller)
{
	volatile uint8_t *registers = controller->registers;

	reg_write(registers, INTCTL, 0);
	for (unsigned i = 0; i < controller->input_streams + controller->output_streams; i++)
		reg_write(registers + SD_BASE(i), SD_CTL, 0);
	reg_write(registers, CORBCTL, 0);
	reg_write(registers, RIRBCTL, 0);
	reg_await(registers, CORBCTL, RINGCTL_RUN, 0);
	reg_await(registers, RIRBCTL, RINGCTL_RUN, 0);
	reg_write(registers, STATESTS, STATESTS_CODECS);
	reg_write(registers, GCTL, 0);
	return reg_await(registers, GCTL, GCTL_CRST, 0);
}

static bool link_reset(struct controller *controller)
{
	volatile uint8_t *registers = controller->registers;

	if (!link_halt(controller))
		return false;
	sleep_ns(RESET_HOLD_NS);
	reg_write(registers, GCTL, GCTL_CRST);
	if (!reg_await(registers, GCTL, GCTL_CRST, GCTL_CRST))
		return false;
	sleep_ns(CODEC_WAKE_NS);
	controller->codec_mask = reg_read(registers, STATESTS) & STATESTS_CODECS;
	reg_write(registers, STATESTS, controller->codec_mask);
	return true;
}

/* Takes the largest size on offer, and returns it. */
static unsigned ring_size_choose(volatile uint8_t *registers, struct reg reg)
{
	static const unsigned entries[] = { 2, 16, 256 };
	const uint32_t offer = reg_read(registers, reg);
	const unsigned code = offer & RINGSIZE_HAS_256 ? 2 : offer & RINGSIZE_HAS_16 ? 1 : 0;

	reg_write(registers, reg, code);
	return entries[code];
}

static void rings_start(struct controller *controller)
{
	volatile uint8_t *registers = controller->registers;
	const uint32_t bus_address = controller->rings.bus_address;

	controller->corb_entries = ring_size_choose(registers, CORBSIZE);
	reg_write(registers, CORBLBASE, bus_address + offsetof(struct rings, corb));
	reg_write(registers, CORBUBASE, 0);
	reg_write(registers, CORBWP, 0);
	/* On NVIDIA's controllers this bit clears itself, so not seeing it is no failure. */
	reg_write(registers, CORBRP, CORBRP_RESET);
	reg_await(registers, CORBRP, CORBRP_RESET, CORBRP_RESET);
	reg_write(registers, CORBRP, 0);
	reg_await(registers, CORBRP, CORBRP_RESET, 0);

	controller->rirb_entries = ring_size_choose(registers, RIRBSIZE);
	reg_write(registers, RIRBLBASE, bus_address + offsetof(struct rings, rirb));
	reg_write(registers, RIRBUBASE, 0);
	reg_write(registers, RIRBWP, RIRBWP_RESET);
	/* QEMU takes the next verb only when this interrupt has been raised and cleared. */
	reg_write(registers, RINTCNT, 1);
	reg_write(registers, RIRBCTL, RINGCTL_RUN | RIRBCTL_INTERRUPT);
	reg_write(registers, CORBCTL, RINGCTL_RUN);
}

void controller_acknowledge(struct controller *controller)
{
	reg_write(controller->registers, RIRBSTS, RIRBSTS_RESPONSE | RIRBSTS_OVERRUN);
	vfio_interrupt_rearm(&controller->card->vfio);
}

static bool interrupt_await(const struct controller *controller, int timeout_ms)
{
	struct pollfd interrupt = { controller->card->vfio.interrupt_fd, POLLIN };

	return poll(&interrupt, 1, timeout_ms) > 0;
}

/* Skips unsolicited responses, and those of other codecs. */
static bool response_take(struct controller *controller, unsigned codec_address, uint32_t *response)
{
	const volatile struct rings *rings = controller->rings.memory;
	const unsigned last = reg_read(controller->registers, RIRBWP) % controller->rirb_entries;

	__sync_synchronize();
	while (controller->rirb_index != last) {
		const unsigned index = (controller->rirb_index + 1) % controller->rirb_entries;
		const uint32_t source = le32toh(rings->rirb[index].source);

		controller->rirb_index = index;
		if ((source & (RIRB_SOURCE_CODEC | RIRB_SOURCE_UNSOLICITED)) == codec_address) {
			*response = le32toh(rings->rirb[index].response);
			return true;
		}
	}
	return false;
}

static void command_post(struct controller *controller, uint32_t command)
{
	volatile struct rings *rings = controller->rings.memory;

	/* An answer that came after its deadline must not pass for this one's. */
	controller->rirb_index = reg_read(controller->registers, RIRBWP) % controller->rirb_entries;
	controller_acknowledge(controller);
	controller->corb_index = (controller->corb_index + 1) % controller->corb_entries;
	rings->corb[controller->corb_index] = htole32(command);
	reg_write(controller->registers, CORBWP, controller->corb_index);
}

int controller_send(void *context, uint32_t command, uint32_t *response)
{
	struct controller *controller = context;
	const int64_t deadline_ns = monotonic_ns() + RESPONSE_TIMEOUT_NS;
	bool is_late;

	command_post(controller, command);
	do {
		is_late = monotonic_ns() > deadline_ns;
		interrupt_await(controller, RESPONSE_POLL_MS);
		controller_acknowledge(controller);
		if (response_take(controller, COMMAND_CODEC(command), response))
			return 0;
	} while (!is_late);
	return -ETIMEDOUT;
}

/* Some boards offer MSI and never deliver it, so each kind must prove itself on a harmless verb. */
static void interrupt_choose(struct controller *controller)
{
	const unsigned codec_address = (unsigned)__builtin_ctz(controller->codec_mask);
	struct vfio *vfio = &controller->card->vfio;

	for (enum vfio_interrupt kind = VFIO_INTERRUPT_MSI; kind != VFIO_INTERRUPT_NONE; kind--) {
		if (vfio_interrupt_use(vfio, kind) < 0)
			continue;
		reg_write(controller->registers, INTCTL, INTCTL_GIE | INTCTL_CIE | INTCTL_STREAMS);
		command_post(controller, COMMAND(codec_address, ROOT_NID, VERB_GET_PARAMETER,
						 PARAMETER_VENDOR));
		if (interrupt_await(controller, INTERRUPT_TIMEOUT_MS))
			return;
		reg_write(controller->registers, INTCTL, 0);
	}
	vfio_interrupt_use(vfio, VFIO_INTERRUPT_NONE);
}

int controller_start(struct controller *controller, struct card *card)
{
	volatile void *registers;
	uint32_t capabilities;
	int error;

	*controller = (struct controller){ .card = card };
	error = vfio_map_bar(&card->vfio, 0, REGISTERS_BYTES, &registers);
	if (!error)
		error = vfio_map_dma(&card->vfio, sizeof(struct rings), &controller->rings);
	if (error)
		return error;
	controller->registers = registers;
	capabilities = reg_read(controller->registers, GCAP);
	controller->input_streams = GCAP_INPUT_STREAMS(capabilities);
	controller->output_streams = GCAP_OUTPUT_STREAMS(capabilities);

	if (!link_reset(controller))
		return log_failure(EIO,
				   "%s does not come out of reset; power the machine off and on",
				   card->address);
	if (!controller->codec_mask)
		return log_failure(ENODEV,
				   "%s has no codec; turn on onboard audio in the firmware, "
				   "or name another card",
				   card->address);
	rings_start(controller);
	interrupt_choose(controller);
	return 0;
}

void controller_stop(struct controller *controller)
{
	if (controller->registers)
		link_halt(controller);
}
