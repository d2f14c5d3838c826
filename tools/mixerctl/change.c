/*
 * The commands get, set, suspend and resume. `set` checks all its arguments before it changes
 * anything. boomer-mixerctl has one thread.
 */
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "daemon/state/value.h"
#include "json.h"

#define CHANGES_MAX 64

struct change {
	struct mixer_control *control;
	const char *text; /* NULL to leave it alone */
};

static int changes_show(const struct mixer *mixer, const struct change *changes, size_t count)
{
	json_t *array = mixer->wants_json ? json_array() : NULL;

	for (const struct change *change = changes; change < changes + count; change++) {
		char value[VALUE_TEXT_BYTES];

		value_print(&change->control->desc, change->control->value, value);
		if (mixer->wants_json)
			array = json_array_grow(array, json_of_control(change->control));
		else if (change->text)
			printf("%s = %s\n", change->control->desc.name, value);
		else
			puts(value);
	}
	return mixer->wants_json ? json_print(json_pack("{so}", "controls", array)) : 0;
}

static int change_begin(const struct mixer *mixer, const char *name, size_t index,
			struct change *changes)
{
	if (index == CHANGES_MAX)
		return log_failure(E2BIG, "too many controls; name at most %d at a time",
				   CHANGES_MAX);
	changes[index] =
		(struct change){ mixer_find_control(mixer, mixer_one_device(mixer), name) };
	return changes[index].control
		       ? 0
		       : mixer_refuse_control(mixer, mixer_one_device(mixer), name, "");
}

int controls_get(struct mixer *mixer, char **arguments)
{
	struct change changes[CHANGES_MAX];
	size_t count = 0;
	int error = 0;

	for (; !error && arguments[count]; count++)
		error = change_begin(mixer, arguments[count], count, changes);
	return error ? error : changes_show(mixer, changes, count);
}

/* Turns `set volume mute` into a change of the switch that mutes that level. */
static int muting_redirect(const struct mixer *mixer, struct change *change)
{
	const struct mixer_control *control = change->control;
	const bool is_level =
		control->desc.type == CONTROL_MONO || control->desc.type == CONTROL_STEREO;
	const bool is_output = strcmp(control->desc.name, CONTROL_VOLUME) == 0 ||
			       strcmp(control->desc.name, CONTROL_PCM) == 0;

	if (!is_level || muting_parse(change->text) == MUTING_NONE)
		return 0;
	if (!is_output && strcmp(control->desc.name, CONTROL_RECORD_GAIN) != 0)
		return log_failure(EINVAL, "%s has no mute of its own; set it to 0",
				   control->desc.name);
	change->control = mixer_find_control(mixer, control->device,
					     is_output ? CONTROL_MUTE : CONTROL_RECORD_MUTE);
	return change->control ? 0 : mixer_refuse_control(mixer, control->device, CONTROL_MUTE, "");
}

/* Hardware would round a small step away, so a step is repeated until the value changes. */
static int change_apply(const struct mixer *mixer, const struct change *change)
{
	struct mixer_control *control = change->control;
	const unsigned old_value = control->value;
	unsigned value = old_value, tried;
	int error;

	do {
		tried = value;
		error = value_parse(&control->desc, change->text, "", &value);
		if (!error)
			error = mixer_write_control(mixer, control, value);
	} while (!error && value_is_step(change->text) && control->value == old_value &&
		 value != tried);
	return error;
}

int controls_set(struct mixer *mixer, char **arguments)
{
	struct change changes[CHANGES_MAX];
	size_t count = 0;
	int error = 0;

	for (; *arguments; count++) {
		char *text = *arguments++;
		const char *name = strsep(&text, "=");
		unsigned value = 0;

		error = change_begin(mixer, name, count, changes);
		if (error)
			return error;
		if (!text && !*arguments)
			return log_failure(EINVAL, "%s needs a value, as in `set volume 75`", name);
		changes[count].text = text ? text : *arguments++;
		error = muting_redirect(mixer, &changes[count]);
		if (!error)
			error = value_parse(&changes[count].control->desc, changes[count].text, "",
					    &value);
		if (error)
			return error;
	}
	for (size_t i = 0; !error && i < count; i++)
		error = change_apply(mixer, &changes[i]);
	return error ? error : changes_show(mixer, changes, count);
}

static int power_change(const struct mixer *mixer, unsigned long number, const char *verb)
{
	if (ioctl(mixer->fd, number, NULL) == 0)
		return 0;
	return log_failure(errno, "cannot %s: %m; %s", verb,
			   errno == EPERM ? "run this as root" : "see boomerd's log");
}

int cards_suspend(struct mixer *mixer, char **arguments)
{
	return power_change(mixer, BOOMER_SUSPEND, "suspend");
}

int cards_resume(struct mixer *mixer, char **arguments)
{
	return power_change(mixer, BOOMER_RESUME, "resume");
}
