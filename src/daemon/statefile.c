/* Reads the state file, keeps a damaged one aside, and merges the controls into a sound one. */
#include "statefile.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "boomer/log.h"
#include "boomer/saved.h"
#include "boomer/value.h"

/* One pass over the file, which either loads it or prints its successor. */
struct pass {
	struct statefile *file;
	struct saved_reader reader;
	const struct device *device; /* of this section; NULL if it is absent */
	FILE *out;                   /* NULL when loading */
	bool differs;
};

static void kept_print(struct pass *pass, const struct kept_control *kept, const char *old_value)
{
	char value[VALUE_TEXT_BYTES];

	value_print(&kept->control->desc, kept->value, value);
	saved_print_control(pass->out, kept->control->desc.name, value);
	pass->differs |= strcmp(value, old_value) != 0;
}

static void section_end(struct pass *pass)
{
	FOR_EACH_KEPT(kept, pass->file) {
		if (kept->device != pass->device || kept->is_in_file)
			continue;
		kept->is_in_file = true;
		if (pass->out)
			kept_print(pass, kept, "");
	}
	pass->device = NULL;
}

/* Devices of the same name take their sections in turn. */
static void section_begin(struct pass *pass)
{
	const struct settings_reader *line = &pass->reader.line;

	section_end(pass);
	FOR_EACH_KEPT(kept, pass->file)
		if (!pass->device && !kept->is_in_file &&
		    saved_names_device(&pass->reader, kept->device_name))
			pass->device = kept->device;
	if (pass->out)
		saved_print_device(pass->out, line->value);
}

/* Returns -ENOENT for a control or a choice that this device lacks. */
static int control_take(struct pass *pass)
{
	const struct settings_reader *line = &pass->reader.line;
	struct kept_control *found = NULL;
	unsigned value;
	int error = -ENOENT;

	FOR_EACH_KEPT(kept, pass->file)
		if (kept->device == pass->device &&
		    strcasecmp(kept->control->desc.name, line->key) == 0)
			found = kept;
	if (found) {
		found->is_in_file = true;
		value = found->value;
		error = value_parse(&found->control->desc, line->value, line->where, &value);
		if (!error && !pass->out)
			found->value = value;
	}
	if (pass->out && found && found->is_changed)
		kept_print(pass, found, line->value);
	else if (pass->out)
		saved_print_control(pass->out, line->key, line->value);
	return error;
}

/* At the start only: a slip in a name would otherwise pass for a device that is unplugged. */
static void absence_report(const struct pass *pass)
{
	const struct settings_reader *line = &pass->reader.line;

	if (!pass->out)
		log_info("%s`%s = %s` names nothing that is here now, and is kept for later",
			 line->where, line->key, line->value);
}

static int text_walk(struct pass *pass, char *text)
{
	int result = saved_begin(&pass->reader, pass->file->path, text);

	while (result >= 0 && (result = saved_next(&pass->reader)) > SAVED_END) {
		bool is_absent;

		if (result == SAVED_DEVICE) {
			section_begin(pass);
			is_absent = !pass->device;
		} else {
			result = control_take(pass);
			is_absent = result == -ENOENT && pass->device;
			result = result == -ENOENT ? 0 : result;
		}
		if (is_absent)
			absence_report(pass);
	}
	section_end(pass);
	return result;
}

/* No file and an empty one both hold nothing. Fails with -EINVAL for damage. */
static int file_walk(struct pass *pass)
{
	const char *path = pass->file->path;
	struct stat facts;
	char *text;
	int error;

	FOR_EACH_KEPT(kept, pass->file)
		kept->is_in_file = false;
	if (stat(path, &facts) < 0)
		return errno == ENOENT ? 0
				       : log_failure(EACCES,
						     "cannot read %s: %m; name a file in a folder "
						     "that boomerd's user can write to",
						     path);
	if (!S_ISREG(facts.st_mode))
		return log_failure(EISDIR, "%s is not an ordinary file; name one", path);
	if (facts.st_size == 0)
		return 0;
	error = textfile_read(path, &text);
	if (!error)
		error = text_walk(pass, text);
	free(text);
	return error;
}

/* link() never replaces a file, and is there where RENAME_NOREPLACE is not. */
static int file_move(const char *from, const char *to)
{
	if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
		return 0;
	return errno == EINVAL && link(from, to) == 0 ? unlink(from) : -1;
}

/* `damage` holds the message of what is wrong. A link stays, and its file is moved. */
static int file_keep_aside(const char *path, const struct log_hold *damage)
{
	char real[PATH_MAX], aside[PATH_MAX + 32];
	struct stat facts;
	const bool is_link = lstat(path, &facts) == 0 && S_ISLNK(facts.st_mode);
	const char *from = is_link && realpath(path, real) ? real : path;
	unsigned number = 0;
	int result;

	do {
		snprintf(aside, sizeof(aside), "%s.damaged-%u", from, ++number);
		result = file_move(from, aside);
	} while (result < 0 && errno == EEXIST);
	if (result < 0)
		return log_failure(EACCES,
				   "%s. The damaged file cannot be kept aside: %m; mend or move it",
				   damage->message);
	log_warning("%s. The damaged file is kept as %s", damage->message, aside);
	return 0;
}

static void outcome_report(struct statefile *file, int error, const struct log_hold *hold)
{
	if (error && !file->is_failing)
		log_warning("%s. Until then the controls are not saved", hold->message);
	else if (!error && file->is_failing)
		log_info("the controls are saved in %s again", file->path);
	file->is_failing = error != 0;
}

/* The save that follows meets any failure again, and reports it. */
bool statefile_load(struct statefile *file)
{
	struct log_hold hold;
	int error;

	log_hold(&hold);
	error = file_walk(&(struct pass){ file });
	log_release();
	return !error;
}

static void text_print(FILE *out, const void *text)
{
	fputs(text, out);
}

/* `*text` is the caller's to free, whatever is returned. */
static int successor_make(struct pass *pass, char **text)
{
	size_t bytes;
	int error;

	*text = NULL;
	pass->out = open_memstream(text, &bytes);
	if (!pass->out)
		return log_out_of_memory();
	saved_print_head(pass->out, "Kept by boomerd. `boomer-mixerctl restore` reads it too.");
	error = file_walk(pass);
	FOR_EACH_KEPT(kept, pass->file) {
		if (kept->is_in_file)
			continue;
		saved_print_device(pass->out, kept->device_name);
		pass->device = kept->device;
		section_end(pass);
	}
	return fclose(pass->out) == 0 ? error : log_out_of_memory();
}

/* The file is read again each time, since a person or a later release may have written it. */
void statefile_save(struct statefile *file)
{
	struct pass pass = { file };
	struct log_hold hold;
	char *text;
	int error;

	log_hold(&hold);
	error = successor_make(&pass, &text);
	if (error == -EINVAL && (error = file_keep_aside(file->path, &hold)) == 0) {
		free(text);
		pass = (struct pass){ file };
		error = successor_make(&pass, &text);
	}
	if (!error && pass.differs)
		error = textfile_write(file->path, text_print, text);
	log_release();
	free(text);
	outcome_report(file, error, &hold);
}
