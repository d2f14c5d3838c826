/*
 * Saves and restores controls. docs/mixerctl.md has the format; every later release must read
 * every earlier one. A device is found by its name, since numbers change with the command line.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "boomer/textfile.h"
#include "commands.h"
#include "shown.h"
#include "value.h"

#define FORMAT_KEY     "boomer-controls"
#define FORMAT_VERSION "1"
#define DEVICE_KEY     "device"

#define NO_DEVICE_YET  (-1)
#define DEVICE_SKIPPED (-2)

static int header_read(struct settings_reader *reader)
{
	if (!settings_next(reader) || !reader->value || strcasecmp(reader->key, FORMAT_KEY) != 0)
		return log_failure(EINVAL,
				   "%s does not begin with `" FORMAT_KEY " = " FORMAT_VERSION
				   "`, so it holds no saved controls; name another file",
				   reader->path);
	if (strcmp(reader->value, FORMAT_VERSION) != 0)
		return log_failure(EINVAL,
				   "%sformat %s is unknown to this boomer-mixerctl; upgrade "
				   "Boomer, or name another file",
				   reader->where, reader->value);
	return 0;
}

static void controls_print(FILE *out, const void *context)
{
	const struct mixer *mixer = context;
	int device = NO_DEVICE_YET;

	fputs("# For `boomer-mixerctl restore`.\n" FORMAT_KEY " = " FORMAT_VERSION "\n", out);
	for (size_t i = 0; i < mixer->knob_count; i++) {
		const struct knob *knob = &mixer->knobs[i];
		char value[VALUE_TEXT_BYTES];

		if (!mixer_shows(mixer, knob->device))
			continue;
		if (knob->device != device)
			fprintf(out, "\n" DEVICE_KEY " = %s\n",
				shown(mixer->devices[knob->device].name, 0).text);
		device = knob->device;
		value_print(&knob->desc, knob->value, value);
		fprintf(out, "%s = %s\n", knob->desc.name, value);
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
			error = header_read(&(struct settings_reader){ path, text });
		free(text);
	}
	return error ? error : textfile_write(path, controls_print, mixer);
}

struct restoration {
	struct settings_reader reader;
	int device;
	bool is_taken[MIXER_DEVICES_MAX];
	bool has_gaps;
};

/* Devices of the same name take their sections in turn. */
static void section_begin(const struct mixer *mixer, struct restoration *state, bool is_only_one)
{
	int device = 0;

	while (device < mixer->device_count &&
	       (state->is_taken[device] ||
		strcmp(text_trim(shown(mixer->devices[device].name, 0).text),
		       state->reader.value) != 0))
		device++;
	if (is_only_one && mixer->chosen_device != EVERY_DEVICE)
		device = mixer->chosen_device;
	state->device = device < mixer->device_count && mixer_shows(mixer, device) ? device
										   : DEVICE_SKIPPED;
	if (device < mixer->device_count) {
		state->is_taken[device] = true;
	} else if (mixer->chosen_device == EVERY_DEVICE) {
		log_warning("%sthere is no device %s now; start boomerd with it%s",
			    state->reader.where, state->reader.value,
			    is_only_one ? ", or choose another with --device" : "");
		state->has_gaps = true;
	}
}

/* What this machine lacks is a gap, and is passed over. What makes no sense is an error. */
static int setting_read(struct mixer *mixer, struct restoration *state)
{
	const struct settings_reader *reader = &state->reader;
	struct knob *knob = knob_find(mixer, state->device, reader->key);
	int error;

	if (state->device == NO_DEVICE_YET)
		return log_failure(
			EINVAL, "%s%s belongs to no device; put `" DEVICE_KEY " = NAME` before it",
			reader->where, reader->key);
	if (state->device == DEVICE_SKIPPED)
		return 0;
	error = knob ? value_parse(&knob->desc, reader->value, reader->where, &knob->value)
		     : knob_miss(mixer, state->device, reader->key, reader->where);
	if (knob && !error)
		knob->is_restored = true;
	state->has_gaps |= error == -ENOENT;
	return error == -ENOENT ? 0 : error;
}

static int sections_count(const char *path, const char *text, unsigned *count)
{
	char *copy = strdup(text);
	struct settings_reader reader = { path, copy };

	if (!copy)
		return log_out_of_memory();
	while (settings_next(&reader))
		*count += strcasecmp(reader.key, DEVICE_KEY) == 0;
	free(copy);
	return 0;
}

static int settings_read(struct mixer *mixer, struct restoration *state)
{
	struct settings_reader *reader = &state->reader;
	unsigned section_count = 0;
	int error = sections_count(reader->path, reader->rest, &section_count);

	if (!error)
		error = header_read(reader);
	while (!error && settings_next(reader)) {
		if (!reader->value || !*reader->value || !*reader->key)
			error = log_failure(EINVAL, "%sthe line is not whole; write NAME = VALUE",
					    reader->where);
		else if (strcasecmp(reader->key, DEVICE_KEY) == 0)
			section_begin(mixer, state, section_count == 1);
		else
			error = setting_read(mixer, state);
	}
	if (!error && mixer->chosen_device != EVERY_DEVICE &&
	    !state->is_taken[mixer->chosen_device])
		error = log_failure(ENOENT,
				    "%s has nothing for device %d; name another file or device",
				    reader->path, mixer->chosen_device);
	return error;
}

/* The whole file is read before anything is set. */
int controls_restore(struct mixer *mixer, char **arguments)
{
	struct restoration state = { .reader.path = arguments[0], .device = NO_DEVICE_YET };
	char *text;
	int error = textfile_read(arguments[0], &text);

	state.reader.rest = text;
	if (!error)
		error = settings_read(mixer, &state);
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
