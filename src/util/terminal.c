/*
 * Removes ECMA-48 escape sequences and a pager's overstrike. A sequence that is cut short ends with
 * its line, so it cannot swallow the rest of a file. Any thread.
 */
#include "terminal.h"

#include <stdbool.h>
#include <string.h>

#define ESCAPE    '\033'
#define SHIFT_OUT '\016'
#define SHIFT_IN  '\017'
/* The two bytes of U+009B, which is short for ESC [. */
#define CSI_FIRST  '\xc2'
#define CSI_SECOND '\x9b'

static const char *range_skip(const char *in, char low, char high)
{
	while (*in >= low && *in <= high)
		in++;
	return in;
}

/* `in` follows ESC [. Full-screen programs move the cursor right in place of printing spaces. */
static const char *control_sequence_skip(const char *in, char **out)
{
	in = range_skip(in, ' ', '?');
	if (*in == 'C')
		*(*out)++ = ' ';
	return in + (*in >= '@' && *in <= '~');
}

/* `in` follows ESC. Returns what follows the sequence. */
static const char *escape_skip(const char *in, char **out)
{
	if (*in == '[')
		return control_sequence_skip(in + 1, out);
	/* A string, such as a title or a link, runs to BEL or to ESC \, itself a sequence. */
	if (*in && strchr("]PX^_k", *in)) {
		in += strcspn(in, "\a\033\r\n");
		return in + (*in == '\a');
	}
	in = range_skip(in, ' ', '/');
	return in + (*in >= '0' && *in <= '~');
}

/* Returns where the last character before `end` begins, or `end` at the start of a line. */
static char *character_find_last(const char *text, char *end)
{
	if (end == text || end[-1] == '\n' || end[-1] == '\r')
		return end;
	do
		end--;
	while (end > text && (*end & 0xc0) == 0x80 && end[-1] & 0x80);
	return end;
}

void terminal_strip_codes(char *text)
{
	char *out = text;

	for (const char *in = text; *in;) {
		const char byte = *in++;

		if (byte == ESCAPE) {
			in = escape_skip(in, &out);
		} else if (byte == CSI_SECOND && out > text && out[-1] == CSI_FIRST) {
			out--;
			in = control_sequence_skip(in, &out);
		} else if (byte == '\b' && *in == '_') {
			in++; /* underlines the character before it */
		} else if (byte == '\b') {
			out = character_find_last(text, out);
		} else if (byte != SHIFT_IN && byte != SHIFT_OUT) {
			*out++ = byte;
		}
	}
	*out = '\0';
}
