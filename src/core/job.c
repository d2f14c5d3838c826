/* Makes the calls into a driver that may wait. Driver thread. */
#include "job.h"

#include "engine.h"

/* A card that does not take its controls is not really up. */
static int power_up(struct job *job)
{
	const struct device_desc *desc = job->desc;
	int error;

	log_hold(&job->failure);
	error = desc->ops->power_up(desc->driver);
	if (!error && (error = controls_send(job->controls)) < 0)
		desc->ops->power_down(desc->driver);
	log_release();
	return error;
}

/* A driver logs a write that fails. The value stands, and is sent again at the next power-up. */
static int controls_update(struct job *job)
{
	controls_send(job->controls);
	if (job->kind == JOB_FETCH_CONTROLS)
		controls_fetch(job->controls);
	return 0;
}

static int engine_open(struct job *job)
{
	struct engine *engine = job->engine;
	int error;

	controls_update(job);
	engine->mixer.setup = (struct engine_setup){ 0 };
	log_hold(&job->failure);
	error = engine->desc.ops->open(engine->desc.engine, &engine->request, &engine->mixer.setup);
	log_release();
	return error;
}

static int engine_close(struct job *job)
{
	job->engine->desc.ops->close(job->engine->desc.engine);
	return 0;
}

static int power_down(struct job *job)
{
	job->desc->ops->power_down(job->desc->driver);
	return 0;
}

static int driver_destroy(struct job *job)
{
	driver_thread_listen(job->thread, NULL);
	job->desc->ops->destroy(job->desc->driver);
	return 0;
}

/*
 * Programs and panels still hold the old device, so only the same kind of card can take its place.
 */
static int driver_create(struct job *job)
{
	const struct device_desc *old = job->desc;
	struct device_desc *created = &job->created;
	int error;

	*created = (struct device_desc){ 0 };
	error = job->spec->kind->create(job->spec, created);
	if (error)
		return error;
	if (created->engine_count != old->engine_count ||
	    (!old->is_reserved && created->control_count != old->control_count) ||
	    strcmp(created->description, old->description) != 0 ||
	    !controls_match(job->controls, created)) {
		created->ops->destroy(created->driver);
		return log_failure(ENODEV, "%s is another card now; restart boomerd to use it",
				   old->name);
	}
	driver_thread_listen(job->thread, created);
	return 0;
}

static const struct {
	const char *name;
	int (*run)(struct job *job);
} kinds[JOB_KIND_COUNT] = {
	[JOB_POWER_UP] = { "power up", power_up },
	[JOB_SEND_CONTROLS] = { "write controls", controls_update },
	[JOB_FETCH_CONTROLS] = { "read controls", controls_update },
	[JOB_OPEN] = { "open", engine_open },
	[JOB_CLOSE] = { "close", engine_close },
	[JOB_POWER_DOWN] = { "power down", power_down },
	[JOB_DESTROY] = { "let the card go", driver_destroy },
	[JOB_CREATE] = { "take the card", driver_create },
};

void job_run(void *context)
{
	struct job *job = context;

	job->error = kinds[job->kind].run(job);
}

const char *job_name(enum job_kind kind)
{
	return kinds[kind].name;
}
