/*
 * Finds blanks, quotes and comments. Text is UTF-8, and any other byte is an ordinary character.
 * Any thread.
 */
#include "syntax.h"

#include <string.h>

#include "util.h"

static const char *const blanks[] = { " ",  "\t",     "\n",     "\v",    "\f",
				      "\r", "\u00a0", "\u200b", "\ufeff" };

/*
 * A word processor picks the direction of a curly quote from the character before it, and picks
 * wrongly after a colon. So any quote of a sort may open, and any of the same sort may close.
 */
static const struct quote {
	const char *text;
	bool is_double;
} quotes[] = {
	{ "'", false }, { "\u2018", false }, { "\u2019", false }, { "\u201a", false },
	{ "\"", true }, { "\u201c", true },  { "\u201d", true },  { "\u201e", true },
};

size_t blank_bytes(const char *text)
{
	for (size_t i = 0; i < ARRAY_SIZE(blanks); i++)
		if (*text == *blanks[i] && strncmp(text, blanks[i], strlen(blanks[i])) == 0)
			return strlen(blanks[i]);
	return 0;
}

char *text_skip_blanks(const char *text)
{
	for (size_t bytes; (bytes = blank_bytes(text)) > 0;)
		text += bytes;
	return (char *)text;
}

char *text_trim_end(char *text)
{
	char *end = text;

	for (char *at = text; *(at = text_skip_blanks(at));)
		end = ++at;
	*end = '\0';
	return text;
}

char *text_trim(char *text)
{
	return text_trim_end(text_skip_blanks(text));
}

void text_flatten_blanks(char *text)
{
	for (; *text; text++)
		memset(text, ' ', blank_bytes(text));
}

static const struct quote *quote_at(const char *text)
{
	for (size_t i = 0; i < ARRAY_SIZE(quotes); i++)
		if (*text == *quotes[i].text &&
		    strncmp(text, quotes[i].text, strlen(quotes[i].text)) == 0)
			return &quotes[i];
	return NULL;
}

size_t quote_bytes(const char *text)
{
	const struct quote *quote = quote_at(text);

	return quote ? strlen(quote->text) : 0;
}

/* The next quote after the one at `text` that is of the same sort, or NULL. */
static const char *quote_find_next(const char *text)
{
	const struct quote *first = quote_at(text);

	while (first && *++text) {
		const struct quote *other = quote_at(text);

		if (other && other->is_double == first->is_double)
			return text;
	}
	return NULL;
}

char *quote_find_close(const char *open, const char *followers)
{
	const char *close = open;

	while ((close = quote_find_next(close))) {
		const char *after = close + quote_bytes(close), *next = text_skip_blanks(after);

		if (!*next || strchr(followers, *next) || (next > after && strchr(followers, ' ')))
			break;
	}
	return (char *)close;
}

bool quote_is_unclosed(const char *text)
{
	return quote_at(text) && !quote_find_next(text);
}

char *text_unquote(char *text)
{
	char *close = quote_find_close(text, "");

	if (!close)
		return text;
	*close = '\0';
	return text + quote_bytes(text);
}

/* Quotes count only where a value or a part of a SPEC begins. Elsewhere they are apostrophes. */
char *comment_find(const char *value)
{
	bool may_open = true, may_comment = false;
	const char *at = value;

	while (*at && !(may_comment && strchr(COMMENT_MARKS, *at))) {
		const char *close = may_open ? quote_find_close(at, "," COMMENT_MARKS) : NULL;

		if (blank_bytes(at) > 0) {
			may_comment = true;
			at = text_skip_blanks(at);
		} else if (close) {
			may_comment = at == value;
			may_open = false;
			at = close + quote_bytes(close);
		} else {
			may_comment = false;
			may_open = strchr(":=,", *at++) != NULL;
		}
	}
	return (char *)at;
}

char *value_strip(char *value)
{
	value[strcspn(value, COMMENT_MARKS)] = '\0';
	value = text_trim(value);
	return quote_is_unclosed(value) ? NULL : text_trim(text_unquote(value));
}
