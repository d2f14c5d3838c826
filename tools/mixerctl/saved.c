/*
 * The commands save and restore, in the format of daemon/state/saved.h. A file with an error in it
 * sets nothing. boomer-mixerctl has one thread.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "commands.h"
#include "daemon/state/saved.h"
#include "daemon/state/value.h"
#include "util/textfile.h"

static void controls_print(FILE *out, const void *context)
{
	const struct mixer *mixer = context;
	int device = NO_DEVICE;

	saved_print_head(out, "For `boomer-mixerctl restore`.");
	for (size_t i = 0; i < mixer->control_count; i++) {
		const struct mixer_control *control = &mixer->controls[i];
		char value[VALUE_TEXT_BYTES];

		if (!mixer_shows(mixer, control->device))
			continue;
		if (control->device != device)
			saved_print_device(out, mixer->devices[control->device].name);
		device = control->device;
		value_print(&control->desc, control->value, value);
		saved_print_control(out, control->desc.name, value);
	}
}

/* An existing file must hold saved controls, so that a mistyped name destroys nothing. */
int controls_save(struct mixer *mixer, char **arguments)
{
	const char *path = arguments[0] ? arguments[0] : "-";
	char *text = NULL;
	struct stat old;
	int error = 0;

	if (strcmp(path, "-") != 0 && stat(path, &old) == 0 && S_ISREG(old.st_mode) &&
	    old.st_size > 0) {
		error = textfile_read(path, &text);
		if (!error)
			error = saved_begin(&(struct saved_reader){ 0 }, path, text);
		free(text);
	}
	return error ? error : textfile_write(path, controls_print, mixer);
}

struct restoration {
	struct saved_reader reader;
	int device;                /* NO_DEVICE in a section that is passed over */
	bool is_from_other_device; /* the section was saved under another name than the device's */
	struct saved_sections sections;
	bool has_gaps; /* the file names a device, control or choice that is not there */
};

/* With --device, the only section of a file goes to that device, whatever name it has. */
static void section_begin(const struct mixer *mixer, struct restoration *state, bool is_only_one)
{
	const struct settings_reader *line = &state->reader.line;
	int device = saved_sections_take(&state->sections, line->value);

	if (is_only_one && mixer->chosen_device != EVERY_DEVICE) {
		device = mixer->chosen_device;
		state->sections.is_taken[device] = true;
	}
	state->is_from_other_device =
		device != NO_DEVICE &&
		device_name_find(&(struct device_names){ { mixer->devices[device].name }, 1 },
				 line->value, DEVICE_NAME_WITH_COMMENT) == NO_DEVICE;
	state->device = mixer_shows(mixer, device) ? device : NO_DEVICE;
	if (device != NO_DEVICE || mixer->chosen_device != EVERY_DEVICE)
		return;
	state->has_gaps = true;
	if (device_name_has_unclosed_quote(line->value))
		log_warning("%sthere is no device %s now, and its opening quote is never closed; "
			    "close it, or start boomerd with that device",
			    line->where, line->value);
	else
		log_warning("%sthere is no device %s now; start boomerd with it%s", line->where,
			    line->value, is_only_one ? ", or choose another with --device" : "");
}

/* Another device's volume of 100 must not turn a desktop's speakers all the way up. */
static struct mixer_control *setting_find_control(struct mixer *mixer,
						  const struct restoration *state)
{
	const char *name = state->reader.line.key;
	struct mixer_control *own =
		state->is_from_other_device
			? mixer_find_control(mixer, state->device, control_own_name(name))
			: NULL;

	return own ? own : mixer_find_control(mixer, state->device, name);
}

/* A control or choice that is not there is reported and skipped. A bad value is an error. */
static int setting_read(struct mixer *mixer, struct restoration *state)
{
	const struct settings_reader *reader = &state->reader.line;
	struct mixer_control *control = setting_find_control(mixer, state);
	int error;

	if (state->device == NO_DEVICE)
		return 0;
	error = control ? saved_parse_value(&state->reader, &control->desc, &control->value)
			: mixer_refuse_control(mixer, state->device, reader->key, reader->where);
	if (control && !error)
		control->is_restored = true;
	state->has_gaps |= error == -ENOENT;
	return error == -ENOENT ? 0 : error;
}

/* Returns the number of sections, having checked that every line has a name and a value. */
static int sections_count(const char *path, const char *text)
{
	struct saved_reader reader;
	char *copy = strdup(text);
	int result = copy ? saved_begin(&reader, path, copy) : log_out_of_memory();
	int count = 0;

	while (result >= 0 && (result = saved_next(&reader)) > SAVED_END)
		count += result == SAVED_DEVICE;
	free(copy);
	return result < 0 ? result : count;
}

static int settings_read(struct mixer *mixer, struct restoration *state, const char *path,
			 char *text)
{
	const int section_count = sections_count(path, text);
	int error = section_count < 0 ? section_count : saved_sections_init(&state->sections, text);

	if (!error)
		error = saved_begin(&state->reader, path, text);
	for (int line; !error && (line = saved_next(&state->reader)) > SAVED_END;) {
		if (line == SAVED_DEVICE)
			section_begin(mixer, state, section_count == 1);
		else
			error = setting_read(mixer, state);
	}
	if (!error && mixer->chosen_device != EVERY_DEVICE &&
	    !state->sections.is_taken[mixer->chosen_device])
		error = log_failure(ENOENT,
				    "%s has nothing for device %d; name another file or device",
				    path, mixer->chosen_device);
	return error;
}

/* The whole file is read before anything is set. */
int controls_restore(struct mixer *mixer, char **arguments)
{
	struct restoration state = { .device = NO_DEVICE,
				     .sections.devices = mixer_list_names(mixer) };
	char *text;
	int error = textfile_read(arguments[0], &text);

	if (!error)
		error = settings_read(mixer, &state, arguments[0], text);
	free(text);
	for (size_t i = 0; !error && i < mixer->control_count; i++)
		if (mixer->controls[i].is_restored)
			error = mixer_write_control(mixer, &mixer->controls[i],
						    mixer->controls[i].value);
	if (!error && state.has_gaps)
		error = log_failure(
			ENOENT,
			"the rest of %s is restored; save it again to be rid of these messages",
			arguments[0]);
	return error;
}
