/* Keeps a device's controls. control.h has the rules. */
#include "control.h"

#include <assert.h>
#include <stdlib.h>

#include "util/log.h"

/* The basic controls, the monitor, and a level for each input. */
#define ADDED_CONTROLS_MAX (ARRAY_SIZE(basic_controls) + 1 + CONTROL_CHOICES_MAX)

#define FOR_EACH_ENTRY(entry, controls)                                                            \
	for (struct control_entry * (entry) = (controls)->entries;                                 \
	     (entry) < (controls)->entries + (controls)->count; (entry)++)

static const struct control_desc basic_controls[] = {
	{ CONTROL_VOLUME, "Master volume", CONTROL_STEREO, CONTROL_GROUP_PLAYBACK, LEVEL_FULL },
	{ CONTROL_MUTE, "Silences the output", CONTROL_SWITCH, CONTROL_GROUP_PLAYBACK },
	{ CONTROL_PCM, "Level of all programs together", CONTROL_STEREO, CONTROL_GROUP_PLAYBACK,
	  LEVEL_FULL },
	{ CONTROL_RECORD_SOURCE, "What programs record", CONTROL_CHOICE, CONTROL_GROUP_RECORD },
	{ CONTROL_RECORD_GAIN, "Recording level of all inputs", CONTROL_STEREO,
	  CONTROL_GROUP_RECORD, LEVEL_FULL },
	{ CONTROL_RECORD_MUTE, "Silences the inputs", CONTROL_SWITCH, CONTROL_GROUP_RECORD },
};

static const struct control_desc monitor_control = { CONTROL_MONITOR_GAIN,
						     "Plays the input through the output",
						     CONTROL_STEREO, CONTROL_GROUP_MONITOR };

static struct control_entry *entry_find(const struct controls *controls, const char *name)
{
	FOR_EACH_ENTRY(entry, controls)
	if (strcmp(entry->control.desc.name, name) == 0)
		return entry;
	return NULL;
}

const struct control *controls_find(const struct controls *controls, const char *name)
{
	const struct control_entry *entry = entry_find(controls, name);

	return entry ? &entry->control : NULL;
}

static bool choice_is_mix(const struct control_desc *desc, unsigned value)
{
	return desc->type == CONTROL_CHOICE && strcmp(desc->choices[value], PORT_STEREO_MIX) == 0;
}

bool controls_choose_mix(const struct controls *controls, enum source source)
{
	const struct control *control = controls_find(controls, CONTROL_RECORD_SOURCE);

	return source == SOURCE_CHOSEN ? choice_is_mix(&control->desc, control->value)
				       : source == SOURCE_MIX;
}

bool controls_pass_input(const struct controls *controls)
{
	FOR_EACH_ENTRY(entry, controls)
	if (entry->control.value && strstr(entry->control.desc.name, CONTROL_MONITOR_SUFFIX))
		return true;
	return false;
}

/* It is 1 for a control that the device lacks, or that the hardware applies. */
static float software_gain(const struct controls *controls, const char *name, enum side side)
{
	const struct control *control = controls_find(controls, name);

	if (!control || control->desc.write)
		return 1;
	if (control->desc.type == CONTROL_SWITCH)
		return control->value ? 0 : 1;
	return level_to_gain(level_on_side(control->value, side));
}

struct fader_gains controls_fader_gains(const struct controls *controls)
{
	const struct control *source = controls_find(controls, CONTROL_RECORD_SOURCE);
	const struct control *volume = controls_find(controls, CONTROL_VOLUME);
	struct fader_gains gains;

	for (enum side side = 0; side < SIDE_COUNT; side++) {
		/* Level 0 is silence, even where the hardware's lowest step is not. */
		const bool is_off =
			!volume->desc.is_foreign && level_on_side(volume->value, side) == 0;

		gains.sides[FADER_PCM][side] = software_gain(controls, CONTROL_PCM, side);
		gains.sides[FADER_MASTER][side] =
			is_off ? 0
			       : software_gain(controls, CONTROL_VOLUME, side) *
					 software_gain(controls, CONTROL_MUTE, side) *
					 software_gain(controls, CONTROL_OWN_VOLUME, side) *
					 software_gain(controls, CONTROL_OWN_MUTE, side);
		gains.sides[FADER_INPUT][side] =
			software_gain(controls, source->desc.choices[source->value], side) *
			software_gain(controls, CONTROL_RECORD_GAIN, side) *
			software_gain(controls, CONTROL_RECORD_MUTE, side);
	}
	return gains;
}

static unsigned pair_rescale(unsigned pair, unsigned from_top, unsigned to_top)
{
	return LEVEL_PAIR((LEVEL_LEFT(pair) * to_top + from_top / 2) / from_top,
			  (LEVEL_RIGHT(pair) * to_top + from_top / 2) / from_top);
}

static bool desc_is_level(const struct control_desc *desc)
{
	return desc->type == CONTROL_MONO || desc->type == CONTROL_STEREO;
}

static unsigned value_to_steps(const struct control_desc *desc, unsigned value)
{
	const enum side right_side = desc->type == CONTROL_MONO ? SIDE_LEFT : SIDE_RIGHT;

	if (!desc_is_level(desc))
		return desc->type == CONTROL_SWITCH ? value != 0 : value;
	value = LEVEL_PAIR(level_on_side(value, SIDE_LEFT), level_on_side(value, right_side));
	return desc->top_step ? pair_rescale(value, LEVEL_MAX, desc->top_step) : value;
}

static unsigned steps_to_value(const struct control_desc *desc, unsigned steps)
{
	return desc_is_level(desc) && desc->top_step
		       ? pair_rescale(steps, desc->top_step, LEVEL_MAX)
		       : steps;
}

static int entry_store(struct control_entry *entry, unsigned value)
{
	struct control *control = &entry->control;
	const unsigned steps = value_to_steps(&control->desc, value);

	if (control->desc.type == CONTROL_CHOICE && value >= control->desc.choice_count)
		return -EINVAL;
	value = steps_to_value(&control->desc, steps);
	control->changes += control->value != value;
	control->value = value;
	/* The mix is the core's own choice. The hardware stays on the input that it had. */
	if (!choice_is_mix(&control->desc, value))
		entry->steps = steps;
	return 0;
}

int controls_store(struct controls *controls, const struct control *control, unsigned value)
{
	struct control_entry *entry = entry_find(controls, control->desc.name);
	int error;

	assert(entry && &entry->control == control);
	error = entry_store(entry, value);
	if (!error && control->desc.write)
		controls->has_unsent = entry->is_unsent = true;
	if (!error && control->desc.twin)
		entry_store(entry_find(controls, control->desc.twin), value);
	return error;
}

void controls_stage(struct controls *controls, bool is_all)
{
	FOR_EACH_ENTRY(entry, controls)
	{
		const struct control_desc *desc = &entry->control.desc;

		entry->is_staged =
			desc->write && (entry->is_unsent || (is_all && !desc->is_foreign));
		entry->staged_steps = entry->steps;
		entry->is_unsent = false;
	}
	controls->has_unsent = false;
}

int controls_send(struct controls *controls)
{
	int error = 0;

	FOR_EACH_ENTRY(entry, controls)
	{
		const struct control_desc *desc = &entry->control.desc;
		const int result = entry->is_staged ? desc->write(desc, entry->staged_steps) : 0;

		error = error ? error : result;
	}
	return error;
}

void controls_fetch(struct controls *controls)
{
	FOR_EACH_ENTRY(entry, controls)
	if (entry->control.desc.read)
		entry->staged_steps = entry->control.desc.read(&entry->control.desc);
}

bool controls_take_fetched(struct controls *controls)
{
	bool has_changed = false;

	FOR_EACH_ENTRY(entry, controls)
	if (entry->control.desc.read && !entry->is_unsent && entry->staged_steps != entry->steps)
		has_changed |= entry_store(entry, steps_to_value(&entry->control.desc,
								 entry->staged_steps)) == 0;
	return has_changed;
}

/* To a driver's record sources the core adds the mix, and line-in if the driver lists none. */
static bool desc_matches(const struct control_desc *known, const struct control_desc *offered)
{
	const size_t offered_bytes = offered->choice_count * sizeof(*offered->choices);
	unsigned known_count = known->choice_count;

	if (known_count > 0 && choice_is_mix(known, known_count - 1))
		known_count--;
	return known->type == offered->type && known->top_step == offered->top_step &&
	       (known_count == offered->choice_count ||
		(known_count == 1 && offered->choice_count == 0)) &&
	       memcmp(known->choices, offered->choices, offered_bytes) == 0;
}

bool controls_match(const struct controls *controls, const struct device_desc *desc)
{
	for (unsigned i = 0; i < desc->control_count; i++) {
		const struct control *known = controls_find(controls, desc->controls[i].name);

		if (!known || !desc_matches(&known->desc, &desc->controls[i]))
			return false;
	}
	return true;
}

void controls_rebind(struct controls *controls, const struct device_desc *desc)
{
	FOR_EACH_ENTRY(entry, controls)
	{
		entry->control.desc.write = NULL;
		entry->control.desc.read = NULL;
		entry->control.desc.twin = NULL;
	}
	for (unsigned i = 0; i < desc->control_count; i++) {
		const struct control_desc *offered = &desc->controls[i];
		struct control_entry *entry = entry_find(controls, offered->name);
		struct control_desc *known;

		assert(entry);
		known = &entry->control.desc;
		entry->is_unsent = known->is_foreign || !offered->is_foreign;
		if (!entry->is_unsent) {
			entry_store(entry, offered->initial);
			known->description = offered->description;
		}
		controls->has_unsent |= entry->is_unsent;
		known->write = offered->write;
		known->read = offered->read;
		known->context = offered->context;
		known->is_foreign = offered->is_foreign;
		known->twin = offered->twin;
	}
}

/* A control of the same name is replaced where it stands, so all devices list them alike. */
static void controls_add(struct controls *controls, const struct control_desc *desc)
{
	struct control_entry *known = entry_find(controls, desc->name);

	(known ? known : &controls->entries[controls->count++])->control.desc = *desc;
}

/* Gives every input a level, and lets the mix be recorded. */
static void sources_complete(struct controls *controls, const bool has_engine[DIRECTION_COUNT])
{
	struct control_entry *entry = entry_find(controls, CONTROL_RECORD_SOURCE);
	struct control_desc *source = &entry->control.desc;
	struct control_desc level = { "", "Recording level of this input", CONTROL_STEREO,
				      CONTROL_GROUP_RECORD, LEVEL_FULL };

	if (source->choice_count == 0 && has_engine[DIRECTION_RECORD])
		strcpy(source->choices[source->choice_count++], PORT_LINE_IN);
	for (unsigned i = 0; i < source->choice_count; i++) {
		memcpy(level.name, source->choices[i], sizeof(level.name));
		if (!entry_find(controls, level.name))
			controls_add(controls, &level);
	}
	if (has_engine[DIRECTION_PLAY] && source->choice_count < CONTROL_CHOICES_MAX)
		strcpy(source->choices[source->choice_count++], PORT_STEREO_MIX);
}

int controls_init(struct controls *controls, const struct device_desc *desc)
{
	bool has_engine[DIRECTION_COUNT] = { false };

	*controls = (struct controls){ calloc(desc->control_count + ADDED_CONTROLS_MAX,
					      sizeof(*controls->entries)) };
	if (!controls->entries)
		return log_out_of_memory();
	for (unsigned i = 0; i < desc->engine_count; i++)
		has_engine[desc->engines[i].direction] = true;
	for (size_t i = 0; i < ARRAY_SIZE(basic_controls); i++)
		controls_add(controls, &basic_controls[i]);
	if (has_engine[DIRECTION_PLAY] && has_engine[DIRECTION_RECORD])
		controls_add(controls, &monitor_control);
	for (unsigned i = 0; i < desc->control_count; i++)
		controls_add(controls, &desc->controls[i]);
	sources_complete(controls, has_engine);
	FOR_EACH_ENTRY(entry, controls)
	{
		entry_store(entry, entry->control.desc.initial);
		entry->control.changes = 0;
	}
	return 0;
}

void controls_fini(struct controls *controls)
{
	free(controls->entries);
}
