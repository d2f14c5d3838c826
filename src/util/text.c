/*
 * Copies untrusted text so that it is safe to print. It goes a character at a time, so output that
 * is cut short is still valid UTF-8. Any thread but the audio thread.
 */
#include "text.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* The length of the well-formed character at `text`, or 0. The bounds are Unicode's table 3-7. */
static size_t character_bytes(const unsigned char *text)
{
	const size_t bytes = text[0] < 0xe0 ? 2 : text[0] < 0xf0 ? 3 : 4;
	const unsigned low = text[0] == 0xe0 ? 0xa0 : text[0] == 0xf0 ? 0x90 : 0x80;
	const unsigned high = text[0] == 0xed ? 0x9f : text[0] == 0xf4 ? 0x8f : 0xbf;

	if (text[0] < 0x80)
		return 1;
	if (text[0] < 0xc2 || text[0] > 0xf4 || text[1] < low || text[1] > high)
		return 0;
	for (size_t i = 2; i < bytes; i++)
		if (text[i] < 0x80 || text[i] > 0xbf)
			return 0;
	return bytes;
}

/* Terminals also obey the C1 controls, which UTF-8 spells as 0xc2 and then 0x80 to 0x9f. */
static bool character_is_control(const unsigned char *text)
{
	return text[0] < ' ' || text[0] == 0x7f || (text[0] == 0xc2 && text[1] <= 0x9f);
}

static void text_copy(char *out, size_t out_bytes, const char *text, bool escapes)
{
	for (const unsigned char *in = (const unsigned char *)text; *in;) {
		size_t in_bytes = character_bytes(in);
		char piece[TEXT_GROWTH + 1] = "";

		if (in_bytes > 0 && !(escapes && character_is_control(in))) {
			memcpy(piece, in, in_bytes);
		} else {
			snprintf(piece, sizeof(piece), escapes ? "\\x%02x" : "\xef\xbf\xbd", *in);
			in_bytes = 1;
		}
		if (strlen(piece) >= out_bytes)
			break;
		out = stpcpy(out, piece);
		out_bytes -= strlen(piece);
		in += in_bytes;
	}
	*out = '\0';
}

void text_print(char *out, size_t out_bytes, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(out, out_bytes, format, arguments);
	va_end(arguments);
}

void text_escape(char *out, size_t out_bytes, const char *in)
{
	text_copy(out, out_bytes, in, true);
}

void text_mend(char *out, size_t out_bytes, const char *in)
{
	text_copy(out, out_bytes, in, false);
}
