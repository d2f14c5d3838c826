/* The HDA controller: its reset, and the two rings that carry verbs and responses. Event thread. */
#ifndef HW_HDA_CONTROLLER_H
#define HW_HDA_CONTROLLER_H

#include "hw/card.h"
#include "registers.h"

struct controller {
	struct card *card;
	volatile uint8_t *registers;
	unsigned input_streams, output_streams;
	unsigned codec_mask; /* a bit for each address that answered the reset */

	struct dma rings;
	unsigned corb_entries, rirb_entries;
	unsigned corb_index, rirb_index; /* the last entry written, and the last read */
};

/* Call controller_stop() whatever it returns. */
int controller_start(struct controller *controller, struct card *card);
void controller_stop(struct controller *controller);

/* A codec_send_fn. */
int controller_send(void *context, uint32_t command, uint32_t *response);

/* Clears what the controller itself can interrupt for, and lets the next interrupt through. */
void controller_acknowledge(struct controller *controller);

/* Waits, for a bounded time, until the bits under `mask` read as `wanted`. */
bool reg_await(const volatile uint8_t *base, struct reg reg, uint32_t mask, uint32_t wanted);

#endif
