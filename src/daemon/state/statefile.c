/*
 * Loads the state file, and saves it by copying its lines with the changed values put in. A damaged
 * file is renamed, and never overwritten. One thread at a time, and never the audio thread.
 */
#include "statefile.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "saved.h"
#include "util/log.h"
#include "util/syntax.h"
#include "util/textfile.h"
#include "value.h"

/* One pass over the file, which either loads it or prints its new text. */
struct pass {
	struct statefile *file;
	struct saved_reader reader;
	struct saved_sections sections;
	const struct device *devices[NAMED_DEVICES_MAX]; /* numbered as in `sections` */
	const struct device *device;                     /* of this section; NULL if it is absent */

	bool is_quiet;
	FILE *out;             /* NULL when loading */
	char *uncopied;        /* the old lines that are not in `out` yet, as they were written */
	unsigned copied_count; /* of lines */
	bool differs;          /* the new text says something that the old does not */
};

static void devices_list(struct pass *pass)
{
	struct device_names *list = &pass->sections.devices;

	FOR_EACH_KEPT(kept, pass->file) {
		if (list->count > 0 && pass->devices[list->count - 1] == kept->device)
			continue;
		pass->devices[list->count] = kept->device;
		list->former_names[list->count] = kept->former_name;
		list->names[list->count++] = kept->device_name;
	}
}

static char *line_take(struct pass *pass)
{
	pass->copied_count++;
	return text_cut_line(&pass->uncopied);
}

/* Copies the old lines up to and including that one. It does nothing when loading. */
static void lines_copy(struct pass *pass, unsigned line_number)
{
	while (pass->uncopied && *pass->uncopied && pass->copied_count < line_number)
		fprintf(pass->out, "%s\n", line_take(pass));
}

/* Copies the present line with the control's new value, and keeps its layout and its comment. */
static void line_update(struct pass *pass, const struct kept_control *kept)
{
	char value[VALUE_TEXT_BYTES];
	const char *line, *start, *end;

	value_print(&kept->control->desc, kept->value, value);
	pass->differs |= strcmp(value, pass->reader.line.value) != 0;
	lines_copy(pass, pass->reader.line.line_number - 1);
	line = line_take(pass);
	start = text_skip_blanks(line + strcspn(line, "=") + 1);
	end = start + strcspn(start, COMMENT_MARKS);
	while (end > start && (end[-1] == ' ' || end[-1] == '\t'))
		end--;
	fprintf(pass->out, "%.*s%s%s\n", (int)(start - line), line, value, end);
}

/* Adds the controls that the section lacks, ahead of any comment on the next section. */
static void section_end(struct pass *pass)
{
	FOR_EACH_KEPT(kept, pass->file) {
		char value[VALUE_TEXT_BYTES];

		if (kept->device != pass->device || kept->is_in_file)
			continue;
		kept->is_in_file = true;
		if (!pass->out)
			continue;
		value_print(&kept->control->desc, kept->value, value);
		saved_print_control(pass->out, kept->control->desc.name, value);
		pass->differs = true;
	}
	pass->device = NULL;
}

static void section_begin(struct pass *pass)
{
	const struct settings_reader *line = &pass->reader.line;
	const int number = saved_sections_take(&pass->sections, line->value);

	section_end(pass);
	pass->device = number == NO_DEVICE ? NULL : pass->devices[number];
	/* A section that directly follows another gets a blank line before it. */
	if (pass->out && pass->copied_count + 1 == line->line_number)
		fputc('\n', pass->out);
}

/* Returns -ENOENT for a control or a choice that this device lacks. */
static int control_take(struct pass *pass)
{
	struct kept_control *found = NULL;
	unsigned value;
	int error;

	FOR_EACH_KEPT(kept, pass->file)
		if (kept->device == pass->device &&
		    strcasecmp(kept->control->desc.name, pass->reader.line.key) == 0)
			found = kept;
	if (!found)
		return -ENOENT;
	found->is_in_file = true;
	value = found->value;
	error = saved_parse_value(&pass->reader, &found->control->desc, &value);
	if (!error && !pass->out)
		found->value = value;
	if (pass->out && found->is_changed)
		line_update(pass, found);
	return error;
}

/* Logged once, when loading. Otherwise a misspelt name would pass for an unplugged device. */
static void absence_report(const struct pass *pass)
{
	const struct settings_reader *line = &pass->reader.line;

	if (!pass->out && !pass->is_quiet)
		log_info(
			"%s`%s = %s` names nothing that is here now, and is kept for later%s",
			line->where, line->key, line->value,
			device_name_has_unclosed_quote(line->value)
				? ". Its opening quote is never closed; if that is a slip, close it"
				: "");
}

static int text_walk(struct pass *pass, char *text)
{
	int result;

	devices_list(pass);
	result = saved_sections_init(&pass->sections, text);
	if (result == 0)
		result = saved_begin(&pass->reader, pass->file->path, text);
	lines_copy(pass, pass->reader.line.line_number);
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
		lines_copy(pass, pass->reader.line.line_number);
	}
	section_end(pass);
	lines_copy(pass, UINT_MAX);
	return result;
}

/* A missing or empty file is no failure. A damaged one fails with -EINVAL. */
static int file_walk(struct pass *pass)
{
	const char *path = pass->file->path;
	struct stat facts;
	char *text, *copy = NULL;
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
	if (!error && pass->out && !(pass->uncopied = copy = strdup(text)))
		error = log_out_of_memory();
	if (!error)
		error = text_walk(pass, text);
	free(copy);
	free(text);
	return error;
}

/* Renames without replacing. On a file system that lacks RENAME_NOREPLACE, link() does that. */
static int file_move(const char *from, const char *to)
{
	if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
		return 0;
	return errno == EINVAL && link(from, to) == 0 ? unlink(from) : -1;
}

/* Renames a damaged file, or the target if it is a symbolic link. `damage` says what is wrong. */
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

char *statefile_read(const char *path)
{
	struct log_hold hold;
	struct stat facts;
	char *text = NULL;
	int error;

	if (stat(path, &facts) < 0 || !S_ISREG(facts.st_mode))
		return NULL;
	log_hold(&hold);
	error = textfile_read(path, &text);
	log_release();
	if (!error)
		return text;
	free(text);
	return NULL;
}

bool statefile_recall(struct statefile *file, const char *text)
{
	char *copy = strdup(text);
	struct log_hold hold;
	bool is_read;

	log_hold(&hold);
	is_read = copy && text_walk(&(struct pass){ file, .is_quiet = true }, copy) == 0;
	log_release();
	free(copy);
	return is_read;
}

void statefile_list_sections(const char *text, void (*take)(void *context, const char *name),
			     void *context)
{
	char *copy = strdup(text);
	struct saved_reader reader;
	struct log_hold hold;
	int result;

	log_hold(&hold);
	result = copy ? saved_begin(&reader, "", copy) : -ENOMEM;
	while (result >= 0 && (result = saved_next(&reader)) > SAVED_END)
		if (result == SAVED_DEVICE)
			take(context, reader.line.value);
	log_release();
	free(copy);
}

/* Failures are not logged here, since the save that follows meets them again and reports them. */
bool statefile_load(struct statefile *file)
{
	struct log_hold hold;
	int error;

	log_hold(&hold);
	error = file_walk(&(struct pass){ file });
	log_release();
	return !error;
}

static void draft_print(FILE *out, const void *text)
{
	fputs(text, out);
}

/* `*text` is the caller's to free, whatever is returned. */
static int new_text_make(struct pass *pass, char **text)
{
	size_t bytes;
	int error;

	*text = NULL;
	pass->out = open_memstream(text, &bytes);
	if (!pass->out)
		return log_out_of_memory();
	error = file_walk(pass);
	if (pass->copied_count == 0)
		saved_print_head(pass->out,
				 "Kept by boomerd. `boomer-mixerctl restore` reads it too.");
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
	error = new_text_make(&pass, &text);
	if (error == -EINVAL && (error = file_keep_aside(file->path, &hold)) == 0) {
		free(text);
		pass = (struct pass){ file };
		error = new_text_make(&pass, &text);
	}
	if (!error && pass.differs)
		error = textfile_write(file->path, draft_print, text);
	log_release();
	free(text);
	outcome_report(file, error, &hold);
}
