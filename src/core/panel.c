/* Controls as panels read and write them. boomer/panel.h has the contract. Event thread. */
#include "panel.h"

#include "engine.h"
#include "monitor.h"
#include "supervisor.h"

const struct control *control_at(const struct device *device, unsigned index)
{
	return index < device->controls.count ? &device->controls.entries[index].control : NULL;
}

const struct control *control_find(const struct device *device, const char *name)
{
	return controls_find(&device->controls, name);
}

/* Moving a stream may destroy its private engine, so each search starts afresh. */
static struct stream *stream_on_wrong_source(const struct device *device)
{
	const struct engine *engine;
	struct stream *stream;

	TAILQ_FOREACH(engine, &device->engines, link)
		TAILQ_FOREACH(stream, &engine->streams, engine_link)
			if (engine_has_wrong_source(engine, stream) ||
			    (stream->slot.direction == DIRECTION_RECORD &&
			     device_serving_engine(device, DIRECTION_RECORD, stream->source)
					     ->desc.direction != engine->desc.direction))
				return stream;
	return NULL;
}

void panel_follow_controls(struct device *device)
{
	const struct fader_gains gains = controls_fader_gains(&device->controls);
	struct engine *engine;

	device->changes++;
	TAILQ_FOREACH(engine, &device->engines, link) {
		mixer_set_gains(&engine->mixer, &gains);
		mixer_set_gains(&engine->fallback_mixer, &gains);
	}
	for (struct stream *stream; (stream = stream_on_wrong_source(device));)
		stream_set_source(stream, stream->source);
}

int control_write(struct device *device, const struct control *control, unsigned value)
{
	const unsigned old_value = control->value;
	int error = controls_store(&device->controls, control, value);

	if (!error && !control->desc.write && strcmp(control->desc.name, CONTROL_MONITOR_GAIN) == 0)
		error = monitor_set_level(device, control->value);
	if (error && control->value != old_value)
		controls_store(&device->controls, control, old_value);
	if (control->value != old_value) {
		log_debug("%s: %s is %#x, was %#x", device->desc.name, control->desc.name,
			  control->value, old_value);
		panel_follow_controls(device);
	}
	supervisor_update(device);
	return error;
}
