/* Brings the link up and down, and finds its codecs and an interrupt (specification, chapter 4). */
#include "controller.h"

#include <poll.h>

#include "util/log.h"
#include "verbs.h"

#define RESET_HOLD_NS        (500 * NS_PER_US)
#define CODEC_WAKE_NS        (1 * NS_PER_MS) /* codecs have 25 frames to announce themselves */
#define INTERRUPT_TIMEOUT_MS 200

/* No DMA may run when the link goes into reset; and once it is in, only GCTL takes a write. */
static bool link_halt(struct controller *controller)
{
	volatile uint8_t *registers = controller->registers;

	if (!(reg_read(registers, GCTL) & GCTL_CRST))
		return true;
	reg_write(registers, INTCTL, 0);
	for (unsigned i = 0; i < controller->all_streams; i++)
		reg_write(registers + SD_BASE(i), SD_CTL, 0);
	for (unsigned i = 0; i < controller->all_streams; i++)
		if (!reg_await(registers + SD_BASE(i), SD_CTL, SD_CTL_RUN, 0))
			break;
	commands_stop(controller);
	reg_write(registers, DPLBASE, 0);
	reg_write(registers, STATESTS, STATESTS_CODECS);
	reg_write(registers, GCTL, 0);
	return reg_await(registers, GCTL, GCTL_CRST, 0);
}

static bool link_reset(struct controller *controller)
{
	if (!link_halt(controller))
		return false;
	sleep_ns(RESET_HOLD_NS);
	reg_write(controller->registers, GCTL, GCTL_CRST);
	if (!reg_await(controller->registers, GCTL, GCTL_CRST, GCTL_CRST))
		return false;
	sleep_ns(CODEC_WAKE_NS);
	return true;
}

/* Returns a bit for each codec that has announced itself, or a negative errno. */
static int link_start(struct controller *controller)
{
	volatile uint8_t *registers = controller->registers;
	uint32_t announced;
	bool is_reset;

	controller->is_up = true;
	quirks_before_reset(controller->card, controller->quirks);
	is_reset = link_reset(controller);
	quirks_after_reset(controller->card, controller->quirks, registers);
	if (!is_reset)
		return log_failure(EIO,
				   "%s does not come out of reset; power the machine off and on",
				   controller->card->address);
	announced = reg_read(registers, STATESTS) & STATESTS_CODECS;
	reg_write(registers, WAKEEN, 0);
	reg_write(registers, STATESTS, announced);
	if (controller->quirks & QUIRK_POSITION_BUFFER) {
		reg_write(registers, DPUBASE, 0);
		reg_write(registers, DPLBASE,
			  (controller->dma.bus_address +
			   (uint32_t)offsetof(struct controller_memory, positions)) |
				  DPLBASE_ENABLE);
	}
	commands_start(controller);
	return (int)announced;
}

static bool codec_answers(struct controller *controller, unsigned address)
{
	uint32_t vendor;

	return controller_send(controller,
			       COMMAND(address, ROOT_NID, VERB_GET_PARAMETER, PARAMETER_VENDOR),
			       &vendor) == 0 &&
	       vendor != UINT32_MAX;
}

static bool interrupt_enable(struct controller *controller, enum vfio_interrupt kind)
{
	reg_write(controller->registers, INTCTL, 0);
	if (vfio_interrupt_use(&controller->card->vfio, kind) < 0 || kind == VFIO_INTERRUPT_NONE)
		return false;
	reg_write(controller->registers, INTCTL, INTCTL_GIE | INTCTL_CIE | INTCTL_STREAMS);
	return true;
}

/* Some boards offer MSI and never deliver it, so each kind must prove itself on a harmless verb. */
static enum vfio_interrupt interrupt_choose(struct controller *controller)
{
	enum vfio_interrupt kind =
		controller->quirks & QUIRK_NO_MSI ? VFIO_INTERRUPT_INTX : VFIO_INTERRUPT_MSI;
	struct pollfd interrupt = { controller->card->vfio.interrupt_fd, POLLIN };

	for (; kind != VFIO_INTERRUPT_NONE && !controller->uses_immediate; kind--) {
		controller_collect(controller);
		vfio_interrupt_rearm(&controller->card->vfio);
		if (!interrupt_enable(controller, kind))
			continue;
		command_post(controller, COMMAND(__builtin_ctz(controller->codec_mask), ROOT_NID,
						 VERB_GET_PARAMETER, PARAMETER_VENDOR));
		if (poll(&interrupt, 1, INTERRUPT_TIMEOUT_MS) > 0)
			return kind;
	}
	interrupt_enable(controller, VFIO_INTERRUPT_NONE);
	return VFIO_INTERRUPT_NONE;
}

static int codecs_find(struct controller *controller)
{
	const char *card_address = controller->card->address;
	const int announced = link_start(controller);

	if (announced < 0)
		return announced;
	for (unsigned address = 0; address < CODECS_MAX; address++) {
		if (!(announced & 1 << address))
			continue;
		if (codec_answers(controller, address)) {
			controller->codec_mask |= 1U << address;
			continue;
		}
		log_warning("%s: codec %u does not answer, and is skipped", card_address, address);
		/* Asking at an empty address leaves some controllers confused. */
		if (link_start(controller) < 0)
			return -EIO;
	}
	if (!controller->codec_mask)
		return log_failure(ENODEV,
				   "%s has no codec; turn on onboard audio in the firmware, "
				   "or name another card",
				   card_address);
	return 0;
}

int controller_start(struct controller *controller, struct card *card)
{
	volatile void *registers;
	uint32_t capabilities;
	int error;

	*controller = (struct controller){ .card = card, .quirks = quirks_find(card) };
	controller->uses_immediate = controller->quirks & QUIRK_IMMEDIATE;
	error = vfio_map_bar(&card->vfio, 0, REGISTERS_BYTES, &registers);
	if (!error)
		error = vfio_map_dma(&card->vfio, sizeof(struct controller_memory),
				     &controller->dma);
	if (error)
		return error;
	controller->registers = registers;
	capabilities = reg_read(controller->registers, GCAP);
	controller->input_streams = GCAP_INPUT_STREAMS(capabilities);
	controller->output_streams = GCAP_OUTPUT_STREAMS(capabilities);
	controller->output_words = reg_read(controller->registers, OUTPAY);
	controller->all_streams = MIN(controller->input_streams + controller->output_streams +
					      GCAP_TWO_WAY_STREAMS(capabilities),
				      STREAMS_MAX);
	if (controller->quirks & QUIRK_MAY_NOT_SNOOP)
		log_warning("%s may read its memory past the processor's caches; if the sound is "
			    "garbled, give it back to the kernel and use alsa:",
			    card->address);
	error = codecs_find(controller);
	if (!error)
		controller->interrupt = interrupt_choose(controller);
	return error;
}

int controller_power_up(struct controller *controller)
{
	int announced;

	vfio_power_up(&controller->card->vfio);
	announced = link_start(controller);
	if (announced < 0)
		return announced;
	interrupt_enable(controller, controller->interrupt);
	return 0;
}

void controller_stop(struct controller *controller)
{
	if (controller->is_up)
		link_halt(controller);
	controller->is_up = controller->has_news = false;
}

/* The interrupt is given up too, so that it is set up afresh whatever the sleep has lost. */
void controller_power_down(struct controller *controller)
{
	controller_stop(controller);
	vfio_interrupt_use(&controller->card->vfio, VFIO_INTERRUPT_NONE);
	vfio_power_down(&controller->card->vfio);
}
