/* An HDA engine: one stream descriptor of the controller, joined to a codec's converters. */
#ifndef HW_HDA_ENGINE_H
#define HW_HDA_ENGINE_H

#include "boomer/driver.h"
#include "codec.h"
#include "controller.h"

struct hda_engine {
	const struct card *card;
	const struct spec *spec;
	struct codec *codec; /* NULL if the card lacks this direction */
	enum direction direction;
	volatile uint8_t *registers;
	struct dma dma;
	unsigned rate_hz, bits; /* the SPEC's, or the nearest that the codec has */
	bool has_complained;

	/* The audio thread's, while running. */
	struct pcm_format format;
	uint64_t moved_frames;
	int64_t moved_at_ns;
};

extern const struct engine_ops hda_engine_ops;

/* Settles the format and enables the codec's routes. Event thread, like the next. */
int hda_engine_init(struct hda_engine *engine, struct controller *controller, struct codec *codec,
		    enum direction direction, const struct spec *spec);
/* Clears and reports the descriptor's errors. */
void hda_engine_acknowledge(struct hda_engine *engine);

#endif
