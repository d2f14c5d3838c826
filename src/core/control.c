/*
 * Keeps a device's controls. Every device has the same basic ones: where its driver lacks one,
 * the core adds it, and a fader does the work. Event thread.
 */
#include "control.h"

#include <stdlib.h>

#include "boomer/log.h"
#include "engine.h"

/* Those of soft_controls, the monitor, and a level for each input. */
#define SOFT_CONTROLS_MAX (ARRAY_SIZE(soft_controls) + 1 + CONTROL_CHOICES_MAX)

static const struct control_desc soft_controls[] = {
	{ CONTROL_VOLUME, "Master volume", CONTROL_STEREO, CONTROL_GROUP_PLAYBACK, LEVEL_FULL },
	{ CONTROL_MUTE, "Silences the output", CONTROL_SWITCH, CONTROL_GROUP_PLAYBACK },
	{ CONTROL_PCM, "Level of all programs together", CONTROL_STEREO, CONTROL_GROUP_PLAYBACK,
	  LEVEL_FULL },
	{ CONTROL_RECORD_SOURCE, "What programs record", CONTROL_CHOICE, CONTROL_GROUP_RECORD },
	{ CONTROL_RECORD_GAIN, "Recording level of all inputs", CONTROL_STEREO,
	  CONTROL_GROUP_RECORD, LEVEL_FULL },
	{ CONTROL_RECORD_MUTE, "Silences the inputs", CONTROL_SWITCH, CONTROL_GROUP_RECORD },
};

const struct control *control_at(const struct device *device, unsigned index)
{
	return index < device->control_count ? &device->controls[index] : NULL;
}

const struct control *control_find(const struct device *device, const char *name)
{
	for (unsigned i = 0; i < device->control_count; i++)
		if (strcmp(device->controls[i].desc.name, name) == 0)
			return &device->controls[i];
	return NULL;
}

static bool control_chooses_mix(const struct control *control, unsigned value)
{
	return control->desc.type == CONTROL_CHOICE &&
	       strcmp(control->desc.choices[value], PORT_STEREO_MIX) == 0;
}

bool controls_choose_mix(const struct device *device)
{
	const struct control *source = control_find(device, CONTROL_RECORD_SOURCE);

	return control_chooses_mix(source, source->value);
}

/* What is left for software to do about a level or a mute. */
static float control_gain(const struct device *device, const char *name, enum side side)
{
	const struct control *control = control_find(device, name);

	if (!control || control->desc.write)
		return 1;
	if (control->desc.type == CONTROL_SWITCH)
		return control->value ? 0 : 1;
	return level_to_gain(level_on_side(control->value, side));
}

struct fader_change {
	struct device *device;
	float targets[FADER_COUNT][SIDE_COUNT];
};

static void faders_call(void *argument)
{
	struct fader_change *change = argument;

	for (enum fader_role role = 0; role < FADER_COUNT; role++) {
		const struct engine *engine = device_engine(
			change->device, role == FADER_INPUT ? DIRECTION_RECORD : DIRECTION_PLAY);
		const unsigned rate_hz =
			engine && engine->is_running ? engine->setup.format.rate_hz : 0;

		fader_set(&change->device->faders[role], change->targets[role],
			  (size_t)ns_to_frames(RAMP_NS, rate_hz));
	}
}

static void faders_update(struct device *device)
{
	const struct control *source = control_find(device, CONTROL_RECORD_SOURCE);
	const struct control *volume = control_find(device, CONTROL_VOLUME);
	struct fader_change change = { device };

	for (enum side side = 0; side < SIDE_COUNT; side++) {
		/* Level 0 is silence, even where the hardware's lowest step is not. */
		const bool is_off = volume && level_on_side(volume->value, side) == 0;

		change.targets[FADER_PCM][side] = control_gain(device, CONTROL_PCM, side);
		change.targets[FADER_MASTER][side] =
			is_off ? 0
			       : control_gain(device, CONTROL_VOLUME, side) *
					 control_gain(device, CONTROL_MUTE, side);
		change.targets[FADER_INPUT][side] =
			control_gain(device, source->desc.choices[source->value], side) *
			control_gain(device, CONTROL_RECORD_GAIN, side) *
			control_gain(device, CONTROL_RECORD_MUTE, side);
	}
	thread_call(&device->core->thread, faders_call, &change);
}

static unsigned pair_rescale(unsigned pair, unsigned from_top, unsigned to_top)
{
	return LEVEL_PAIR((LEVEL_LEFT(pair) * to_top + from_top / 2) / from_top,
			  (LEVEL_RIGHT(pair) * to_top + from_top / 2) / from_top);
}

static int monitor_write(const struct control_desc *control, unsigned pair)
{
	return monitor_set_level(control->context, pair);
}

static bool control_is_drivers(const struct control *control)
{
	return control->desc.write && control->desc.write != monitor_write;
}

int controls_rewrite(struct device *device)
{
	int error = 0;

	for (unsigned i = 0; !error && i < device->control_count; i++) {
		const struct control *control = &device->controls[i];

		if (control_is_drivers(control))
			error = control->desc.write(&control->desc, control->written);
	}
	return error;
}

bool controls_rebind(struct device *device, const struct control_desc *descs, unsigned count)
{
	for (const struct control_desc *desc = descs; desc < descs + count; desc++) {
		const struct control *known = control_find(device, desc->name);
		struct control *control =
			known ? &device->controls[known - device->controls] : NULL;

		if (!control || control->desc.type != desc->type ||
		    control->desc.top_step != desc->top_step ||
		    memcmp(control->desc.choices, desc->choices,
			   desc->choice_count * sizeof(*desc->choices)) != 0 ||
		    (desc->type == CONTROL_CHOICE &&
		     control->written >= MAX(desc->choice_count, 1)))
			return false;
		control->desc.write = desc->write;
		control->desc.context = desc->context;
	}
	return true;
}

bool controls_pass_input(const struct device *device)
{
	for (unsigned i = 0; i < device->control_count; i++)
		if (device->controls[i].value &&
		    strstr(device->controls[i].desc.name, CONTROL_MONITOR_SUFFIX))
			return true;
	return false;
}

/* Tells the driver, unless its card is down, and keeps the value that then holds. */
static int control_store(const struct device *device, struct control *control, unsigned value)
{
	const struct control_desc *desc = &control->desc;
	const unsigned top_step = desc->top_step ? desc->top_step : LEVEL_MAX;
	unsigned written = value;
	int error = 0;

	if (desc->type == CONTROL_CHOICE) {
		if (value >= desc->choice_count)
			return -EINVAL;
	} else if (desc->type == CONTROL_SWITCH) {
		written = value = value != 0;
	} else {
		value = LEVEL_PAIR(
			level_on_side(value, SIDE_LEFT),
			level_on_side(value, desc->type == CONTROL_MONO ? SIDE_LEFT : SIDE_RIGHT));
		written = pair_rescale(value, LEVEL_MAX, top_step);
		value = pair_rescale(written, top_step, LEVEL_MAX);
	}
	if (control_chooses_mix(control, value))
		written = control->written;
	else if (desc->write && !(device->is_down && control_is_drivers(control)))
		error = desc->write(desc, written);
	if (!error) {
		control->value = value;
		control->written = written;
	}
	return error;
}

int control_write(struct device *device, const struct control *control, unsigned value)
{
	struct control *own = &device->controls[control - device->controls];
	const unsigned old_value = control->value;
	const int error = control_store(device, own, value);
	struct stream *stream;

	if (error || control->value == old_value)
		return error;
	own->changes++;
	device->changes++;
	faders_update(device);
	LIST_FOREACH(stream, &device->streams, device_link)
		stream_set_source(stream, stream->source);
	return power_follow_controls(device);
}

static struct control_desc *control_add(struct device *device, const struct control_desc *desc)
{
	const struct control *known = control_find(device, desc->name);
	const size_t index = known ? (size_t)(known - device->controls) : device->control_count++;

	device->controls[index].desc = *desc;
	return &device->controls[index].desc;
}

/* Gives every input a level, and lets the mix be recorded. */
static void sources_complete(struct device *device)
{
	struct control_desc *source =
		control_add(device, &control_find(device, CONTROL_RECORD_SOURCE)->desc);
	struct control_desc level = { "", "Recording level of this input", CONTROL_STEREO,
				      CONTROL_GROUP_RECORD, LEVEL_FULL };

	if (source->choice_count == 0 && device_engine(device, DIRECTION_RECORD))
		strcpy(source->choices[source->choice_count++], PORT_LINE_IN);
	for (unsigned i = 0; i < source->choice_count; i++) {
		memcpy(level.name, source->choices[i], sizeof(level.name));
		if (!control_find(device, level.name))
			control_add(device, &level);
	}
	if (device_engine(device, DIRECTION_PLAY) && source->choice_count < CONTROL_CHOICES_MAX)
		strcpy(source->choices[source->choice_count++], PORT_STEREO_MIX);
}

int controls_init(struct device *device, const struct control_desc *descs, unsigned count)
{
	int error = 0;

	device->controls = calloc(count + SOFT_CONTROLS_MAX, sizeof(*device->controls));
	if (!device->controls)
		return log_out_of_memory();
	/* A driver's control replaces the soft one in its place, so all devices list them alike. */
	for (size_t i = 0; i < ARRAY_SIZE(soft_controls); i++)
		control_add(device, &soft_controls[i]);
	if (device_engine(device, DIRECTION_PLAY) && device_engine(device, DIRECTION_RECORD))
		control_add(device,
			    &(struct control_desc){ CONTROL_MONITOR_GAIN,
						    "Plays the input through the output",
						    CONTROL_STEREO, CONTROL_GROUP_MONITOR,
						    .write = monitor_write, .context = device });
	for (unsigned i = 0; i < count; i++)
		control_add(device, &descs[i]);
	sources_complete(device);

	for (unsigned i = 0; !error && i < device->control_count; i++)
		error = control_store(device, &device->controls[i],
				      device->controls[i].desc.initial);
	if (!error)
		faders_update(device);
	return error;
}
