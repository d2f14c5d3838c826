/* The HDA controller: its link, its interrupt, and the ways to send a verb. Driver thread. */
#ifndef HW_HDA_CONTROLLER_H
#define HW_HDA_CONTROLLER_H

#include "quirks.h"
#include "registers.h"

#define CODECS_MAX       15U
#define RING_ENTRIES_MAX 256

/* What the controller itself reaches by DMA. Each part begins at a multiple of 128 bytes. */
struct controller_memory {
	uint32_t corb[RING_ENTRIES_MAX];
	struct rirb_entry rirb[RING_ENTRIES_MAX];
	struct position_entry positions[STREAMS_MAX];
};

struct controller {
	struct card *card;
	unsigned quirks;
	volatile uint8_t *registers;
	bool is_up; /* else the card may be in D3, where touching a register is a bus error */
	unsigned input_streams, output_streams, all_streams;
	unsigned output_words; /* the room in a frame of the link, or 0 if it does not say */
	unsigned codec_mask;   /* a bit for each address that answers */
	enum vfio_interrupt interrupt; /* the kind that proved itself */

	struct dma dma;
	unsigned corb_entries, rirb_entries;
	unsigned corb_index, rirb_index; /* the last entry written, and the last read */
	bool uses_immediate;             /* the rings have failed, or by a quirk */
	bool has_news;                   /* a codec has spoken unasked */
};

/* controller.c. Call controller_stop() or controller_power_down() whatever the first two return. */
int controller_start(struct controller *controller, struct card *card);
int controller_power_up(struct controller *controller);
void controller_power_down(struct controller *controller);
/* Holds the link in reset, with no DMA running. */
void controller_stop(struct controller *controller);

/* command.c */
void commands_start(struct controller *controller);
void commands_stop(struct controller *controller);
/* Puts a verb in the CORB, and leaves its answer to raise an interrupt. */
void command_post(struct controller *controller, uint32_t command);
/* A codec_send_fn. */
int controller_send(void *context, uint32_t command, uint32_t *response);
/* Clears the response interrupt, and notes what the codecs have said unasked. */
void controller_collect(struct controller *controller);

#endif
