/* An HDA engine: one stream descriptor of the controller, joined to the codecs' converters. */
#ifndef HW_HDA_ENGINE_H
#define HW_HDA_ENGINE_H

#include "boomer/driver.h"
#include "format.h"
#include "hw/pci/wrap_counter.h"
#include "link.h"

struct hda_engine {
	struct controller *controller;
	struct codec *codecs; /* the first of the link */
	struct codec *
		codec; /* the one that its format is chosen for; NULL if the card lacks this kind */
	enum stream_kind kind;
	struct hda_format usual; /* the SPEC's, or the nearest that the codec has */
	bool follows_rate;
	volatile uint8_t *registers;
	volatile struct position_entry *position; /* NULL where only the register counts */
	struct dma dma;
	unsigned ring_frames;
	bool has_complained;

	/* The audio thread's, while running. */
	struct pcm_format format;
	unsigned margin_frames; /* how far memory may be from the position */
	struct wrap_counter counter;
};

/* Settles the format, and tells the codecs' settings of it. Driver thread, like the rest. */
int hda_engine_init(struct hda_engine *engine, struct controller *controller, struct codec *codecs,
		    struct codec *codec, enum stream_kind kind, const struct spec *spec);
struct engine_desc hda_engine_describe(struct hda_engine *engine);
/* Clears and reports the descriptor's errors. */
void hda_engine_acknowledge(struct hda_engine *engine);

#endif
