/* Reads and prints the lines of saved controls. What they are set on is the caller's business. */
#include "boomer/saved.h"

#include <stdlib.h>
#include <string.h>

#include "boomer/log.h"
#include "boomer/text.h"

#define FORMAT_KEY     "boomer-controls"
#define FORMAT_VERSION 1
#define DEVICE_KEY     "device"
#define NAME_BYTES     (128 * TEXT_GROWTH)

int saved_begin(struct saved_reader *reader, const char *path, char *text)
{
	struct settings_reader *line = &reader->line;
	unsigned long version;

	*reader = (struct saved_reader){ { path, text } };
	if (!settings_next(line) || !line->value || strcasecmp(line->key, FORMAT_KEY) != 0)
		return log_failure(EINVAL,
				   "%sthe file does not begin with `" FORMAT_KEY
				   " = %d`, so it holds no saved controls; name another file",
				   line->where, FORMAT_VERSION);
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

/* Letter case tells two files or two ALSA devices apart, but not two kinds or two addresses. */
bool saved_names_device(const struct saved_reader *reader, const char *name)
{
	const size_t kind_bytes = strcspn(name, ":");
	const char *saved = reader->line.value;
	char escaped[NAME_BYTES];

	text_escape(escaped, sizeof(escaped), name);
	name = text_trim(escaped);
	return strcasecmp(name, saved) == 0 && (strncmp(name, "pci:", strlen("pci:")) == 0 ||
						strcmp(name + kind_bytes, saved + kind_bytes) == 0);
}

void saved_print_head(FILE *out, const char *comment)
{
	fprintf(out, "# %s\n" FORMAT_KEY " = %d\n", comment, FORMAT_VERSION);
}

void saved_print_device(FILE *out, const char *name)
{
	char escaped[NAME_BYTES];

	text_escape(escaped, sizeof(escaped), name);
	fprintf(out, "\n" DEVICE_KEY " = %s\n", escaped);
}

void saved_print_control(FILE *out, const char *name, const char *value)
{
	fprintf(out, "%s = %s\n", name, value);
}
