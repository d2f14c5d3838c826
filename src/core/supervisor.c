/* Chooses a driver's jobs, one at a time, and acts on their results. supervisor.h has the rules. */
#include "supervisor.h"

#include <assert.h>

#include "core.h"
#include "engine.h"

/* Longer than the gap between two tracks, so that a playlist does not cycle the amplifiers. */
#define POWER_DOWN_AFTER_NS (2 * NS_PER_S)

static void job_submit(struct device *device, enum job_kind kind, struct engine *engine)
{
	assert(!device->has_job && device->has_driver == (kind != JOB_CREATE));
	assert(!device->is_down || kind == JOB_POWER_UP || kind >= JOB_DESTROY);
	assert(kind < JOB_POWER_DOWN || device_is_closed(device));
	if (kind <= JOB_OPEN)
		controls_stage(&device->controls, kind == JOB_POWER_UP);
	device->job.kind = kind;
	device->job.engine = engine;
	device->has_job = true;
	driver_thread_submit(&device->thread, device->desc.never_waits);
}

static struct engine *engine_to_close(const struct device *device)
{
	struct engine *engine;

	TAILQ_FOREACH(engine, &device->engines, link)
		if (engine->stage == ENGINE_FINISHED)
			break;
	return engine;
}

/* The one that has waited longest, so that engines start in the order in which programs asked. */
static struct engine *engine_to_open(const struct device *device, int64_t now_ns)
{
	struct engine *engine, *oldest = NULL;

	TAILQ_FOREACH(engine, &device->engines, link)
		if (health_wants_open(engine, now_ns) &&
		    (!oldest || engine->health.since_ns < oldest->health.since_ns))
			oldest = engine;
	return oldest;
}

/* A card that passes an input through to its output must be up from this time on, if ever. */
static int64_t pass_through_from_ns(const struct device *device)
{
	const struct health *health = &device_main_engine(device)->health;

	if (health->state == HEALTH_ASLEEP || device->is_unplugged ||
	    !controls_pass_input(&device->controls))
		return CORE_TICK_NEVER;
	return health->state == HEALTH_LOST ? health->retry_at_ns : 0;
}

static int64_t power_down_at_ns(const struct device *device, int64_t now_ns)
{
	const int64_t idle_ns = device->desc.idle_ns ? device->desc.idle_ns : POWER_DOWN_AFTER_NS;

	if (!device_has_power(device) || device->is_down || !device_is_closed(device))
		return CORE_TICK_NEVER;
	if (device->needs_reset || device->core->is_suspended)
		return now_ns;
	if (engine_to_open(device, now_ns) || now_ns >= pass_through_from_ns(device))
		return CORE_TICK_NEVER;
	if (idle_ns == IDLE_NEVER)
		return CORE_TICK_NEVER;
	return device->used_at_ns + idle_ns;
}

static void unplugged_job_choose(struct device *device)
{
	if (device->has_driver) {
		job_submit(device, JOB_DESTROY, NULL);
	} else if (device->replug_spec) {
		device->job.spec = device->replug_spec;
		device->replug_spec = NULL;
		job_submit(device, JOB_CREATE, NULL);
	}
}

/* It submits none if the driver has nothing to do. */
static void job_choose(struct device *device, int64_t now_ns)
{
	struct engine *closing = engine_to_close(device), *opening = engine_to_open(device, now_ns);

	if (closing) {
		job_submit(device, JOB_CLOSE, closing);
	} else if (device->is_unplugged) {
		unplugged_job_choose(device);
	} else if (now_ns >= power_down_at_ns(device, now_ns)) {
		job_submit(device, JOB_POWER_DOWN, NULL);
	} else if (device->is_down) {
		if (opening || now_ns >= pass_through_from_ns(device))
			job_submit(device, JOB_POWER_UP, NULL);
	} else if (opening) {
		opening->request = engine_request_make(opening);
		opening->stage = ENGINE_OPENING;
		job_submit(device, JOB_OPEN, opening);
	} else if (device->needs_fetch) {
		device->needs_fetch = false;
		job_submit(device, JOB_FETCH_CONTROLS, NULL);
	} else if (device->controls.has_unsent) {
		job_submit(device, JOB_SEND_CONTROLS, NULL);
	}
}

static const char *job_cause(const struct job *job)
{
	return *job->failure.message ? job->failure.message : strerror(-job->error);
}

/* Every engine that was waiting for the power fails with it. */
static void power_up_fail(struct device *device, int64_t now_ns)
{
	const char *cause = job_cause(&device->job);
	struct engine *engine;

	if (now_ns >= pass_through_from_ns(device))
		health_note_failure(device_main_engine(device), cause, now_ns);
	TAILQ_FOREACH(engine, &device->engines, link)
		if (health_wants_open(engine, now_ns))
			health_note_failure(engine, cause, now_ns);
}

static void engines_note_return(struct device *device, int64_t now_ns)
{
	struct engine *engine;

	TAILQ_FOREACH(engine, &device->engines, link)
		health_note_return(engine, now_ns);
}

static void driver_adopt(struct device *device, const struct device_desc *desc, int64_t now_ns)
{
	struct engine *engine = TAILQ_FIRST(&device->engines);

	/* The name and the description stay, since other threads may be reading them. */
	device->desc.ops = desc->ops;
	device->desc.driver = desc->driver;
	device->desc.interrupt_fd = desc->interrupt_fd;
	device->desc.recall_fd = desc->recall_fd;
	for (unsigned i = 0; i < desc->engine_count; i++, engine = TAILQ_NEXT(engine, link)) {
		engine->desc = desc->engines[i];
		/* To wait for the first driver is no failure, unless a stream has missed it. */
		if (device->is_vacant && !engine_has_work(engine))
			engine->health.has_failed = false;
	}
	controls_rebind(&device->controls, desc);
	if (!device->is_vacant)
		log_info("%s is back", device->desc.name);
	device->has_driver = device->has_fetched_value = true;
	device->is_unplugged = device->is_vacant = device->is_down = device->needs_reset = false;
	engines_note_return(device, now_ns);
}

static void job_take_result(struct device *device, int64_t now_ns)
{
	const struct job *job = &device->job;

	log_debug("%s: %s: %s", device->desc.name, job_name(job->kind),
		  job->error ? strerror(-job->error) : "done");
	device->has_job = false;
	device->used_at_ns = now_ns;
	switch (job->kind) {
	case JOB_POWER_UP:
		device->is_down = job->error != 0;
		if (job->error)
			power_up_fail(device, now_ns);
		break;
	case JOB_FETCH_CONTROLS:
		device->has_fetched_value |= controls_take_fetched(&device->controls);
		break;
	case JOB_OPEN:
		job->engine->stage = job->error ? ENGINE_CLOSED : ENGINE_OPEN;
		if (job->error)
			health_note_failure(job->engine, job_cause(job), now_ns);
		break;
	case JOB_CLOSE:
		job->engine->stage = ENGINE_CLOSED;
		break;
	case JOB_POWER_DOWN:
	case JOB_DESTROY:
		device->has_driver = job->kind != JOB_DESTROY;
		device->is_down = true;
		device->needs_reset = false;
		break;
	case JOB_CREATE:
		if (!job->error)
			driver_adopt(device, &job->created, now_ns);
		break;
	default:
		break;
	}
}

static void news_take(struct device *device, int64_t now_ns)
{
	const unsigned news = driver_thread_take_news(&device->thread);

	device->needs_fetch |= (news & DEVICE_NEWS_CONTROLS) != 0;
	device->core->needs_restart |= (news & DEVICE_NEWS_FATAL) != 0;
	if (news & DEVICE_NEWS_BACK)
		engines_note_return(device, now_ns);
}

static bool engine_is_left_over(const struct engine *engine)
{
	return engine->is_private && TAILQ_EMPTY(&engine->streams) &&
	       engine->stage == ENGINE_CLOSED && !engine->fallback_mixer.is_running;
}

/* Returns the time by which the first of them needs another update. */
static int64_t engines_update(struct device *device, int64_t now_ns)
{
	int64_t first_ns = CORE_TICK_NEVER;

	for (struct engine *next = TAILQ_FIRST(&device->engines), *engine; (engine = next);) {
		const int64_t at_ns = health_update(engine, now_ns);

		next = TAILQ_NEXT(engine, link);
		first_ns = MIN(first_ns, at_ns);
		if (engine_is_left_over(engine))
			engine_destroy(engine);
	}
	return first_ns;
}

static void alarm_update(struct core *core)
{
	int64_t first_ns = CORE_TICK_NEVER;

	for (unsigned i = 0; i < core->device_count; i++)
		first_ns = MIN(first_ns, core->devices[i]->alarm_ns);
	rt_set_alarm(&core->rt, first_ns);
}

void supervisor_update(struct device *device)
{
	struct core *core = device->core;
	const int64_t now_ns = rt_now_ns(&core->rt);
	bool has_result = driver_thread_collect(&device->thread);

	news_take(device, now_ns);
	do {
		if (has_result)
			job_take_result(device, now_ns);
		device->alarm_ns = engines_update(device, now_ns);
		if (!device->has_job)
			job_choose(device, now_ns);
	} while ((has_result = driver_thread_collect(&device->thread)));
	/* A job that is out will cause the next update itself. */
	if (!device->has_job) {
		const int64_t power_at_ns = device->is_down ? pass_through_from_ns(device)
							    : power_down_at_ns(device, now_ns);

		device->alarm_ns = MIN(device->alarm_ns, power_at_ns);
	}
	gates_open_ready(&core->gates, &core->rt);
	alarm_update(core);
}

void supervisor_finish(struct device *device)
{
	driver_thread_stop(&device->thread);
	if (driver_thread_collect(&device->thread))
		job_take_result(device, rt_now_ns(&device->core->rt));
	for (struct engine *next = TAILQ_FIRST(&device->engines), *engine; (engine = next);) {
		next = TAILQ_NEXT(engine, link);
		engine_stop(engine, &engine->mixer);
		engine_stop(engine, &engine->fallback_mixer);
		if (engine->stage == ENGINE_FINISHED)
			engine->desc.ops->close(engine->desc.engine);
		engine->stage = ENGINE_CLOSED;
		engine_destroy(engine);
	}
	if (device->has_driver)
		device->desc.ops->destroy(device->desc.driver);
}
