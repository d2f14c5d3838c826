/* Splits each line of a settings file at its first equals sign. Any thread but the audio thread. */
#include "settings.h"

#include <stdio.h>
#include <string.h>

#include "syntax.h"
#include "textfile.h"

bool settings_next(struct settings_reader *reader)
{
	while (reader->rest) {
		char *line = text_trim(text_cut_line(&reader->rest));

		snprintf(reader->where, sizeof(reader->where), "%s:%u: ", reader->path,
			 ++reader->line_number);
		if (*line == '\0' || strchr(COMMENT_MARKS, *line))
			continue;
		reader->key = text_trim(strsep(&line, "="));
		reader->value = line ? text_trim(line) : NULL;
		return true;
	}
	return false;
}
