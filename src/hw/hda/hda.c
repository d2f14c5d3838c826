/*
 * The HDA driver: makes one device of a controller and its codecs. The first codec with an analogue
 * output plays, and the first with an analogue input records. Driver thread.
 */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "controls.h"
#include "engine.h"
#include "util/log.h"

#define JACK_POLL_NS         (250 * NS_PER_MS)
#define INTERRUPT_ROUNDS_MAX 8

struct hda {
	struct card *card;
	struct controller controller;
	struct codec *codecs[CODECS_MAX]; /* by address */
	struct hda_engine engines[STREAM_KIND_COUNT];
	struct control_desc controls[HDA_CONTROLS_MAX];
	int timer_fd; /* polls the jacks where a plug raises no interrupt; or -1 */
};

static bool codec_is_used(const struct codec *codec)
{
	return codec &&
	       (codec->settings.channels || codec->settings.records || codec->settings.gpio_mask);
}

/* Setting the timer also forgets the times that it has run out. */
static void timer_set(const struct hda *hda, int64_t after_ns)
{
	const struct itimerspec once = { .it_value = ns_to_timespec(after_ns) };

	if (hda->timer_fd >= 0)
		timerfd_settime(hda->timer_fd, 0, &once, NULL);
}

/* MSI fires only when the first cause arises, so every cause must be cleared before leaving. */
static void interrupt_serve(struct hda *hda)
{
	struct controller *controller = &hda->controller;

	for (int round = 0; round < INTERRUPT_ROUNDS_MAX; round++) {
		for (enum stream_kind kind = 0; kind < STREAM_KIND_COUNT; kind++)
			if (hda->engines[kind].codec)
				hda_engine_acknowledge(&hda->engines[kind]);
		controller_collect(controller);
		vfio_interrupt_rearm(&hda->card->vfio);
		if (!(reg_read(controller->registers, INTSTS) & INTSTS_SOURCES))
			return;
	}
}

static unsigned hda_interrupt(void *driver)
{
	struct hda *hda = driver;
	struct codec *codec = hda->engines[STREAM_PLAY].codec;
	bool may_have_plug;

	if (!hda->controller.is_up) {
		vfio_interrupt_rearm(&hda->card->vfio);
		return 0;
	}
	interrupt_serve(hda);
	may_have_plug = hda->controller.has_news || hda->timer_fd >= 0;
	hda->controller.has_news = false;
	timer_set(hda, JACK_POLL_NS);
	if (codec && may_have_plug && codec_sense_jacks(codec) < 0) {
		codec->error = 0;
		timer_set(hda, 0);
		log_warning("%s: codec %u does not say what is plugged in; restart boomerd",
			    hda->card->address, codec->address);
	}
	return 0;
}

static int codecs_power_up(struct hda *hda)
{
	for (unsigned address = 0; address < CODECS_MAX; address++) {
		struct codec *codec = hda->codecs[address];

		if (!codec_is_used(codec))
			continue;
		codec->error = 0;
		if (codec_power_up(codec) < 0)
			return log_failure(
				EIO, "%s: codec %u does not wake; power the machine off and on",
				hda->card->address, address);
	}
	timer_set(hda, JACK_POLL_NS);
	return 0;
}

/* A codec that does not answer is silenced by the reset that follows. */
static void codecs_power_down(struct hda *hda)
{
	timer_set(hda, 0);
	for (unsigned address = 0; address < CODECS_MAX; address++)
		if (codec_is_used(hda->codecs[address]))
			codec_power_down(hda->codecs[address]);
}

static void hda_power_down(void *driver)
{
	struct hda *hda = driver;

	codecs_power_down(hda);
	controller_power_down(&hda->controller);
}

static int hda_power_up(void *driver)
{
	struct hda *hda = driver;
	int error = controller_power_up(&hda->controller);

	if (!error)
		error = codecs_power_up(hda);
	if (error)
		controller_power_down(&hda->controller);
	return error;
}

static void hda_destroy(void *driver)
{
	struct hda *hda = driver;

	if (hda->controller.is_up)
		codecs_power_down(hda);
	controller_stop(&hda->controller);
	card_release(hda->card);
	if (hda->timer_fd >= 0)
		close(hda->timer_fd);
	for (unsigned address = 0; address < CODECS_MAX; address++)
		free(hda->codecs[address]);
	free(hda);
}

static int codec_add(struct hda *hda, unsigned address)
{
	struct codec *codec = calloc(1, sizeof(*codec));

	if (!codec)
		return log_out_of_memory();
	codec->send = controller_send;
	codec->context = &hda->controller;
	codec->address = address;
	if (codec_read(codec) == 0) {
		hda->codecs[address] = codec;
		return 0;
	}
	log_warning("%s: codec %u has stopped answering, and is skipped", hda->card->address,
		    address);
	free(codec);
	return 0;
}

static void override_apply(struct hda *hda, const struct override *override)
{
	struct codec *codec = override->codec < CODECS_MAX ? hda->codecs[override->codec] : NULL;
	const uint32_t target = override->target;

	if (!codec || !codec->group_nid) {
		log_warning("%s has no audio codec %u, so an override is ignored; "
			    "boomer-hdainfo shows the addresses",
			    hda->card->address, override->codec);
	} else if (override->kind == OVERRIDE_HDA_GPIO) {
		codec->settings.gpio_mask |= target & GPIO_LINES;
		codec->settings.gpio_levels =
			(codec->settings.gpio_levels & ~target) | (override->value & target);
	} else if (target < NID_COUNT && widget_is(&codec->widgets[target], WIDGET_PIN)) {
		codec->widgets[target].pin_config = override->value;
	} else {
		log_warning("%s: codec %u has no pin 0x%02x, so its hda_pin is ignored; "
			    "boomer-hdainfo shows the pins",
			    hda->card->address, override->codec, target);
	}
}

static bool codec_can_serve(const struct hda *hda, const struct codec *codec, enum stream_kind kind)
{
	const struct controller *controller = &hda->controller;

	if (kind == STREAM_RECORD)
		return controller->input_streams > 0 && codec->route_counts[DIRECTION_RECORD] > 0;
	if (kind == STREAM_PLAY)
		return controller->output_streams > 0 && codec->route_counts[DIRECTION_PLAY] > 0;
	return controller->output_streams > 1 && codec == hda->engines[STREAM_PLAY].codec &&
	       codec_has_port(codec, PORT_KIND_SPDIF);
}

static int codec_adopt(struct hda *hda, struct codec *codec, const struct spec *spec)
{
	const char *reason;
	int error = 0;

	codec_find_routes(codec);
	for (enum stream_kind kind = 0; !error && kind < STREAM_KIND_COUNT; kind++)
		if (!hda->engines[kind].codec && codec_can_serve(hda, codec, kind))
			error = hda_engine_init(&hda->engines[kind], &hda->controller, codec, kind,
						spec);
	reason = codec_skip_reason(codec);
	if (!codec->settings.channels && !codec->settings.records)
		log_info("%s: codec %u (%08x) is skipped: %s", hda->card->address, codec->address,
			 codec->vendor,
			 reason ? reason : "an earlier codec does all that it could");
	return error;
}

static int codecs_adopt(struct hda *hda, const struct spec *spec)
{
	int error = 0;

	for (unsigned address = 0; !error && address < CODECS_MAX; address++)
		if (hda->controller.codec_mask & 1U << address)
			error = codec_add(hda, address);
	for (size_t i = 0; !error && i < spec->override_count; i++)
		if (strcasecmp(spec->overrides[i].address, hda->card->address) == 0)
			override_apply(hda, &spec->overrides[i]);
	for (unsigned address = 0; !error && address < CODECS_MAX; address++)
		if (hda->codecs[address])
			error = codec_adopt(hda, hda->codecs[address], spec);
	if (!error && !hda->engines[STREAM_PLAY].codec && !hda->engines[STREAM_RECORD].codec)
		return log_failure(ENODEV,
				   "%s has no analogue output or input, and HDMI cannot be driven "
				   "through VFIO; name another card",
				   hda->card->address);
	return error;
}

static bool jacks_need_polling(const struct hda *hda)
{
	const struct codec *codec = hda->engines[STREAM_PLAY].codec;

	if (!codec || !codec_has_port(codec, PORT_KIND_SPEAKER))
		return false;
	FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY)
		if (output_has_sense(codec, route) &&
		    (hda->controller.interrupt == VFIO_INTERRUPT_NONE ||
		     hda->controller.uses_immediate ||
		     !(codec->widgets[route_pin(route, DIRECTION_PLAY)].caps & WIDGET_CAN_NOTIFY)))
			return true;
	return false;
}

static void hda_describe(struct hda *hda, const struct spec *spec, struct device_desc *desc)
{
	static const struct device_ops ops = { .interrupt = hda_interrupt,
					       .power_down = hda_power_down,
					       .power_up = hda_power_up,
					       .destroy = hda_destroy };
	static const char *const interrupts[] = { "polled", "INTx", "MSI" };
	const struct card *card = hda->card;
	uint32_t vendor = 0;

	*desc = (struct device_desc){ .quality = spec->quality,
				      .ops = &ops,
				      .driver = hda,
				      .controls = hda->controls,
				      .interrupt_fd = hda->timer_fd >= 0
							      ? hda->timer_fd
							      : card->vfio.interrupt_fd };
	for (enum stream_kind kind = 0; kind < STREAM_KIND_COUNT; kind++) {
		struct hda_engine *engine = &hda->engines[kind];

		if (!engine->codec)
			continue;
		vendor = vendor ? vendor : engine->codec->vendor;
		desc->engines[desc->engine_count++] = hda_engine_describe(engine);
		if (kind != STREAM_AC3)
			desc->control_count +=
				codec_describe_controls(engine->codec, (enum direction)kind,
							hda->controls + desc->control_count);
	}
	card_describe(card, desc);
	snprintf(desc->description, sizeof(desc->description), "HDA %04x:%04x, codec %08x, %s",
		 card->vendor_id, card->device_id, vendor, interrupts[hda->controller.interrupt]);
}

int hda_attach(const struct spec *spec, struct card *card, struct device_desc *desc)
{
	struct hda *hda = calloc(1, sizeof(*hda));
	int error;

	if (!hda) {
		card_release(card);
		return log_out_of_memory();
	}
	hda->card = card;
	hda->timer_fd = -1;
	error = controller_start(&hda->controller, card);
	if (!error)
		error = codecs_adopt(hda, spec);
	if (!error && jacks_need_polling(hda)) {
		hda->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
		if (hda->timer_fd < 0)
			error = log_failure(errno, "cannot make a timer: %m");
	}
	if (!error)
		error = codecs_power_up(hda);
	if (error) {
		hda_destroy(hda);
		return error;
	}
	hda_describe(hda, spec, desc);
	return 0;
}
