/*
 * Blanks, quotes and comments in what people type: the pieces from which the configuration, a SPEC
 * and saved controls are parsed. There are no escapes, so a backslash is an ordinary character.
 * Nothing here logs or keeps state. Any thread.
 */
#ifndef UTIL_SYNTAX_H
#define UTIL_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>

/* Either of these begins a comment. */
#define COMMENT_MARKS "#;"

/*
 * A blank is ASCII white space, or what web pages and joined files bring in its place: a no-break
 * space, a zero-width space or a byte order mark. This is the length of the one at `text`, or 0.
 */
size_t blank_bytes(const char *text);
char *text_skip_blanks(const char *text);
/* Both cut the text in place. */
char *text_trim_end(char *text);
char *text_trim(char *text);
/* Overwrites every blank with spaces, for a parser that knows no others. */
void text_flatten_blanks(char *text);

/* The length of the straight or curly quote at `text`, or 0. */
size_t quote_bytes(const char *text);
/*
 * Finds the quote that closes the one at `open`: the first of the same sort, single or double,
 * after which come blanks and then the end or one of `followers`. A space in `followers` stands for
 * any blank. So the apostrophe in 'Bob's song' closes nothing. NULL if there is none, or if `open`
 * is not a quote.
 */
char *quote_find_close(const char *open, const char *followers);
/* True if `text` begins with a quote, and no other of the same sort follows anywhere. */
bool quote_is_unclosed(const char *text);
/* Removes, in place, quotes that enclose the whole text. Other text is returned as it is. */
char *text_unquote(char *text);

/*
 * Finds the first comment mark in a value that follows a blank and stands outside quotes. Returns
 * the end of the text if there is none. Given such a mark, it finds the next.
 */
char *comment_find(const char *value);

/*
 * For a value that cannot hold a comment mark, such as a number or a word. Removes its comment,
 * quotes and blanks in place. Returns NULL if its opening quote is never closed.
 */
char *value_strip(char *value);

#endif
