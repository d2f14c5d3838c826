/*
 * The HDA driver: makes one device of a controller and its codecs. Every codec with an analogue
 * output plays, and any analogue input can be recorded. Driver thread.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "board/board.h"
#include "board/recall.h"
#include "controls.h"
#include "engine.h"
#include "util/log.h"

#define JACK_POLL_NS         (250 * NS_PER_MS)
#define INTERRUPT_ROUNDS_MAX 8
#define SLEEP_MIN_NS         (500 * NS_PER_MS) /* well above the error of comparing two clocks */

struct hda {
	struct card *card;
	struct controller controller;
	struct codec *codecs[CODECS_MAX]; /* by address */
	struct codec *first_used;         /* with `next`, those that are powered and set */
	int64_t slept_ns; /* how long the machine had slept in all when the codecs last woke */
	struct hda_engine engines[STREAM_KIND_COUNT];
	struct control_desc controls[HDA_CONTROLS_MAX];
	int timer_fd; /* polls the jacks where a plug raises no interrupt; or -1 */
};

static bool codec_is_used(const struct codec *codec)
{
	return codec && (!codec_skip_reason(codec) || codec->settings.gpio_mask);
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
	bool may_have_plug;

	if (!hda->controller.is_up) {
		vfio_interrupt_rearm(&hda->card->vfio);
		return 0;
	}
	interrupt_serve(hda);
	may_have_plug = hda->controller.has_news || hda->timer_fd >= 0;
	hda->controller.has_news = false;
	timer_set(hda, JACK_POLL_NS);
	if (may_have_plug && link_sense_jacks(hda->first_used) < 0) {
		const struct codec *codec = link_take_failure(hda->first_used);

		timer_set(hda, 0);
		log_warning("%s: codec %u does not say what is plugged in; restart boomerd",
			    hda->card->address, codec->address);
	}
	return 0;
}

/* Only the clock of the boot runs on through a sleep. */
static int64_t machine_slept_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec - monotonic_ns();
}

static int codecs_power_up(struct hda *hda)
{
	const int64_t slept_ns = machine_slept_ns();
	const struct codec *failed;

	FOR_EACH_CODEC(codec, hda->first_used) {
		codec->error = 0;
		codec->is_warm &= slept_ns - hda->slept_ns < SLEEP_MIN_NS;
		codec_power_up(codec);
	}
	hda->slept_ns = slept_ns;
	/* Each has read only its own jacks so far. */
	if (hda->first_used->next)
		link_update_outputs(hda->first_used);
	failed = link_take_failure(hda->first_used);
	if (failed)
		return log_failure(EIO, "%s: codec %u does not wake; power the machine off and on",
				   hda->card->address, failed->address);
	timer_set(hda, JACK_POLL_NS);
	return 0;
}

/* A codec that does not answer is silenced by the reset that follows. */
static void codecs_power_down(struct hda *hda)
{
	timer_set(hda, 0);
	FOR_EACH_CODEC(codec, hda->first_used)
		codec_power_down(codec);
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
	codec->pci_vendor_id = hda->card->vendor_id;
	codec->pci_subsystem = hda->card->subsystem;
	if (codec_read(codec) == 0) {
		hda->codecs[address] = codec;
		return 0;
	}
	log_warning("%s: codec %u has stopped answering, and is skipped", hda->card->address,
		    address);
	free(codec);
	return 0;
}

static void overrides_check(const struct hda *hda, const struct overrides *overrides)
{
	for (size_t i = 0; i < overrides->count; i++) {
		const struct override *override = &overrides->list[i];
		const struct codec *codec =
			override->codec < CODECS_MAX ? hda->codecs[override->codec] : NULL;

		if (override_is_for(override, overrides->address) && (!codec || !codec->group_nid))
			log_warning("%s has no audio codec %u, so an override is ignored; "
				    "boomer-hdainfo shows the addresses",
				    hda->card->address, override->codec);
	}
}

/* Applies all that is known of the board, finds the routes, and lists the codecs that are used. */
static int codecs_settle(struct hda *hda, const struct spec *spec)
{
	const struct overrides overrides = { spec->overrides, spec->override_count,
					     hda->card->address };
	struct codec **end = &hda->first_used;
	struct lessons *lessons = lessons_recall(hda->card, &spec->boards, hda->codecs, CODECS_MAX);

	if (!lessons)
		return log_out_of_memory();
	overrides_check(hda, &overrides);
	for (unsigned address = 0; address < CODECS_MAX; address++) {
		struct codec *codec = hda->codecs[address];

		if (!codec)
			continue;
		board_apply(codec, lessons_find(lessons, codec_key(codec)), &overrides);
		codec_find_routes(codec);
		if (codec_skip_reason(codec))
			log_info("%s: codec %u (%08x) is skipped: %s", hda->card->address, address,
				 codec->vendor, codec_skip_reason(codec));
		if (codec_is_used(codec)) {
			*end = codec;
			end = &codec->next;
		}
	}
	free(lessons);
	link_name_choices(hda->first_used);
	return 0;
}

static bool codec_can_serve(const struct hda *hda, const struct codec *codec, enum stream_kind kind)
{
	const struct controller *controller = &hda->controller;

	if (kind == STREAM_RECORD)
		return controller->input_streams > 0 && codec->route_counts[DIRECTION_RECORD] > 0;
	if (kind == STREAM_PLAY)
		return controller->output_streams > 0 && codec->route_counts[DIRECTION_PLAY] > 0;
	return controller->output_streams > 1 && codec->settings.channels &&
	       codec_has_port(codec, PORT_KIND_SPDIF);
}

/* The first that can serve; but the surround jacks may be a later one's. NULL if none can. */
static struct codec *codec_choose(const struct hda *hda, enum stream_kind kind,
				  const struct spec *spec)
{
	struct codec *first = NULL;

	FOR_EACH_CODEC(codec, hda->first_used) {
		if (!codec_can_serve(hda, codec, kind))
			continue;
		if (kind != STREAM_PLAY || codec_has_channels(codec, spec->channels))
			return codec;
		if (!first)
			first = codec;
	}
	return first;
}

static int codecs_adopt(struct hda *hda, const struct spec *spec)
{
	int error = 0;

	for (unsigned address = 0; !error && address < CODECS_MAX; address++)
		if (hda->controller.codec_mask & 1U << address)
			error = codec_add(hda, address);
	if (!error)
		error = codecs_settle(hda, spec);
	for (enum stream_kind kind = 0; !error && kind < STREAM_KIND_COUNT; kind++) {
		struct codec *codec = codec_choose(hda, kind, spec);

		if (codec)
			error = hda_engine_init(&hda->engines[kind], &hda->controller,
						hda->first_used, codec, kind, spec);
	}
	if (!error && !hda->engines[STREAM_PLAY].codec && !hda->engines[STREAM_RECORD].codec)
		return log_failure(ENODEV,
				   "%s has no analogue output or input, and HDMI cannot be driven "
				   "through VFIO; name another card",
				   hda->card->address);
	return error;
}

static bool jacks_need_polling(const struct hda *hda)
{
	const bool hears_news =
		hda->controller.interrupt != VFIO_INTERRUPT_NONE && !hda->controller.uses_immediate;

	if (!link_has_port(hda->first_used, PORT_KIND_SPEAKER))
		return false;
	FOR_EACH_CODEC(codec, hda->first_used)
		FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY)
			if (output_has_sense(codec, route) &&
			    (!hears_news ||
			     !(codec->widgets[route_pin(route, DIRECTION_PLAY)].caps &
			       WIDGET_CAN_NOTIFY)))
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
				link_describe_controls(hda->first_used, (enum direction)kind,
						       hda->controls + desc->control_count);
	}
	card_describe(card, spec, desc);
	if (!spec->idle_ns && hda->controller.quirks & QUIRK_STAYS_UP)
		desc->idle_ns = IDLE_NEVER;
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
