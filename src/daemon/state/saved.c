/*
 * Reads and prints the lines of saved controls, and leaves setting the controls to the caller. A
 * device's name is printed without quotes whatever it holds, so a reader tries the whole rest of
 * the line as a name first. Any thread but the audio thread.
 */
#include "saved.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "util/log.h"
#include "util/syntax.h"
#include "util/text.h"
#include "value.h"

#define FORMAT_KEY     "boomer-controls"
#define FORMAT_VERSION 1
#define DEVICE_KEY     "device"

static int quote_refuse(const struct settings_reader *line, int code)
{
	return log_failure(code,
			   "%sthe opening quote of `%s` is never closed; close it, or remove it",
			   line->where, line->value);
}

int saved_begin(struct saved_reader *reader, const char *path, char *text)
{
	struct settings_reader *line = &reader->line;
	unsigned long version;
	char *bare;

	*reader = (struct saved_reader){ { path, text } };
	if (!settings_next(line) || !line->value || strcasecmp(line->key, FORMAT_KEY) != 0)
		return log_failure(EINVAL,
				   "%sthe file does not begin with `" FORMAT_KEY
				   " = %d`, so it holds no saved controls; name another file",
				   line->where, FORMAT_VERSION);
	bare = value_strip(line->value);
	if (!bare)
		return quote_refuse(line, EINVAL);
	line->value = bare;
	version = line->value[0] == '-' ? 0 : strtoul(line->value, NULL, 10);
	if (version > FORMAT_VERSION)
		return log_failure(ENOTSUP,
				   "%sformat %s is unknown to this release; upgrade Boomer, or "
				   "name another file",
				   line->where, line->value);
	if (version == 0 || line->value[strspn(line->value, "0123456789")] != '\0')
		return log_failure(EINVAL, "%s'%s' is no version; write " FORMAT_KEY " = %d",
				   line->where, line->value, FORMAT_VERSION);
	return 0;
}

int saved_next(struct saved_reader *reader)
{
	struct settings_reader *line = &reader->line;

	if (!settings_next(line))
		return SAVED_END;
	if (!line->value || !*line->value || !*line->key)
		return log_failure(EINVAL, "%sthe line is not whole; write NAME = VALUE",
				   line->where);
	if (strcasecmp(line->key, DEVICE_KEY) == 0) {
		reader->has_device = true;
		return SAVED_DEVICE;
	}
	if (!reader->has_device)
		return log_failure(
			EINVAL, "%s%s belongs to no device; put `" DEVICE_KEY " = NAME` before it",
			line->where, line->key);
	return SAVED_CONTROL;
}

int saved_parse_value(struct saved_reader *reader, const struct control_desc *desc, unsigned *value)
{
	struct settings_reader *line = &reader->line;
	char *bare = value_strip(line->value);

	/* Any text may be a choice that this device lacks, so that is not damage. */
	if (!bare)
		return quote_refuse(line, desc->type == CONTROL_CHOICE ? ENOENT : EINVAL);
	line->value = bare;
	return value_parse(desc, bare, line->where, value);
}

/*
 * Marks the first device that has this very name and is not marked yet. Returns it, or NO_DEVICE.
 */
static int device_mark_next(const struct device_names *devices, const char *name, bool *is_marked)
{
	for (int i = 0; i < devices->count; i++) {
		if (!is_marked[i] && device_name_equals(name, devices->names[i])) {
			is_marked[i] = true;
			return i;
		}
	}
	return NO_DEVICE;
}

int saved_sections_init(struct saved_sections *sections, const char *text)
{
	char *copy = strdup(text);
	struct settings_reader line = { "", copy };

	if (!copy)
		return log_out_of_memory();
	while (settings_next(&line))
		if (line.value && strcasecmp(line.key, DEVICE_KEY) == 0)
			device_mark_next(&sections->devices, line.value, sections->is_claimed);
	free(copy);
	return 0;
}

/* A wav device leaves its file behind, which shows that all of the text was a device's name. */
static bool name_is_of_existing_file(const char *name)
{
	return strncmp(name, "wav:", strlen("wav:")) == 0 &&
	       lstat(name + strlen("wav:"), &(struct stat){ 0 }) == 0;
}

int saved_sections_take(struct saved_sections *sections, const char *name)
{
	const struct device_names *devices = &sections->devices;
	const int device = device_name_find(devices, name, DEVICE_NAME_WITH_COMMENT);
	char escaped[DEVICE_NAME_TEXT_BYTES];

	if (device == NO_DEVICE)
		return NO_DEVICE;
	if (!device_name_equals(name, devices->names[device])) {
		if (name_is_of_existing_file(name))
			return NO_DEVICE;
		text_escape(escaped, sizeof(escaped), devices->names[device]);
		name = text_trim(escaped);
		if (device_mark_next(devices, name, sections->is_claimed) == NO_DEVICE)
			return NO_DEVICE;
	}
	return device_mark_next(devices, name, sections->is_taken);
}

void saved_print_head(FILE *out, const char *comment)
{
	fprintf(out, "# %s\n" FORMAT_KEY " = %d\n", comment, FORMAT_VERSION);
}

void saved_print_device(FILE *out, const char *name)
{
	char escaped[DEVICE_NAME_TEXT_BYTES];

	text_escape(escaped, sizeof(escaped), name);
	fprintf(out, "\n" DEVICE_KEY " = %s\n", escaped);
}

void saved_print_control(FILE *out, const char *name, const char *value)
{
	fprintf(out, "%s = %s\n", name, value);
}
