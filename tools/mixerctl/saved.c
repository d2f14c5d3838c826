/* Saves and restores controls, in the format of boomer/saved.h. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "boomer/saved.h"
#include "boomer/value.h"
#include "commands.h"

#define NO_DEVICE (-1)

static void controls_print(FILE *out, const void *context)
{
	const struct mixer *mixer = context;
	int device = NO_DEVICE;

	saved_print_head(out, "For `boomer-mixerctl restore`.");
	for (size_t i = 0; i < mixer->knob_count; i++) {
		const struct knob *knob = &mixer->knobs[i];
		char value[VALUE_TEXT_BYTES];

		if (!mixer_shows(mixer, knob->device))
			continue;
		if (knob->device != device)
			saved_print_device(out, mixer->devices[knob->device].name);
		device = knob->device;
		value_print(&knob->desc, knob->value, value);
		saved_print_control(out, knob->desc.name, value);
	}
}

/* A slip of the hand must not overwrite a file that holds something else. */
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
	int device; /* NO_DEVICE in a section that is passed over */
	bool is_taken[MIXER_DEVICES_MAX];
	bool has_gaps;
};

/* Devices of the same name take their sections in turn. */
static void section_begin(const struct mixer *mixer, struct restoration *state, bool is_only_one)
{
	int device = 0;

	while (device < mixer->device_count &&
	       (state->is_taken[device] ||
		!saved_names_device(&state->reader, mixer->devices[device].name)))
		device++;
	if (is_only_one && mixer->chosen_device != EVERY_DEVICE)
		device = mixer->chosen_device;
	state->device =
		device < mixer->device_count && mixer_shows(mixer, device) ? device : NO_DEVICE;
	if (device < mixer->device_count) {
		state->is_taken[device] = true;
	} else if (mixer->chosen_device == EVERY_DEVICE) {
		log_warning("%sthere is no device %s now; start boomerd with it%s",
			    state->reader.line.where, state->reader.line.value,
			    is_only_one ? ", or choose another with --device" : "");
		state->has_gaps = true;
	}
}

/* What this machine lacks is a gap, and is passed over. What makes no sense is an error. */
static int setting_read(struct mixer *mixer, struct restoration *state)
{
	const struct settings_reader *reader = &state->reader.line;
	struct knob *knob = knob_find(mixer, state->device, reader->key);
	int error;

	if (state->device == NO_DEVICE)
		return 0;
	error = knob ? value_parse(&knob->desc, reader->value, reader->where, &knob->value)
		     : knob_miss(mixer, state->device, reader->key, reader->where);
	if (knob && !error)
		knob->is_restored = true;
	state->has_gaps |= error == -ENOENT;
	return error == -ENOENT ? 0 : error;
}

/* Returns their number, having checked that every line is whole. */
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
	int error = section_count < 0 ? section_count : saved_begin(&state->reader, path, text);

	for (int line; !error && (line = saved_next(&state->reader)) > SAVED_END;) {
		if (line == SAVED_DEVICE)
			section_begin(mixer, state, section_count == 1);
		else
			error = setting_read(mixer, state);
	}
	if (!error && mixer->chosen_device != EVERY_DEVICE &&
	    !state->is_taken[mixer->chosen_device])
		error = log_failure(ENOENT,
				    "%s has nothing for device %d; name another file or device",
				    path, mixer->chosen_device);
	return error;
}

/* The whole file is read before anything is set. */
int controls_restore(struct mixer *mixer, char **arguments)
{
	struct restoration state = { .device = NO_DEVICE };
	char *text;
	int error = textfile_read(arguments[0], &text);

	if (!error)
		error = settings_read(mixer, &state, arguments[0], text);
	free(text);
	for (size_t i = 0; !error && i < mixer->knob_count; i++)
		if (mixer->knobs[i].is_restored)
			error = knob_write(mixer, &mixer->knobs[i], mixer->knobs[i].value);
	if (!error && state.has_gaps)
		error = log_failure(
			ENOENT,
			"the rest of %s is restored; save it again to be rid of these messages",
			arguments[0]);
	return error;
}
