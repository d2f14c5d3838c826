/*
 * The alsa: device, which also drives each card of alsa-cards. Opening an engine orders a worker,
 * which is one attempt at the PCM, and closing it ends the worker. A worker that ends by itself is
 * reported as a loss, and the core decides when to open again. Driver thread; transfer.c has the
 * audio thread's part.
 */
#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "../transfer.h"
#include "card_list.h"
#include "ctl.h"
#include "helper.h"
#include "util/log.h"

/* By then a worker has usually opened its PCM, and knows whether ALSA must convert. */
#define FORMAT_CHECK_NS NS_PER_S

struct alsa_engine {
	struct transfer transfer; /* first, because its operations take it for the engine */
	struct alsa *alsa;
	struct pcm_format format;
	int64_t lead_ns;
	unsigned serial; /* of the last order */

	/* These outlast a close. */
	unsigned burst_frames;
	bool has_logged_conversion;
	char logged_user[LOGIN_NAME_MAX];
};

struct alsa {
	const struct spec *spec;
	struct alsa_engine engines[DIRECTION_COUNT];
	struct helper helper;
	struct ctl ctl;
	int timer_fd;
};

static bool engine_is_open(const struct alsa_engine *engine)
{
	return engine->transfer.link != NULL;
}

/* With -1 for the link, it only ends the worker that there is. */
static int worker_order(struct alsa_engine *engine, int link_fd)
{
	const struct order order = { engine->transfer.direction, ++engine->serial, engine->format,
				     engine->burst_frames, engine->lead_ns };

	return helper_order(&engine->alsa->helper, &order, link_fd);
}

static int worker_start(struct alsa_engine *engine, struct engine_setup *setup)
{
	struct transfer *transfer = &engine->transfer;
	const int fd = transfer_open(transfer, transfer->direction, engine->lead_ns, setup);
	int error;

	if (fd < 0)
		return fd;
	error = worker_order(engine, fd);
	close(fd);
	if (!error)
		return 0;
	transfer_close(transfer);
	return log_failure(-error, HELPER_NAME " takes no orders; see whether it is stopped");
}

static int alsa_open(void *context, const struct engine_request *request,
		     struct engine_setup *setup)
{
	struct alsa_engine *engine = context;
	struct alsa *alsa = engine->alsa;
	const enum direction direction = engine->transfer.direction;
	const struct alsa_engine *other = &alsa->engines[!direction];
	struct pcm_format *format = &engine->format;
	int error;

	/* A device that was reserved before its card was known has both directions. */
	if (alsa->spec->card && alsa->spec->card->pcms[direction] == ALSA_NO_PCM)
		return log_failure(ENODEV, "the card has no %s; use another device",
				   direction == DIRECTION_PLAY ? "output" : "input");
	if (alsa->spec->follows_rate)
		format->rate_hz = (engine_is_open(other) ? other->format : request->format).rate_hz;
	*setup = (struct engine_setup){ *format };
	engine->lead_ns = request->lead_ns;
	error = helper_ensure(&alsa->helper);
	if (!error)
		error = worker_start(engine, setup);
	if (error)
		return error;
	ctl_check(&alsa->ctl);
	timerfd_settime(alsa->timer_fd, 0,
			&(struct itimerspec){ .it_value = ns_to_timespec(FORMAT_CHECK_NS) }, NULL);
	return 0;
}

static void conversion_check(struct alsa_engine *engine)
{
	const struct pcm_format *format = &engine->format;

	if (engine->has_logged_conversion || !engine->transfer.link->is_converted)
		return;
	engine->has_logged_conversion = true;
	log_warning(
		"alsa:%s: cannot %s %u channels of %u bits at %u Hz, so ALSA converts them; set "
		"channels=, bits= and rate= to what the card has",
		engine->alsa->spec->target, direction_verb(engine->transfer.direction),
		format->channels, sample_bits(format->sample), format->rate_hz);
}

/* The core lets an engine run until its delay has passed, so only silence is left in the PCM. */
static void alsa_close(void *context)
{
	struct alsa_engine *engine = context;
	struct transfer *transfer = &engine->transfer;
	const bool is_lost = transfer->setup->report.status == ENGINE_LOST;
	const unsigned burst_frames = transfer->link->burst_frames;

	conversion_check(engine);
	/* The next worker is given the burst size, so that it starts with enough buffered. */
	if (is_lost || burst_frames > 0)
		engine->burst_frames = is_lost ? 0 : burst_frames;
	worker_order(engine, -1);
	transfer_close(transfer);
}

/* Workers die with the process that forked them, which then cannot tell of it. */
static void workers_note_death(struct alsa *alsa)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (engine_is_open(&alsa->engines[direction]))
			engine_report_loss(&alsa->engines[direction].transfer.setup->report,
					   HELPER_NAME " crashed or was killed");
}

static void engine_notice_take(struct alsa *alsa, const struct notice *notice)
{
	struct alsa_engine *engine = &alsa->engines[notice->role];
	char failure[LINK_TEXT_BYTES] = "";
	struct engine_report *report;

	if (!engine_is_open(engine) || notice->serial != engine->serial)
		return;
	report = &engine->transfer.setup->report;
	if (notice->kind == NOTICE_ENDED) {
		memcpy(failure, engine->transfer.link->failure, sizeof(failure) - 1);
		engine_report_loss(report, *failure ? failure : "the worker crashed or was killed");
	} else if (notice->kind == NOTICE_REPLACED) {
		report->status = ENGINE_CHANGED;
	} else if (strcmp(engine->logged_user, notice->user) != 0) {
		log_info("alsa:%s: %sing as %s", alsa->spec->target, direction_verb(notice->role),
			 notice->user);
		memcpy(engine->logged_user, notice->user, sizeof(engine->logged_user));
	}
}

/* A mixer's worker has a socket of its own, which shows its end. */
static void notice_take(struct alsa *alsa, const struct notice *notice)
{
	if (notice->kind == NOTICE_SPAWNER_DIED)
		workers_note_death(alsa);
	else if (notice->role != ROLE_CTL)
		engine_notice_take(alsa, notice);
	else if (notice->kind == NOTICE_REPLACED)
		ctl_restart(&alsa->ctl);
}

/* The next open starts another helper, if the daemon has the right. */
static unsigned helper_note_death(struct alsa *alsa)
{
	process_stop(&alsa->helper.process);
	workers_note_death(alsa);
	if (helper_can_start(&alsa->helper))
		return 0;
	log_error("alsa:%s: " HELPER_NAME " has ended, and only root can start another; restart "
		  "boomerd, as systemd does by itself",
		  alsa->spec->target);
	return DEVICE_NEWS_FATAL;
}

static unsigned alsa_interrupt(void *driver)
{
	struct alsa *alsa = driver;
	const unsigned news = ctl_serve(&alsa->ctl) ? DEVICE_NEWS_CONTROLS : 0;
	struct notice notice;
	uint64_t expiries;
	int error;

	if (read(alsa->timer_fd, &expiries, sizeof(expiries)) > 0)
		for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
			if (engine_is_open(&alsa->engines[direction]))
				conversion_check(&alsa->engines[direction]);
	if (alsa->helper.process.fd < 0)
		return news;
	while ((error = helper_receive(&alsa->helper, &notice)) == 0)
		notice_take(alsa, &notice);
	return news | (error == -EPIPE ? helper_note_death(alsa) : 0);
}

static void alsa_destroy(void *driver)
{
	struct alsa *alsa = driver;

	ctl_stop(&alsa->ctl);
	helper_fini(&alsa->helper);
	if (alsa->timer_fd >= 0)
		close(alsa->timer_fd);
	free(alsa);
}

static int alsa_init(struct alsa *alsa, const struct spec *spec,
		     bool has_direction[DIRECTION_COUNT])
{
	int error;

	alsa->spec = spec;
	alsa->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	error = helper_init(&alsa->helper, spec);
	if (spec->card)
		memcpy(has_direction, spec->card->has_engine, sizeof(spec->card->has_engine));
	else if (!error)
		error = helper_check_pcm(&alsa->helper, has_direction);
	if (!error)
		error = helper_watch(&alsa->helper, alsa->timer_fd);
	if (!error && spec->mixer)
		error = ctl_start(&alsa->ctl, &alsa->helper);
	return error ? error : helper_ensure(&alsa->helper);
}

static int alsa_create(const struct spec *spec, struct device_desc *desc)
{
	static const struct engine_ops engine_ops[DIRECTION_COUNT] = {
		[DIRECTION_PLAY] = { alsa_open, alsa_close, transfer_start, transfer_stop,
				     transfer_count, transfer_commit },
		[DIRECTION_RECORD] = { alsa_open, alsa_close, transfer_start, transfer_stop,
				       transfer_count },
	};
	static const struct device_ops ops = { .interrupt = alsa_interrupt,
					       .destroy = alsa_destroy };
	struct alsa *alsa = calloc(1, sizeof(*alsa));
	bool has_direction[DIRECTION_COUNT];
	int error;

	if (!alsa)
		return log_out_of_memory();
	error = alsa_init(alsa, spec, has_direction);
	if (error) {
		alsa_destroy(alsa);
		return error;
	}
	*desc = (struct device_desc){ .description = "an ALSA PCM",
				      .quality = spec->quality,
				      .ops = &ops,
				      .driver = alsa,
				      .interrupt_fd = alsa->helper.epoll_fd,
				      .control_count = alsa->ctl.control_count,
				      .controls = alsa->ctl.controls,
				      .hears_others = true,
				      .server_uid = alsa->helper.named_uid };
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		struct alsa_engine *engine = &alsa->engines[direction];

		*engine = (struct alsa_engine){ { direction }, alsa, spec_format(spec) };
		if (has_direction[direction])
			desc->engines[desc->engine_count++] =
				(struct engine_desc){ direction, spec->follows_rate,
						      &engine_ops[direction], engine,
						      engine->format };
	}
	/* The user is part of the name, or two seats would share their saved controls. */
	snprintf(desc->name, sizeof(desc->name), "alsa:%s%s%s", spec->target,
		 spec->user ? ",user=" : "", spec->user ? spec->user : "");
	return 0;
}

/* As with any card, its input is taken to carry nobody's sound. */
static int card_create(const struct spec *spec, struct device_desc *desc)
{
	const int error = alsa_create(spec, desc);

	desc->hears_others = false;
	snprintf(desc->description, sizeof(desc->description), "%s", spec->card->description);
	return error;
}

const struct device_kind alsa_cards_kind = { "alsa-cards", NULL, 0, card_create };
const struct device_kind alsa_kind = { "alsa", "default",
				       SPEC_TAKES_USER | SPEC_TAKES_MIXER | SPEC_TARGET_HAS_COMMAS,
				       alsa_create };
