/* The health state machine: one function for each state. health.h has the rules. */
#include "health.h"

#include <assert.h>

#include "core.h"
#include "device.h"
#include "engine.h"

/* Time for a count to begin: enough to start a server or to wake a Bluetooth speaker. */
#define START_TIMEOUT_NS (2500 * NS_PER_MS)
/* Programs are not kept waiting as long for an engine that failed last time. */
#define RESTART_TIMEOUT_NS NS_PER_S

#define RETRY_PAUSE_MIN_NS (250 * NS_PER_MS)
#define RETRY_PAUSE_MAX_NS (500 * NS_PER_MS)
/* Each try resets a card, and that may be heard. */
#define RESET_PAUSE_MAX_NS (16 * NS_PER_S)

/* Programs that make a sound every second or two must not pay for a start each time. */
#define IDLE_AFTER_NS  (2 * NS_PER_S)
#define STALL_CHECK_NS (100 * NS_PER_MS)

static const char *const state_names[] = {
	[HEALTH_IDLE] = "idle", [HEALTH_STARTING] = "starting", [HEALTH_RUNNING] = "running",
	[HEALTH_LOST] = "lost", [HEALTH_ASLEEP] = "asleep",
};

static const char *engine_verb(const struct engine *engine)
{
	return engine_passes_ac3(engine) ? "pass AC-3" : direction_verb(engine->desc.direction);
}

static void state_enter(struct engine *engine, enum health_state state, int64_t now_ns)
{
	struct health *health = &engine->health;

	if (health->state == state)
		return;
	log_debug("engine %u, for %s to %s: %s, was %s", engine->id, engine->device->desc.name,
		  engine_verb(engine), state_names[state], state_names[health->state]);
	engine->device->changes += (state == HEALTH_LOST) != (health->state == HEALTH_LOST);
	health->state = state;
	health->since_ns = now_ns;
}

static void retry_defer(struct engine *engine, int64_t now_ns)
{
	struct health *health = &engine->health;
	const int64_t max_ns =
		device_has_power(engine->device) ? RESET_PAUSE_MAX_NS : RETRY_PAUSE_MAX_NS;

	/* An engine that fails again soon after it came back is still in the same series. */
	if (!health->has_failed && now_ns - health->recovered_at_ns >= max_ns)
		health->retry_pause_ns = 0;
	health->retry_pause_ns = CLAMP(2 * health->retry_pause_ns, RETRY_PAUSE_MIN_NS, max_ns);
	health->retry_at_ns = now_ns + health->retry_pause_ns;
}

/* The streams keep their places. What was already mixed into the engine's ring is lost. */
static void engine_lose(struct engine *engine, const char *cause, int64_t now_ns)
{
	struct health *health = &engine->health;

	if (cause && !health->has_failed)
		log_warning("%s: cannot %s: %s. Programs run on in silence until it can",
			    engine->device->desc.name, engine_verb(engine), cause);
	else if (cause)
		log_debug("engine %u: still cannot %s: %s", engine->id, engine_verb(engine), cause);
	engine_stop(engine, &engine->mixer);
	/* A failing device's underruns say nothing about the lead that it needs when it works. */
	engine->mixer.lead = (struct lead){ 0 };
	retry_defer(engine, now_ns);
	health->has_failed = true;
	state_enter(engine, HEALTH_LOST, now_ns);
}

/*
 * A card can be reset only with every engine closed. So if its main engine fails, the other running
 * ones are marked lost too. If another fails, the reset waits until all are closed anyway.
 */
void health_note_failure(struct engine *engine, const char *cause, int64_t now_ns)
{
	struct device *device = engine->device;
	struct engine *other;

	engine_lose(engine, cause, now_ns);
	device->needs_reset = device_has_power(device) && !device->is_down;
	if (!device->needs_reset || engine != device_main_engine(device))
		return;
	TAILQ_FOREACH(other, &device->engines, link)
		if (other->stage == ENGINE_STARTED && other->health.state != HEALTH_LOST)
			engine_lose(other, NULL, now_ns);
}

void health_note_return(struct engine *engine, int64_t now_ns)
{
	engine->health.retry_at_ns = now_ns;
	engine->health.retry_pause_ns = 0;
	if (engine->health.state == HEALTH_LOST && !engine_has_work(engine)) {
		engine_stop(engine, &engine->mixer);
		state_enter(engine, HEALTH_IDLE, now_ns);
	}
}

/* Acts on what the driver has reported and the watchdog has found, in any state. */
static void mixer_examine(struct engine *engine, int64_t now_ns)
{
	struct mixer *mixer = &engine->mixer;
	const enum engine_status status = mixer->setup.report.status;
	const enum verdict verdict = mixer->watchdog.verdict;

	if (status == ENGINE_LOST) {
		health_note_failure(engine, mixer->setup.report.cause, now_ns);
	} else if (status == ENGINE_CHANGED) {
		engine_stop(engine, mixer);
	} else if (verdict == VERDICT_STILL) {
		health_note_failure(engine, "its clock stands still; check the card or the server",
				    now_ns);
	} else if (verdict == VERDICT_RACING) {
		health_note_failure(engine, "its position makes no sense; check the card", now_ns);
	}
}

static bool mixer_keeps_time(const struct mixer *mixer)
{
	return mixer->is_running && mixer->watchdog.verdict == VERDICT_KEEPS_TIME;
}

static void running_enter(struct engine *engine, int64_t now_ns)
{
	struct health *health = &engine->health;

	if (health->has_failed) {
		log_info("%s: can %s again", engine->device->desc.name, engine_verb(engine));
		health->recovered_at_ns = now_ns;
	}
	health->has_failed = false;
	state_enter(engine, HEALTH_RUNNING, now_ns);
}

/* Gives the waiting streams to a running mixer, unless it should be opened anew for them. */
static void mixer_offer_waiting(struct engine *engine, struct mixer *mixer)
{
	if (engine_is_worth_reopening(engine, mixer))
		engine_stop(engine, mixer);
	else
		engine_attach_waiting(engine, mixer);
}

static void idle_step(struct engine *engine, int64_t now_ns)
{
	if (engine->stage == ENGINE_OPEN)
		engine_stop(engine, &engine->mixer);
	if (engine_has_work(engine))
		state_enter(engine, HEALTH_STARTING, now_ns);
}

static void starting_step(struct engine *engine, int64_t now_ns)
{
	struct mixer *mixer = &engine->mixer;

	if (mixer->is_running)
		mixer_offer_waiting(engine, mixer);
	else if (!engine_has_work(engine))
		state_enter(engine, HEALTH_IDLE, now_ns);
	else if (engine->stage == ENGINE_OPEN && engine_is_worth_reopening(engine, mixer))
		engine_stop(engine, mixer);
	else if (engine->stage == ENGINE_OPEN)
		engine_start(engine,
			     engine->health.has_failed ? RESTART_TIMEOUT_NS : START_TIMEOUT_NS,
			     false);
	if (mixer_keeps_time(mixer))
		running_enter(engine, now_ns);
}

static void running_step(struct engine *engine, int64_t now_ns)
{
	if (engine->mixer.is_running)
		mixer_offer_waiting(engine, &engine->mixer);
	if (!engine->mixer.is_running)
		state_enter(engine, engine_has_work(engine) ? HEALTH_STARTING : HEALTH_IDLE,
			    now_ns);
}

static bool retry_is_due(const struct engine *engine, int64_t now_ns)
{
	return !engine->device->is_unplugged && now_ns >= engine->health.retry_at_ns;
}

static void lost_step(struct engine *engine, int64_t now_ns)
{
	struct mixer *mixer = &engine->mixer, *fallback = &engine->fallback_mixer;

	if (!engine_has_work(engine) || engine->device->is_unplugged) {
		engine_stop(engine, mixer);
	} else if (mixer_keeps_time(mixer)) {
		mixer_end_trial(mixer);
		engine_stop(engine, fallback);
		running_enter(engine, now_ns);
		return;
	} else if (!fallback->is_running && !mixer->is_running && retry_is_due(engine, now_ns)) {
		/*
		 * The fault may be long gone, and a trial would lose the start of this new sound.
		 */
		state_enter(engine, HEALTH_STARTING, now_ns);
		return;
	} else if (engine->stage == ENGINE_OPEN) {
		engine_start(engine, START_TIMEOUT_NS, true);
	}
	if (fallback->is_running)
		mixer_offer_waiting(engine, fallback);
	if (!fallback->is_running && engine_has_work(engine))
		engine_start_fallback(engine);
}

/* The mixers play out what they have, so no frame is lost or played twice. */
static void asleep_step(struct engine *engine, int64_t now_ns)
{
	if (!engine->device->core->is_suspended) {
		state_enter(engine, engine->mixer.is_running ? HEALTH_STARTING : HEALTH_IDLE,
			    now_ns);
		return;
	}
	if (engine->stage == ENGINE_OPEN || (engine->mixer.is_running && engine->mixer.is_trial))
		engine_stop(engine, &engine->mixer);
	engine_detach_all(engine, &engine->mixer, STREAM_WAITING);
	engine_detach_all(engine, &engine->fallback_mixer, STREAM_WAITING);
}

/*
 * Stops a mixer that has nothing more to do, so that nothing wakes. Returns when to look again.
 * Streams that are running but silent become idle, and the mixer then plays out as after a close.
 */
static int64_t mixer_wind_down(struct engine *engine, struct mixer *mixer, int64_t now_ns)
{
	if (!mixer->is_running || mixer->is_trial)
		return CORE_TICK_NEVER;
	if (mixer->slot_count > 0) {
		const int64_t idle_at_ns = mixer->active_at_ns + IDLE_AFTER_NS;

		if (now_ns < idle_at_ns)
			return idle_at_ns;
		if (!engine_is_silent(engine, mixer))
			return now_ns + IDLE_AFTER_NS;
		engine_detach_all(engine, mixer, STREAM_IDLE);
	}
	if (now_ns < mixer->played_out_at_ns)
		return mixer->played_out_at_ns;
	/* The device has stalled. It will either move again, or be found lost. */
	if (!mixer_has_played_out(mixer))
		return now_ns + STALL_CHECK_NS;
	engine_stop(engine, mixer);
	return CORE_TICK_NEVER;
}

/* It does if the highest bit that is set has changed. */
static bool passes_power_of_two(uint64_t old, uint64_t now)
{
	return (now ^ old) > old;
}

/*
 * Adds new xruns to the total. Only powers of two are logged, so that a machine in trouble does not
 * fill its log as well.
 */
static void xruns_collect(struct engine *engine, int64_t now_ns)
{
	struct device *device = engine->device;
	uint64_t *total = &device->xruns[engine->desc.direction];
	const uint64_t old_total = *total, xruns = engine->mixer.xruns;

	*total += xruns - engine->counted_xruns;
	engine->counted_xruns = xruns;
	if (*total != old_total)
		device->xrun_at_ns[engine->desc.direction] = now_ns;
	if (!passes_power_of_two(old_total, *total))
		return;
	if (engine->desc.direction == DIRECTION_PLAY)
		log_warning(
			"%s: underrun %ju: the device ran dry, and the mixer now leads by %.0f ms",
			device->desc.name, (uintmax_t)*total,
			(double)engine->mixer.lead.ns / NS_PER_MS);
	else
		log_warning("%s: overrun %ju: input was not taken in time, and is lost",
			    device->desc.name, (uintmax_t)*total);
}

/* Sleep and unplugging reach into every state. */
static void states_step(struct engine *engine, int64_t now_ns)
{
	static void (*const steps[])(struct engine *, int64_t) = {
		[HEALTH_IDLE] = idle_step,       [HEALTH_STARTING] = starting_step,
		[HEALTH_RUNNING] = running_step, [HEALTH_LOST] = lost_step,
		[HEALTH_ASLEEP] = asleep_step,
	};
	struct health *health = &engine->health;
	enum health_state state;

	do {
		if (engine->device->is_unplugged && health->state != HEALTH_LOST &&
		    (engine->mixer.is_running || !engine->device->core->is_suspended))
			engine_lose(engine, NULL, now_ns);
		if (engine->device->core->is_suspended)
			state_enter(engine, HEALTH_ASLEEP, now_ns);
		state = health->state;
		steps[state](engine, now_ns);
	} while (health->state != state);
}

static void invariants_check(const struct engine *engine)
{
	const enum health_state state = engine->health.state;

	assert(engine->mixer.is_running == (engine->stage == ENGINE_STARTED));
	assert(engine->stage != ENGINE_OPEN);
	assert(state != HEALTH_IDLE || (!engine->mixer.is_running && !engine_has_work(engine)));
	assert(state != HEALTH_RUNNING || engine->mixer.is_running);
	assert(state == HEALTH_STARTING || state == HEALTH_ASLEEP || TAILQ_EMPTY(&engine->waiting));
	assert(state == HEALTH_STARTING || state == HEALTH_RUNNING || !engine->mixer.slot_count);
	assert(state == HEALTH_LOST || engine->fallback_mixer.slot_count == 0);
	assert(!engine->mixer.is_running || engine->mixer.is_trial == (state == HEALTH_LOST));
	(void)state;
}

int64_t health_update(struct engine *engine, int64_t now_ns)
{
	const struct health *health = &engine->health;
	int64_t next_ns, fallback_next_ns;

	xruns_collect(engine, now_ns);
	if (engine->mixer.is_running)
		mixer_examine(engine, now_ns);
	states_step(engine, now_ns);
	next_ns = mixer_wind_down(engine, &engine->mixer, now_ns);
	fallback_next_ns = mixer_wind_down(engine, &engine->fallback_mixer, now_ns);
	/* Winding down may have taken the engine's last work away. */
	states_step(engine, now_ns);
	invariants_check(engine);
	if (health->state == HEALTH_LOST && engine_has_work(engine) && now_ns < health->retry_at_ns)
		next_ns = MIN(next_ns, health->retry_at_ns);
	return MIN(next_ns, fallback_next_ns);
}

bool health_wants_open(const struct engine *engine, int64_t now_ns)
{
	const enum health_state state = engine->health.state;

	return engine->stage == ENGINE_CLOSED && engine_has_work(engine) &&
	       (state == HEALTH_STARTING || (state == HEALTH_LOST && retry_is_due(engine, now_ns)));
}
