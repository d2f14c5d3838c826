/*
 * Compares typed text with the names of devices, from the most literal reading to the freest, so
 * that a freer reading never wins over a name that exists. Any thread but the audio thread.
 */
#include "device_name.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "util/syntax.h"

#define WAV_SUFFIX ".wav"

static bool text_has_kind(const char *text, const char *kind)
{
	return strncasecmp(text, kind, strlen(kind)) == 0 &&
	       *text_skip_blanks(text + strlen(kind)) == ':';
}

bool device_name_equals(const char *text, const char *name)
{
	const size_t kind_bytes = strcspn(name, ":");
	char escaped[DEVICE_NAME_TEXT_BYTES];

	text_escape(escaped, sizeof(escaped), name);
	name = text_trim(escaped);
	return strcasecmp(name, text) == 0 &&
	       (text_has_kind(name, "pci") || strcmp(name + kind_bytes, text + kind_bytes) == 0);
}

static int literal_find(const struct device_names *devices, const char *text, unsigned freedoms)
{
	for (int i = 0; i < devices->count; i++) {
		char number[16];

		snprintf(number, sizeof(number), "%d", i);
		if (strcmp(text, devices->names[i]) == 0 ||
		    (freedoms & DEVICE_NAME_OR_NUMBER && strcmp(text, number) == 0))
			return i;
	}
	for (int i = 0; i < devices->count; i++)
		if (device_name_equals(text, devices->names[i]))
			return i;
	for (int i = 0; i < devices->count; i++)
		if (devices->former_names[i] && device_name_equals(text, devices->former_names[i]))
			return i;
	return NO_DEVICE;
}

/* Cuts `, user = NAME` off the end of an ALSA device's name. Returns NAME, or NULL. */
static const char *user_cut(char *target)
{
	char *comma = strrchr(target, ','), *rest = comma ? text_skip_blanks(comma + 1) : NULL;

	if (!rest || strncasecmp(rest, "user", strlen("user")) != 0)
		return NULL;
	rest = text_skip_blanks(rest + strlen("user"));
	if (*rest != '=')
		return NULL;
	*comma = '\0';
	return text_unquote(text_trim(rest + 1));
}

/* Spells KIND:TARGET as the daemon names the device of such a SPEC. It cuts `text` up. */
static void name_respell(char *text, char name[DEVICE_NAME_TEXT_BYTES])
{
	const bool is_wav = text_has_kind(text, "wav"), is_pci = text_has_kind(text, "pci");
	const bool is_alsa = text_has_kind(text, "alsa");
	const char *kind = text_trim(strsep(&text, ":"));
	const char *user = is_alsa ? user_cut(text) : NULL;

	/* As in a SPEC, a blank after `wav:` belongs to the file's name. */
	if (!is_wav || quote_find_close(text_skip_blanks(text), ""))
		text = text_unquote(text_trim(text));
	snprintf(name, DEVICE_NAME_TEXT_BYTES, "%s:%s%s%s%s", kind,
		 is_pci && strchr(text, ':') == strrchr(text, ':') ? "0000:" : "", text,
		 user ? ",user=" : "", user ? user : "");
}

/* Tries the first `bytes` of the text as they are, then without quotes, then respelt. */
static int prefix_find(const struct device_names *devices, const char *text, size_t bytes,
		       unsigned freedoms)
{
	char copy[DEVICE_NAME_TEXT_BYTES], respelt[DEVICE_NAME_TEXT_BYTES], *bare;
	int device;

	if (bytes >= sizeof(copy))
		return NO_DEVICE;
	*(char *)mempcpy(copy, text, bytes) = '\0';
	device = literal_find(devices, copy, freedoms);
	if (device != NO_DEVICE)
		return device;
	bare = text_unquote(text_trim(copy));
	device = literal_find(devices, bare, freedoms);
	if (device != NO_DEVICE || !strchr(bare, ':'))
		return device;
	name_respell(text_skip_blanks(bare), respelt);
	return literal_find(devices, respelt, 0);
}

/* Of the places where a comment could begin, the last that leaves a device's name wins. */
int device_name_find(const struct device_names *devices, const char *text, unsigned freedoms)
{
	int device = prefix_find(devices, text, strlen(text), freedoms);

	if (device != NO_DEVICE || !(freedoms & DEVICE_NAME_WITH_COMMENT))
		return device;
	for (const char *mark = comment_find(text);
	     *mark && (size_t)(mark - text) < DEVICE_NAME_TEXT_BYTES; mark = comment_find(mark)) {
		const int found = prefix_find(devices, text, (size_t)(mark - text), freedoms);

		if (found != NO_DEVICE && !mark_continues_name(text, mark))
			device = found;
	}
	return device;
}

bool device_name_has_unclosed_quote(const char *text)
{
	const char *colon = strchr(text, ':');

	return quote_is_unclosed(text) || (colon && quote_is_unclosed(text_skip_blanks(colon + 1)));
}

bool mark_follows_bare_name(const char *text, const char *mark)
{
	const char *field = text;

	if (!text_has_kind(text, "wav") && !text_has_kind(text, "alsa"))
		return false;
	for (const char *at = text; at < mark; at++) {
		const char *open = *at == ':' || *at == '=' ? text_skip_blanks(at + 1) : "";
		const char *close = quote_find_close(open, "," COMMENT_MARKS);

		if (close && text_skip_blanks(close + quote_bytes(close)) == mark)
			return false;
		if (*at == ',')
			field = text_skip_blanks(at + 1);
	}
	/* Of a wav device's options, only input= holds a name. */
	return text_has_kind(text, "alsa") || field == text ||
	       !memchr(field, '=', (size_t)(mark - field)) ||
	       strncasecmp(field, "input", strlen("input")) == 0;
}

bool mark_continues_name(const char *text, const char *mark)
{
	const char *suffix = strcasestr(text, WAV_SUFFIX);
	const bool lacks_suffix = !suffix || suffix > mark;
	const bool suffix_follows = strcasestr(mark, WAV_SUFFIX) != NULL;
	const bool touches_word = mark[1] && blank_bytes(mark + 1) == 0;

	if (!mark_follows_bare_name(text, mark))
		return false;
	if (isdigit((unsigned char)mark[1]))
		return true;
	return text_has_kind(text, "wav") &&
	       (touches_word ? lacks_suffix || suffix_follows : lacks_suffix && suffix_follows);
}
