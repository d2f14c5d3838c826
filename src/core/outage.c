/*
 * Keeps programs running when a card fails. A card whose position stands still or races, that will
 * not open, or that is unplugged is lost: its engines then run on stand-ins. While they do, the
 * card is reset now and then and tried with silence, and it gets its streams back once it keeps
 * time. Event thread, but for outage_watch().
 */
#include "boomer/log.h"
#include "control.h"
#include "engine.h"

#define STILL_MAX_NS NS_PER_S
/* A longer time between two ticks is the daemon's fault, and not the card's. */
#define BLAME_MAX_NS (100 * NS_PER_MS)
#define PACE_NS      NS_PER_S
/* Wide, since emulated cards keep poor time. */
#define PACE_FACTOR_MAX 16U
#define TRIAL_NS        (400 * NS_PER_MS)
/* Resetting a dead card holds up every client for a moment, so the tries grow rare. */
#define PAUSE_MIN_NS (250 * NS_PER_MS)
#define PAUSE_MAX_NS (16 * NS_PER_S)

static const char *const symptoms[] = {
	[SYMPTOM_STILL] = "the card's position stands still",
	[SYMPTOM_RACING] = "the card's position makes no sense",
};

/* Other devices have no hardware of their own to reset, and see to their own failures. */
static bool device_is_watched(const struct device *device)
{
	return !device->outage.is_lost && device->desc.ops->power_down;
}

bool outage_watch(struct engine *engine, uint64_t count_frames, int64_t now_ns)
{
	const struct outage *outage = &engine->device->outage;
	struct pace *pace = &engine->pace;

	if (!device_is_watched(engine->device))
		return now_ns >= outage->trial_at_ns && outage->is_lost;
	pace->still_ns = count_frames == engine->count_frames
				 ? pace->still_ns + MIN(now_ns - engine->now_ns, BLAME_MAX_NS)
				 : 0;
	if (pace->still_ns >= STILL_MAX_NS)
		engine->symptom = SYMPTOM_STILL;
	if (now_ns - pace->since_ns >= PACE_NS) {
		if (count_frames - pace->since_frames >
		    PACE_FACTOR_MAX *
			    ns_to_frames(now_ns - pace->since_ns, engine->setup.format.rate_hz))
			engine->symptom = SYMPTOM_RACING;
		pace->since_ns = now_ns;
		pace->since_frames = count_frames;
	}
	return engine->symptom != SYMPTOM_NONE;
}

static int64_t device_now_ns(const struct device *device)
{
	return device->core->config.clock_ns();
}

static void streams_restart(struct device *device)
{
	if (device->core->is_suspended)
		return;
	streams_unpark(device);
	gates_open(device->core);
}

/* What is queued stays queued. Only what the old engine had mixed is lost. */
static void engines_replace(struct device *device, bool is_lost)
{
	streams_park(device);
	for (unsigned i = 0; i < device->desc.engine_count; i++) {
		engine_stop(&device->engines[i]);
		device->engines[i].is_dead = false;
		device->engines[i].lead_ns = 0; /* a sick card's underruns will have grown it */
	}
	device->outage.is_lost = is_lost;
	device->changes++;
	if (is_lost)
		device_power_down(device);
	power_note_idle(device);
	streams_restart(device);
}

static void trial_defer(struct device *device)
{
	struct outage *outage = &device->outage;

	outage->pause_ns = CLAMP(2 * outage->pause_ns, PAUSE_MIN_NS, PAUSE_MAX_NS);
	outage->trial_at_ns = device_now_ns(device) + outage->pause_ns;
}

/* A broken microphone is no reason to go without playback. */
static void engine_abandon(struct engine *engine, const char *cause)
{
	struct device *device = engine->device;

	log_warning("%s: %s, again and only for %s, which runs on in silence; restart boomerd to "
		    "try it again",
		    device->desc.name, cause, engine_passes_ac3(engine) ? "AC-3" : "recording");
	streams_park(device);
	engine_stop(engine);
	engine->is_dead = true;
	streams_restart(device);
}

bool outage_begin(struct engine *failed, const char *cause)
{
	struct device *device = failed->device;
	struct outage *outage = &device->outage;
	const struct engine *play = device_engine(device, DIRECTION_PLAY);
	const bool is_relapse =
		outage->failed && device_now_ns(device) - outage->ended_ns < PAUSE_MAX_NS;

	if (!device_is_watched(device))
		return false;
	if (is_relapse && failed == outage->failed && play && failed != play) {
		engine_abandon(failed, cause);
		return true;
	}
	log_warning("%s: %s. Programs run on in silence until it works again", device->desc.name,
		    cause);
	outage->failed = failed;
	outage->trial = (struct engine){ .device = device, .desc = (play ? play : failed)->desc };
	outage->pause_ns = is_relapse ? outage->pause_ns : 0;
	trial_defer(device);
	engines_replace(device, true);
	return true;
}

static void outage_end(struct device *device)
{
	log_info("%s works again", device->desc.name);
	device->outage.ended_ns = device_now_ns(device);
	engines_replace(device, false);
}

/* The driver's complaints would only repeat what is known. */
static void trial_begin(struct device *device)
{
	struct engine *trial = &device->outage.trial;
	struct log_hold hold;
	int error;

	log_hold(&hold);
	error = device_power_up(device);
	if (!error)
		error = engine_start(trial, trial->desc->format.rate_hz, TRIAL_NS);
	log_release();
	device->outage.trial_at_ns = CORE_TICK_NEVER;
	if (!error)
		return;
	device_power_down(device);
	trial_defer(device);
}

static void trial_judge(struct device *device)
{
	struct engine *trial = &device->outage.trial;
	uint64_t due_frames;

	engine_stop(trial);
	due_frames =
		ns_to_frames(trial->now_ns - trial->pace.since_ns, trial->setup.format.rate_hz);
	if (trial->count_frames > due_frames / PACE_FACTOR_MAX &&
	    trial->count_frames < due_frames * PACE_FACTOR_MAX) {
		outage_end(device);
		return;
	}
	device_power_down(device);
	trial_defer(device);
}

void outage_service(struct device *device)
{
	struct outage *outage = &device->outage;

	for (unsigned i = 0; i < device->desc.engine_count; i++)
		if (device->engines[i].is_running && device->engines[i].symptom != SYMPTOM_NONE)
			outage_begin(&device->engines[i], symptoms[device->engines[i].symptom]);
	if (outage->trial.is_running && device_now_ns(device) >= outage->trial.stop_at_ns)
		trial_judge(device);
	else if (outage->is_lost && device_now_ns(device) >= outage->trial_at_ns &&
		 !device->core->is_suspended)
		trial_begin(device);
}

static void driver_destroy_none(void *driver)
{
}

void device_unplug(struct device *device)
{
	static const struct device_ops no_ops = { .destroy = driver_destroy_none };

	device->outage.failed = NULL;
	if (!outage_begin(&device->engines[0], "the system has taken the card away"))
		log_warning("%s: the system has taken the card away", device->desc.name);
	engine_stop(&device->outage.trial);
	device->outage.trial_at_ns = CORE_TICK_NEVER;
	device->outage.is_unplugged = device->is_down = true;
	device->desc.ops->destroy(device->desc.driver);
	device->desc.ops = &no_ops;
}

struct replug {
	struct device *device;
	const struct device_desc *desc;
};

/* The audio thread reads the engines' descriptions, so it must not see them change. */
static void desc_replace_call(void *argument)
{
	const struct replug *replug = argument;

	replug->device->desc = *replug->desc;
}

int device_replug(struct device *device, const struct device_desc *desc)
{
	if (desc->engine_count != device->desc.engine_count ||
	    desc->control_count != device->desc.control_count ||
	    strcmp(desc->description, device->desc.description) != 0 ||
	    !controls_rebind(device, desc->controls, desc->control_count)) {
		desc->ops->destroy(desc->driver);
		return log_failure(ENODEV, "%s is another card now; restart boomerd to use it",
				   desc->name);
	}
	thread_call(&device->core->thread, desc_replace_call, &(struct replug){ device, desc });
	device->outage.is_unplugged = device->is_down = false;
	controls_rewrite(device);
	outage_end(device);
	return 0;
}
