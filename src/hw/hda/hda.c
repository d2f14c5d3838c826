/*
 * The HDA driver: makes one device of a controller and its codecs. The first codec with an analogue
 * output plays, and the first with an analogue input records. Event thread.
 */
#include <stdio.h>
#include <stdlib.h>

#include "boomer/log.h"
#include "controls.h"
#include "engine.h"

#define CODECS_MAX 15U

struct hda {
	struct card *card;
	struct controller controller;
	struct codec *codecs[CODECS_MAX];
	struct hda_engine engines[DIRECTION_COUNT];
	struct control_desc controls[HDA_CONTROLS_MAX];
};

static void hda_cue(void *driver)
{
	struct hda *hda = driver;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (hda->engines[direction].codec)
			hda_engine_acknowledge(&hda->engines[direction]);
	controller_acknowledge(&hda->controller);
}

static void hda_destroy(void *driver)
{
	struct hda *hda = driver;

	controller_stop(&hda->controller);
	card_release(hda->card);
	for (unsigned address = 0; address < CODECS_MAX; address++)
		free(hda->codecs[address]);
	free(hda);
}

static int codec_adopt(struct hda *hda, unsigned address, const struct spec *spec)
{
	struct controller *controller = &hda->controller;
	const unsigned descriptors[DIRECTION_COUNT] = { controller->output_streams,
							controller->input_streams };
	struct codec *codec = hda->codecs[address] = calloc(1, sizeof(*codec));
	int error = 0;

	if (!codec)
		return log_out_of_memory();
	codec->send = controller_send;
	codec->context = controller;
	codec->address = address;
	if (codec_read(codec) < 0) {
		log_warning("%s: codec %u does not answer, and is skipped", hda->card->address,
			    address);
		return 0;
	}
	codec_find_routes(codec);
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		if (!hda->engines[direction].codec && codec->route_counts[direction] > 0 &&
		    descriptors[direction] > 0)
			error = hda_engine_init(&hda->engines[direction], controller, codec,
						direction, spec);
	return error;
}

static int hda_describe(struct hda *hda, const struct spec *spec, struct device_desc *desc)
{
	static const struct device_ops ops = { .cue = hda_cue, .destroy = hda_destroy };
	static const char *const interrupts[] = { "polled", "INTx", "MSI" };
	const struct card *card = hda->card;
	const struct hda_engine *first;

	*desc = (struct device_desc){ .quality = spec->quality,
				      .ops = &ops,
				      .driver = hda,
				      .controls = hda->controls,
				      .cue_fd = card->vfio.interrupt_fd };
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		struct hda_engine *engine = &hda->engines[direction];

		if (!engine->codec)
			continue;
		desc->engines[desc->engine_count++] =
			(struct engine_desc){ direction, spec->follows_rate, &hda_engine_ops,
					      engine, engine->format };
		desc->control_count += codec_describe_controls(engine->codec, direction,
							       hda->controls + desc->control_count);
	}
	if (desc->engine_count == 0)
		return log_failure(ENODEV,
				   "%s has no analogue output or input, and HDMI cannot be driven "
				   "through VFIO; name another card",
				   card->address);
	first = desc->engines[0].engine;
	snprintf(desc->name, sizeof(desc->name), "pci:%s", card->address);
	snprintf(desc->description, sizeof(desc->description), "HDA %04x:%04x, codec %08x, %s",
		 card->vendor_id, card->device_id, first->codec->vendor,
		 interrupts[card->vfio.interrupt]);
	return 0;
}

int hda_attach(struct core *core, const struct spec *spec, struct card *card)
{
	struct hda *hda = calloc(1, sizeof(*hda));
	struct device_desc desc;
	int error;

	if (!hda) {
		card_release(card);
		return log_out_of_memory();
	}
	hda->card = card;
	error = controller_start(&hda->controller, card);
	for (unsigned address = 0; !error && address < CODECS_MAX; address++)
		if (hda->controller.codec_mask & 1U << address)
			error = codec_adopt(hda, address, spec);
	if (!error)
		error = hda_describe(hda, spec, &desc);
	if (error) {
		hda_destroy(hda);
		return error;
	}
	return device_register(core, &desc);
}
