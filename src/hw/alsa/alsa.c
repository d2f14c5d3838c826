/*
 * The alsa: device. An open engine has a worker, which is one attempt at the PCM. This file
 * replaces workers that end or hang, and tells the log. It waits for none of them. Event thread.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "boomer/log.h"
#include "flow.h"
#include "helper.h"

#define WATCH_NS (100 * NS_PER_MS)
#define RETRY_NS (400 * NS_PER_MS)
/* For a worker that replaces another, and that nothing waits for, to connect and move. */
#define HUNG_NS (3 * NS_PER_S)
/* Enough to start a server on demand or to wake a Bluetooth speaker; less if it failed last time.
 */
#define FIRST_WAIT_NS      (2500 * NS_PER_MS)
#define FIRST_WAIT_LOST_NS (1000 * NS_PER_MS)

struct alsa_engine {
	struct flow flow; /* first, because its operations take it for the engine */
	struct alsa *alsa;
	struct pcm_format format;
	void *ring;          /* NULL unless open */
	unsigned serial;     /* of the last order */
	int64_t changed_ns;  /* when a worker last began or ended */
	unsigned link_xruns; /* this worker's, when last seen */

	/* These outlast a close, so that the log does not repeat itself. */
	unsigned xruns;
	bool is_lost, is_converted;
	char user[LOGIN_NAME_MAX];
};

struct alsa {
	const struct spec *spec;
	struct alsa_engine engines[DIRECTION_COUNT];
	struct helper helper;
	int timer_fd, cue_fd;
};

static const char *engine_verb(const struct alsa_engine *engine)
{
	return engine->flow.direction == DIRECTION_PLAY ? "play" : "record";
}

static void engine_note_lost(struct alsa_engine *engine, const char *reason)
{
	if (!engine->is_lost)
		log_warning("alsa:%s: cannot %s: %s. Programs run on in silence until it can",
			    engine->alsa->spec->target, engine_verb(engine), reason);
	engine->is_lost = true;
}

static int worker_order(struct alsa_engine *engine, int link_fd)
{
	const struct order order = { engine->flow.direction, ++engine->serial, engine->format,
				     engine->xruns };

	return helper_order(&engine->alsa->helper, &order, link_fd);
}

static void worker_stop(struct alsa_engine *engine)
{
	struct link *link = flow_set_link(&engine->flow, NULL);

	engine->changed_ns = monotonic_ns();
	if (!link)
		return;
	munmap(link, link_bytes(&engine->format));
	worker_order(engine, -1);
}

/* Sealed, or a worker could shrink it under the audio thread. Returns its descriptor, or -1. */
static int link_create(size_t bytes, struct link **link)
{
	const int fd = memfd_create(HELPER_NAME, MFD_CLOEXEC | MFD_ALLOW_SEALING);

	if (fd < 0)
		return -1;
	if (ftruncate(fd, (off_t)bytes) == 0 &&
	    fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0) {
		*link = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, 0);
		if (*link != MAP_FAILED)
			return fd;
	}
	close(fd);
	return -1;
}

static void worker_start(struct alsa_engine *engine)
{
	struct link *link;
	const int fd = link_create(link_bytes(&engine->format), &link);

	engine->changed_ns = monotonic_ns();
	engine->link_xruns = 0;
	if (fd < 0) {
		engine_note_lost(engine, "the daemon is out of memory or descriptors");
		return;
	}
	flow_set_link(&engine->flow, link);
	if (worker_order(engine, fd) < 0) {
		engine_note_lost(engine, HELPER_NAME " takes no orders; restart boomerd");
		worker_stop(engine);
	}
	close(fd);
}

static void worker_note_end(struct alsa_engine *engine, const struct link *link)
{
	char failure[LINK_TEXT_BYTES] = "";

	memcpy(failure, link->failure, sizeof(failure) - 1);
	engine_note_lost(engine, *failure ? failure : "the worker crashed or was killed");
}

static void notice_heed(struct alsa *alsa, const struct notice *notice)
{
	struct alsa_engine *engine = &alsa->engines[notice->direction];
	const struct link *link = engine->flow.link;

	if (!link || notice->serial != engine->serial)
		return;
	if (notice->kind == NOTICE_STARTED) {
		if (strcmp(engine->user, notice->user) != 0)
			log_info("alsa:%s: %sing as %s", alsa->spec->target, engine_verb(engine),
				 notice->user);
		memcpy(engine->user, notice->user, sizeof(engine->user));
		return;
	}
	if (notice->kind == NOTICE_ENDED)
		worker_note_end(engine, link);
	worker_stop(engine);
	if (notice->kind == NOTICE_REPLACED)
		worker_start(engine);
}

/* At powers of two, so that a machine in trouble does not fill its log as well. */
static void engine_note_xrun(struct alsa_engine *engine)
{
	const char *name = engine->alsa->spec->target;
	const unsigned xruns = ++engine->xruns;

	if (xruns & (xruns - 1))
		return;
	if (engine->flow.direction == DIRECTION_PLAY)
		log_warning("alsa:%s: underrun %u: the PCM ran dry, and now buffers %jd ms or more",
			    name, xruns, (intmax_t)(link_buffer_ns(xruns) / NS_PER_MS));
	else
		log_warning("alsa:%s: overrun %u: input was lost", name, xruns);
}

/* The next worker starts with the buffer that this one grew to. Its figure may be any number. */
static void engine_count_xruns(struct alsa_engine *engine, unsigned link_xruns)
{
	for (unsigned i = 0; i < MIN(link_xruns - engine->link_xruns, LINK_GROWTH_STEPS); i++)
		engine_note_xrun(engine);
	engine->link_xruns = link_xruns;
}

static void engine_note_steady(struct alsa_engine *engine, const struct link *link)
{
	const char *name = engine->alsa->spec->target;
	const struct pcm_format *format = &engine->format;

	if (engine->is_lost)
		log_info("alsa:%s: can %s again", name, engine_verb(engine));
	engine->is_lost = false;
	if (!engine->is_converted && link->is_converted) {
		engine->is_converted = true;
		log_warning("alsa:%s: cannot %s %u channels of %u bits at %u Hz, so ALSA converts "
			    "them; set channels=, bits= and rate= to what the card has",
			    name, engine_verb(engine), format->channels,
			    sample_bits(format->sample), format->rate_hz);
	}
}

static void engine_watch(struct alsa_engine *engine)
{
	const struct link *link = engine->flow.link;
	const enum flow_state state = flow_state(&engine->flow);
	const int64_t age_ns = monotonic_ns() - engine->changed_ns;

	if (!link) {
		if (age_ns >= RETRY_NS)
			worker_start(engine);
		return;
	}
	engine_count_xruns(engine, link->xruns);
	if (state == FLOW_STEADY)
		engine_note_steady(engine, link);
	if (state == FLOW_GIVEN_UP || (state == FLOW_ADRIFT && age_ns >= HUNG_NS)) {
		engine_note_lost(engine, "the PCM stands still; see whether its server hangs");
		worker_stop(engine);
	}
}

static void alsa_cue(void *driver)
{
	struct alsa *alsa = driver;
	struct notice notice;
	uint64_t ticks;
	int error;

	while ((error = helper_hear(&alsa->helper, &notice)) == 0)
		notice_heed(alsa, &notice);
	if (error == -EPIPE && alsa->helper.fd >= 0) {
		log_warning("alsa:%s: " HELPER_NAME " has ended; restart boomerd",
			    alsa->spec->target);
		helper_stop(&alsa->helper);
	}
	if (read(alsa->timer_fd, &ticks, sizeof(ticks)) < 0)
		return;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (alsa->engines[direction].ring)
			engine_watch(&alsa->engines[direction]);
}

static void timer_follow_engines(const struct alsa *alsa)
{
	const bool is_needed =
		alsa->engines[DIRECTION_PLAY].ring || alsa->engines[DIRECTION_RECORD].ring;
	const struct timespec period = ns_to_timespec(is_needed ? WATCH_NS : 0);

	timerfd_settime(alsa->timer_fd, 0, &(struct itimerspec){ period, period }, NULL);
}

static int alsa_open(void *context, unsigned first_rate_hz, struct engine_setup *setup)
{
	struct alsa_engine *engine = context;
	const struct alsa_engine *other = &engine->alsa->engines[!engine->flow.direction];
	struct pcm_format *format = &engine->format;

	if (engine->alsa->spec->follows_rate)
		format->rate_hz = other->ring ? other->format.rate_hz : first_rate_hz;
	engine->ring = calloc(link_ring_frames(format), pcm_frame_bytes(format));
	if (!engine->ring)
		return log_out_of_memory();
	*setup = (struct engine_setup){ *format, engine->ring, link_ring_frames(format) };
	engine->flow.setup = setup;
	engine->flow.first_wait_ns = engine->is_lost ? FIRST_WAIT_LOST_NS : FIRST_WAIT_NS;
	worker_start(engine);
	timer_follow_engines(engine->alsa);
	return 0;
}

/* The core lets an engine run until its delay has passed, so only silence is left in the PCM. */
static void alsa_close(void *context)
{
	struct alsa_engine *engine = context;

	worker_stop(engine);
	free(engine->ring);
	engine->ring = NULL;
	timer_follow_engines(engine->alsa);
}

static void alsa_destroy(void *driver)
{
	struct alsa *alsa = driver;

	helper_stop(&alsa->helper);
	if (alsa->timer_fd >= 0)
		close(alsa->timer_fd);
	if (alsa->cue_fd >= 0)
		close(alsa->cue_fd);
	free(alsa);
}

/* A device has one cue, so an epoll descriptor joins the timer and the helper. */
static int cue_create(struct alsa *alsa)
{
	struct epoll_event readable = { .events = EPOLLIN };

	alsa->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	alsa->cue_fd = epoll_create1(EPOLL_CLOEXEC);
	if (alsa->timer_fd < 0 || alsa->cue_fd < 0 ||
	    epoll_ctl(alsa->cue_fd, EPOLL_CTL_ADD, alsa->timer_fd, &readable) < 0 ||
	    epoll_ctl(alsa->cue_fd, EPOLL_CTL_ADD, alsa->helper.fd, &readable) < 0)
		return log_failure(errno, "cannot watch " HELPER_NAME ": %m");
	return 0;
}

static int alsa_create(struct core *core, const struct spec *spec)
{
	static const struct engine_ops engine_ops[DIRECTION_COUNT] = {
		[DIRECTION_PLAY] = { alsa_open, alsa_close, flow_start, flow_stop, flow_count,
				     flow_commit },
		[DIRECTION_RECORD] = { alsa_open, alsa_close, flow_start, flow_stop, flow_count },
	};
	static const struct device_ops ops = { .cue = alsa_cue, .destroy = alsa_destroy };
	const struct pcm_format format = spec_format(spec);
	struct alsa *alsa = calloc(1, sizeof(*alsa));
	struct device_desc desc = { .description = "an ALSA PCM",
				    .quality = spec->quality,
				    .ops = &ops,
				    .driver = alsa,
				    .engine_count = DIRECTION_COUNT };
	int error;

	if (!alsa)
		return log_out_of_memory();
	alsa->spec = spec;
	alsa->timer_fd = alsa->cue_fd = -1;
	error = helper_start(&alsa->helper, spec);
	if (!error)
		error = cue_create(alsa);
	if (error) {
		alsa_destroy(alsa);
		return error;
	}
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		struct alsa_engine *engine = &alsa->engines[direction];

		engine->flow.direction = direction;
		engine->alsa = alsa;
		engine->format = format;
		desc.engines[direction] =
			(struct engine_desc){ direction, spec->follows_rate, &engine_ops[direction],
					      engine, format };
	}
	desc.cue_fd = alsa->cue_fd;
	/* The user is part of the name, or two seats would share their saved controls. */
	snprintf(desc.name, sizeof(desc.name), "alsa:%s%s%s", spec->target,
		 spec->user ? ",user=" : "", spec->user ? spec->user : "");
	return device_register(core, &desc);
}

const struct device_kind alsa_kind = { "alsa", "default", SPEC_TAKES_USER | SPEC_TARGET_HAS_COMMAS,
				       alsa_create };
