/*
 * Tells a value of the configuration file from its comment and its quotes. A name may hold the same
 * characters, so each sort of value has its own rule, and a line that could be read in two ways is
 * refused. Main thread, at start-up.
 */
#include "config_strip.h"

#include <ctype.h>
#include <string.h>

#include "state/device_name.h"
#include "util/log.h"
#include "util/syntax.h"
#include "util/util.h"

static char *quote_refuse(const char *value)
{
	log_error("the opening quote of `%s` is never closed; close it, or remove it", value);
	return NULL;
}

static char *ambiguity_refuse(const char *value, const char *mark)
{
	log_error("`%s` may be a comment or a part of the name in `%s`; put the name in quotes",
		  mark, value);
	return NULL;
}

char *config_strip_plain(char *value)
{
	char *bare = value_strip(value);

	if (!bare)
		return quote_refuse(value);
	text_flatten_blanks(bare);
	return bare;
}

/* Within a name that has no quotes, a mark after a no-break space is a part of the name. */
static bool mark_follows_ascii_blank(const char *mark)
{
	return mark[-1] == ' ' || mark[-1] == '\t';
}

/* The quotes stay, since spec_parse() also reads them on the command line. */
char *config_strip_spec(char *value)
{
	char *mark = comment_find(value);

	while (*mark && !mark_follows_ascii_blank(mark) && mark_follows_bare_name(value, mark))
		mark = comment_find(mark);
	if (*mark && mark_continues_name(value, mark))
		return ambiguity_refuse(value, mark);
	*mark = '\0';
	return text_trim(value);
}

/* Other quotes than these, such as a curly apostrophe, are letters with which a name may begin. */
static bool name_is_quoted(const char *value)
{
	static const char *const quotes[] = { "\"", "'", "\u2018", "\u201c" };

	for (size_t i = 0; i < ARRAY_SIZE(quotes); i++)
		if (strncmp(value, quotes[i], strlen(quotes[i])) == 0)
			return true;
	return false;
}

char *config_strip_name(char *value)
{
	char *end = value;

	if (name_is_quoted(value)) {
		if (quote_is_unclosed(value))
			return quote_refuse(value);
		end = quote_find_close(value, COMMENT_MARKS);
		if (!end) {
			log_error("text follows the closing quote in `%s`; put all of the name in "
				  "the quotes, or begin a comment with #",
				  value);
			return NULL;
		}
		*end = '\0';
		return value + quote_bytes(value);
	}
	if (*value && *value != '#')
		do
			end += 1 + strcspn(end + 1, COMMENT_MARKS);
		while (*end && !mark_follows_ascii_blank(end));
	if (*end && isdigit((unsigned char)end[1]))
		return ambiguity_refuse(value, end);
	*end = '\0';
	return text_trim(value);
}

/*
 * For a list of programs, in which semicolons and straight double quotes separate names as commas
 * do. So only a # that stands alone begins a comment. Other quotes become spaces if they pair up.
 */
char *config_strip_programs(char *value)
{
	char *mark = *value == '#' ? value : comment_find(value);

	while (*mark && (*mark != '#' || (mark[1] && blank_bytes(mark + 1) == 0)))
		mark = comment_find(mark);
	*mark = '\0';
	text_flatten_blanks(value);
	for (char *at = value; *at; at++) {
		char *close =
			at == value || strchr(", ;", at[-1]) ? quote_find_close(at, ", ;") : NULL;

		if (close) {
			memset(close, ' ', quote_bytes(close));
			memset(at, ' ', quote_bytes(at));
		}
	}
	return value;
}

char *config_strip_program_line(char *value)
{
	if (quote_is_unclosed(value))
		return quote_refuse(value);
	*comment_find(value) = '\0';
	text_flatten_blanks(value);
	return text_unquote(text_trim(value));
}
