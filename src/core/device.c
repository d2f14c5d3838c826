/* Finds a device's engines, and answers what clients and panels ask about it. Event thread. */
#include "device.h"

#include "core.h"
#include "engine.h"

static struct engine *engine_find(const struct device *device, enum direction direction,
				  bool passes_ac3)
{
	struct engine *engine;

	TAILQ_FOREACH(engine, &device->engines, link)
		if (engine->desc.direction == direction && !engine->is_private &&
		    engine_passes_ac3(engine) == passes_ac3)
			break;
	return engine;
}

struct engine *device_engine(const struct device *device, enum direction direction)
{
	return engine_find(device, direction, false);
}

struct engine *device_ac3_engine(const struct device *device)
{
	return engine_find(device, DIRECTION_PLAY, true);
}

struct engine *device_main_engine(const struct device *device)
{
	struct engine *play = device_engine(device, DIRECTION_PLAY);

	return play ? play : TAILQ_FIRST(&device->engines);
}

struct engine *device_serving_engine(const struct device *device, enum direction direction,
				     enum source source)
{
	struct engine *play = device_engine(device, DIRECTION_PLAY);
	struct engine *record = device_engine(device, DIRECTION_RECORD);
	const bool wants_mix =
		controls_choose_mix(&device->controls, source) && !device->desc.records_mix;

	return direction == DIRECTION_PLAY || !record || (wants_mix && play) ? play : record;
}

bool device_is_closed(const struct device *device)
{
	const struct engine *engine;

	TAILQ_FOREACH(engine, &device->engines, link)
		if (engine->stage != ENGINE_CLOSED)
			return false;
	return true;
}

bool device_is_idle(const struct device *device)
{
	const struct engine *engine;

	TAILQ_FOREACH(engine, &device->engines, link)
		if (engine->fallback_mixer.is_running || engine->health.state == HEALTH_STARTING)
			return false;
	return device_is_closed(device);
}

bool device_has_direction(const struct device *device, enum direction direction)
{
	return device_serving_engine(device, direction, SOURCE_CHOSEN) != NULL;
}

const struct device_desc *device_describe(const struct device *device)
{
	return &device->desc;
}

bool device_is_unplugged(const struct device *device)
{
	return device->is_unplugged;
}

bool device_is_vacant(const struct device *device)
{
	return device->is_vacant;
}

bool device_lacks_driver(const struct device *device)
{
	return !device->has_driver && !device->has_job && !device->replug_spec;
}

struct device *device_sibling(const struct device *device, unsigned number)
{
	return number < device->core->numbered_count ? device->core->numbered[number] : NULL;
}

unsigned device_sibling_count(const struct device *device)
{
	return device->core->numbered_count;
}

/*
 * The loss of another engine than the main one shows only while a stream needs it and no engine
 * works.
 */
static bool device_is_lost(const struct device *device)
{
	bool is_missed = false, works = false;
	const struct engine *engine;

	TAILQ_FOREACH(engine, &device->engines, link) {
		is_missed |= engine->health.state == HEALTH_LOST && engine_has_work(engine);
		works |= engine->health.state == HEALTH_RUNNING;
	}
	return device->is_unplugged || device_main_engine(device)->health.state == HEALTH_LOST ||
	       (is_missed && !works);
}

/* The main engine, unless only a private one of its direction runs. */
static const struct engine *device_shown_engine(const struct device *device)
{
	const struct engine *shared = device_main_engine(device), *engine;

	TAILQ_FOREACH(engine, &device->engines, link)
		if (engine->mixer.is_running &&
		    (engine == shared ||
		     (engine->is_private && engine->desc.direction == shared->desc.direction)))
			return engine;
	return shared;
}

static bool device_has_streams(const struct device *device)
{
	const struct engine *engine;

	TAILQ_FOREACH(engine, &device->engines, link)
		if (!TAILQ_EMPTY(&engine->streams))
			return true;
	return false;
}

struct device_facts device_facts(const struct device *device)
{
	const struct engine *engine = device_shown_engine(device);
	const struct server_facts *server = device->desc.server;
	const struct mixer *mixer = &engine->mixer;
	const struct rt *rt = &device->core->rt;
	struct pcm_format usual = engine->desc.format;

	if (server && server->ports[engine->desc.direction].rate_hz)
		usual.rate_hz = server->ports[engine->desc.direction].rate_hz;
	return (struct device_facts){
		.number = device->number,
		.name = device->desc.name,
		.former_name = device->desc.former_name,
		.description = device->desc.description,
		.format = mixer->is_running ? mixer->setup.format : usual,
		.is_running = !device_is_idle(device),
		.is_powered_down = device->is_down,
		.is_suspended = device->core->is_suspended,
		.is_lost = device_is_lost(device),
		.passes_ac3 = device_ac3_engine(device) != NULL,
		.lead_ns = mixer->is_running ? mixer->lead.ns
					     : MAX(lead_resting_ns(&mixer->lead, rt_now_ns(rt)),
						   rt->config.lead_ns),
		.xruns = { device->xruns[DIRECTION_PLAY], device->xruns[DIRECTION_RECORD] },
		.xrun_age_ns = { rt_now_ns(rt) - device->xrun_at_ns[DIRECTION_PLAY],
				 rt_now_ns(rt) - device->xrun_at_ns[DIRECTION_RECORD] },
		.changes = device->changes,
		.has_instances = server || device->desc.instances.create,
		.has_only_instances = device->desc.instances.serves_all,
		.has_streams = device_has_streams(device),
		.server = server,
		.uid = device->uid,
	};
}

bool devices_are_suspended(const struct device *any)
{
	return any->core->is_suspended;
}

struct mixer_load mixer_load(const struct device *any)
{
	const struct rt *rt = &any->core->rt;

	return (struct mixer_load){ LIST_EMPTY(&rt->mixers) ? 0 : rt->load.busy_ppm,
				    rt->load.worst_tick_ns, !LIST_EMPTY(&rt->mixers) };
}

void device_note_change(struct device *device)
{
	device->changes++;
}

struct peaks device_recent_peaks(struct device *device, enum direction direction)
{
	struct peaks all = { 0 };
	struct engine *engine;

	TAILQ_FOREACH(engine, &device->engines, link) {
		struct mixer *mixer = engine->fallback_mixer.is_running ? &engine->fallback_mixer
									: &engine->mixer;
		struct peaks peaks;

		if (engine->desc.direction != direction || engine_passes_ac3(engine))
			continue;
		peaks = rt_recent_peaks(&device->core->rt, &mixer->meter);
		peaks_raise(&all, &peaks);
	}
	return all;
}
